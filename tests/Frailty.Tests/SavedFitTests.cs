using System.Text.Json.Nodes;

namespace Frailty.Tests;

public class SavedFitTests
{
    private static readonly Table Patient = Csv("age,sex,year,stage,previous_site,previous_interval|63.5,male,1996.5,II,colon,1.5");

    [Fact]
    public void Saving_to_a_link_writes_the_file_that_it_points_to()
    {
        using var scratch = new Scratch();
        File.CreateSymbolicLink(scratch["latest.json"], scratch.Write("fit.json", "old"));
        HazardFit fit = Constant.Fit(Csv("time,status|1,1|2,0"));
        fit.Save(scratch["latest.json"]);
        Assert.Equal(fit.ToJson(), File.ReadAllText(scratch["fit.json"]));
        Assert.Equal(["fit.json", "latest.json"], scratch.Files);
    }

    [Fact]
    public void A_fit_of_every_model_is_the_same_after_loading()
    {
        FittedModel[] fits =
        [
            (
                Excess with
                {
                    Covariates = "spline(age, 65) + stage",
                    TimeVarying = "stage",
                    Baseline = Baseline.Spline(),
                    Frailty = FrailtyFamily.Lognormal,
                    Cluster = "hospital",
                }
            ).Fit(Registry),
            (Corrected with { Structure = FrailtyStructure.Unequal, Fixed = Fix(("frailty.correlation", 0.2)) }).Fit(Registry),
            (History with { Effect = HistoryEffect.PowerVariance }).Fit(HeadAndNeck),
            (Joint with { Timescale = Timescale.Gap, RecurrenceBaseline = Baseline.Piecewise([1]) }).Fit(Recurrences),
        ];
        foreach (FittedModel fit in fits)
        {
            FittedModel loaded = FittedModel.FromJson(fit.ToJson());
            Assert.Equal(fit.ToJson(), loaded.ToJson());
            Assert.Equal(fit.Summary(), loaded.Summary());
            Assert.Equal(fit.Predict(Patient, [0.5, 4]), loaded.Predict(Patient, [0.5, 4]));
        }
    }

    /// <summary>These files were saved in the format of their folder. They are never to be written again.</summary>
    [Theory]
    [InlineData(1, "hazard", 0.616660663402, 0.565913178236, 0.583758107381)]
    [InlineData(1, "corrected", 0.636412949624, 0.613704870397, 0.602604192500)]
    [InlineData(1, "history", 0.677592370415, 0.613800789261, 0.502525751924)]
    [InlineData(1, "joint", 0.275143723965, 0.225506441848, 0.260463151117)]
    [InlineData(2, "hazard", 0.633074451104, 0.578866063739, 0.595917857754)]
    [InlineData(2, "corrected", 0.588832779479, 0.541271197220, 0.555952758724)]
    [InlineData(2, "history", 0.674763257046, 0.612544897913, 0.497606648378)]
    [InlineData(2, "joint", 0.289304723593, 0.236483326264, 0.272324764996)]
    [InlineData(2, "smooth", 0.634783791166, 0.587114255300, 0.602777086686)]
    [InlineData(2, "royston-parmar", 0.609332233005, 0.574143333790, 0.572260452781)]
    [InlineData(2, "cox", 0.565369711845, 0.479199240375, null)]
    [InlineData(2, "weakened", 0.709882749219, 0.645491691924, 0.528105468194)]
    public void A_fit_of_every_format_opens_whole(int format, string model, double netSurvival, double lower, double? overallSurvival)
    {
        string path = Path.Combine(AppContext.BaseDirectory, "SavedFits", $"format-{format}", model + ".json");
        FittedModel fit = FittedModel.Load(path);
        JsonNode saved = JsonNode.Parse(File.ReadAllText(path))!;
        Assert.Equal(((string)saved["model"]!["kind"]!, (double)saved["logLikelihood"]!), (fit.Model.Name, fit.LogLikelihood));
        Assert.Equal(saved["parameters"]!.AsArray().Select(p => (string)p!["name"]!), fit.Parameters.Select(p => p.Name));
        foreach ((JsonNode? stored, ParameterEstimate parameter) in saved["parameters"]!.AsArray().Zip(fit.Parameters))
        {
            Near((double?)stored!["estimate"] ?? -1, double.IsFinite(parameter.Estimate) ? parameter.Estimate : -1, 1e-10);
            Near((double?)stored["standardError"] ?? -1, parameter.StandardError ?? -1, 1e-10);
        }

        Prediction prediction = fit.Predict(Patient, [3])[0];
        Near(netSurvival, prediction.NetSurvival.Estimate, 1e-9);
        Near(lower, prediction.NetSurvival.Lower, 1e-9);
        Near(overallSurvival ?? -1, prediction.OverallSurvival?.Estimate ?? -1, 1e-9);
    }

    [Fact]
    public void A_fit_of_format_2_keeps_its_choice_of_patients_and_its_own_frailty()
    {
        var fit = (HazardFit)FittedModel.Load(Path.Combine(AppContext.BaseDirectory, "SavedFits", "format-2", "hazard.json"));
        Assert.Equal(("sex = male", 6, new DateOnly(2004, 12, 31)), (fit.Model.Where, fit.Model.CensorAt, fit.Model.ClosingDate));
        Assert.Equal(Registry.Where("sex = male").RowCount, fit.Residuals(Registry).Count);
        Near(fit.LogLikelihood, (fit.Model with { OwnFrailty = null, Frailty = FrailtyFamily.Gamma }).Fit(Registry).LogLikelihood, 1e-9);
    }

    [Fact]
    public void A_fit_of_format_1_with_Hougaards_frailty_keeps_its_uncentred_covariates()
    {
        var fit = (HazardFit)FittedModel.Load(Path.Combine(AppContext.BaseDirectory, "SavedFits", "format-1", "hougaard.json"));
        Prediction prediction = fit.Predict(Patient, [3])[0];
        Near(0.525495865132, prediction.NetSurvival.Estimate, 1e-11);
        Near(0.504767086135, prediction.NetSurvival.Lower, 1e-11);
        Near(0.0147489631446, prediction.MeanFrailty?.Estimate, 1e-12);

        // Today's search centres them, and must come to the same on the user's scale.
        HazardFit again = fit.Model.Fit(Registry);
        SameFit(fit, again);
        Near(fit.Frailty.Mean(1), again.Frailty.Mean(1), 1e-6);
        Near(prediction.MeanFrailty!.Value.Lower!.Value, again.Predict(Patient, [3])[0].MeanFrailty?.Lower, 1e-6);
        Near(
            fit.Predict(Patient, [0.1], conditional: true)[0].NetSurvival.Lower!.Value,
            again.Predict(Patient, [0.1], conditional: true)[0].NetSurvival.Lower,
            1e-5
        );
    }

    [Fact]
    public void Its_size_does_not_grow_with_the_patients()
    {
        HazardModel model = Excess with { Background = null };
        Assert.InRange(model.Fit(Registry).ToJson().Length - model.Fit(Registry.Rows(Enumerable.Range(0, 100))).ToJson().Length, -60, 60);
    }

    [Fact]
    public void Reformatting_is_harmless_but_a_change_or_a_later_format_is_refused()
    {
        HazardFit fit = Constant.Fit(Registry);
        JsonNode saved = JsonNode.Parse(fit.ToJson())!;
        Assert.Equal(fit.Summary(), FittedModel.FromJson(saved.ToJsonString(new() { WriteIndented = true })).Summary());
        saved["point"]![0] = 1.0;
        Refused(() => FittedModel.FromJson(saved.ToJsonString()), "has been changed");
        saved["formatVersion"] = 99;
        Refused(() => FittedModel.FromJson(saved.ToJsonString()), "version 99", "Upgrade");
    }

    [Fact]
    public void A_failed_save_leaves_nothing_behind()
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch["taken"]);
        Assert.Throws<InputException>(() => Constant.Fit(Registry).Save(scratch["taken"]));
        Assert.Empty(scratch.Files);
    }
}

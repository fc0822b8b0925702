using Frailty.Reports;

namespace Frailty.Tests;

/// <summary>Each model with each baseline or term: it does the whole job, or is refused with its reason.</summary>
public class PairTests
{
    private static readonly Table Patients = Registry.Sample(500, 1).Adding("area", row => row % 8),
        Tumours = HeadAndNeck.Sample(400, 1).Adding("area", row => row % 8),
        Relapses = Recurrences.Sample(150, 1) is var some ? some.Adding("area", row => some.GetText("id")[row]![^1]) : some;

    private static readonly Dictionary<string, (Model Model, Table Data)> Models = new()
    {
        ["plain"] = (Excess, Patients),
        ["gamma"] = (Excess with { Frailty = FrailtyFamily.Gamma }, Patients),
        ["cluster"] = (Excess with { Frailty = FrailtyFamily.Gamma, Cluster = "area" }, Patients),
        ["corrected"] = (Corrected, Patients),
        ["history"] = (History with { Effect = HistoryEffect.Approximate }, Tumours),
        ["joint"] = (Joint with { Baseline = Baseline.Weibull }, Relapses),
    };

    private static readonly Dictionary<string, Func<Model, Model>> Features = new()
    {
        ["smooth"] = model => model with { Baseline = Baseline.Smooth([1]), Covariates = "smooth(age, 70) + sex", TimeVarying = "sex" },
        ["random"] = model => model with { Covariates = "age + random(area)" },
        ["royston-parmar"] = model =>
            model with
            {
                Baseline = Baseline.RoystonParmar(df: 2),
                Covariates = "natural(age, df=2) + sex",
                TimeVarying = "sex",
                VaryingDf = 1,
            },
        ["royston-parmar-cure"] = model => model with { Baseline = Baseline.RoystonParmarCure() },
        ["strata"] = model => model with { Strata = "sex", Covariates = "age" },
        ["cure"] = model => model with { Cure = "sex" },
        ["background"] = model => model with { BackgroundCovariates = "1" },
    };

    public static IEnumerable<object[]> Pairs => from model in Models.Keys from feature in Features.Keys select new object[] { model, feature };

    [Theory]
    [MemberData(nameof(Pairs))]
    public void A_pair_works_or_is_refused(string name, string feature)
    {
        (Model model, Table data) = (Features[feature](Models[name].Model), Models[name].Data);
        if (
            (name, feature) switch
            {
                ("cluster", "cure") => "who is cured",
                ("joint", "cure") => "whether the cured have recurrences",
                _ => null,
            } is
            { } reason
        )
        {
            Refused(() => model.Fit(data), "Cure", reason);
            return;
        }

        FittedModel fit = model.Fit(data),
            loaded = FittedModel.FromJson(fit.ToJson());
        Table few = data.Rows([0, 40]);
        Assert.Equal(fit.Summary(), loaded.Summary());
        Assert.Equal(fit.Predict(few, [0, 1, 3]), loaded.Predict(few, [0, 1, 3]));

        // The hazard is the slope of the cumulative hazard, whatever has been mixed or integrated out.
        Prediction[] around = [.. loaded.Predict(few, [1.9999, 2, 2.0001]).Take(3)];
        Near(around[1].ExcessHazard.Estimate, (around[2].CumulativeExcessHazard.Estimate - around[0].CumulativeExcessHazard.Estimate) / 0.0002, 1e-6);
        Near(
            around[1].OverallHazard!.Value.Estimate,
            Math.Log(around[0].OverallSurvival!.Value.Estimate / around[2].OverallSurvival!.Value.Estimate) / 0.0002,
            1e-6
        );

        // New patients die as the fit predicts, within four standard errors.
        Table drawn =
            loaded.Simulate(data.Rows([0]), new() { Patients = 4000, FollowUp = 2 }) is var alike && name != "cluster" && feature != "random"
                ? alike
                : loaded.Simulate(data.Rows(new int[4000]).Adding("area", row => row).Adding("id", row => row), new() { FollowUp = 2 });
        Near(1 - around[1].OverallSurvival!.Value.Estimate, drawn.GetText("status").Count(status => status == "1") / 4000.0, 0.03);
        Near(0, loaded.Residuals(data).Average(residual => residual.Martingale), 0.03);
    }

    [Theory]
    [InlineData("plain", "smooth")]
    [InlineData("corrected", "background")]
    [InlineData("history", "strata")]
    [InlineData("joint", "random")]
    public void A_pair_has_its_report(string name, string feature)
    {
        Table data = Models[name].Data;
        FittedModel fit = Features[feature](Models[name].Model).Fit(data);
        Assert.Contains(
            fit.Smooths.Count > 0 ? "Smooth term" : fit.Parameters[0].Name,
            Report.For(fit, data).ToHtml().Replace("<wbr>", "", StringComparison.Ordinal),
            StringComparison.Ordinal
        );
    }
}

namespace Frailty.Tests;

/// <summary>Crude probabilities, years of life and conditional survival from a fit.</summary>
public class FitMeasureTests
{
    private static readonly Table Patients = Csv(
        "age,sex,year,stage,previous_site,previous_interval,share|63.4,male,1996.7,III,colon,1.5,0.5|84.25,female,1999.1,I,,,2|50,male,1995,II,,,0"
    );

    private static readonly PredictionOptions Everything = new()
    {
        Times = [7],
        Crude = true,
        YearsLived = true,
    };

    private static readonly Dictionary<string, Func<FittedModel>> Fits = new()
    {
        ["singular"] = () => (Excess with { Fixed = Fix(("baseline.shape", 0.4)) }).Fit(Registry),
        ["spline"] = () => (Excess with { Baseline = Baseline.Spline(), TimeVarying = "stage" }).Fit(Registry),
        ["steps"] = () => (Excess with { Baseline = Baseline.Piecewise(), Frailty = FrailtyFamily.Lognormal, Cluster = "hospital" }).Fit(Registry),
        ["corrected"] = () => (Corrected with { Fixed = Fix(("frailty.sd", 0.6)) }).Fit(Registry),
        ["history"] = () => (History with { Effect = HistoryEffect.Gamma }).Fit(HeadAndNeck),
        ["joint"] = () => Joint.Fit(Recurrences),
    };

    public static TheoryData<string> Names => [.. Fits.Keys];

    [Fact]
    public void Constant_hazards_worked_on_paper()
    {
        // Four deaths in ten years at a background of 0.1 give an excess of 0.3, with the variance 0.04.
        HazardFit fit = (Constant with { Background = RegistryMeasureTests.Flat }).Fit(
            Csv("age,sex,time,status|50,male,1,1|50,male,2,1|50,male,3,1|50,male,4,1")
        );
        Prediction at = fit.Predict(Csv("age,sex|60,male"), Everything with { Given = 2 })[0];
        double dead = 1 - Math.Exp(-2);
        Near(Math.Exp(-1.5), at.NetSurvival.Estimate, 1e-9);
        Near(0.75 * dead, at.DiseaseDeath!.Value.Estimate, 1e-9);
        Near(0.25 * dead, at.OtherDeath!.Value.Estimate, 1e-9);
        Near(((1 - Math.Exp(-0.5)) / 0.1) - (dead / 0.4), at.YearsLost!.Value.Estimate, 1e-9);
        Near(0.2 * ((dead / 0.16) - (5 * Math.Exp(-2) / 0.4)), at.YearsLived!.Value.StandardError, 1e-6);

        Prediction life = Assert.Single(fit.Predict(Csv("age,sex|100,female"), new PredictionOptions { LifeExpectancy = true }));
        Near((1 - Math.Exp(-6)) / 0.6, life.YearsLived!.Value.Estimate, 1e-8);
        Near((1 - Math.Exp(-3)) / 0.3, life.ExpectedYears!.Value.Estimate, 1e-10);
        Assert.True(double.IsNaN(life.Time));
        Warns(fit.Predict(Csv("age,sex|100,female"), new PredictionOptions { LifeExpectancy = true }).Warnings, "extrapolated");
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Each_integral_is_the_sum_of_many_small_steps_of_the_plain_predictions(string name)
    {
        FittedModel fit = Fits[name]();
        Table patient = Patients.Rows([0]);

        // The steps are even in the fifth root of time, which takes away a singularity at 0.
        const int Steps = 4000;
        double[] edges = [.. Enumerable.Range(0, Steps + 1).Select(k => 7 * Math.Pow((double)k / Steps, 5))];
        ResultList<Prediction> at = fit.Predict(patient, edges);
        double[] table =
        [
            .. new ExpectedMortality { Background = Excess.Background }
                .Compute(patient.Rows(edges.Select(_ => 0)).Adding("time", k => edges[k]))
                .Rows.Select(row => row.Cumulative),
        ];
        double Integral(Func<int, double> of) =>
            Enumerable
                .Range(0, Steps)
                .Sum(k => (at[k].OverallSurvival!.Value.Estimate + at[k + 1].OverallSurvival!.Value.Estimate) / 2 * (of(k + 1) - of(k)));
        Prediction found = fit.Predict(patient, Everything)[0];
        Near(Integral(k => edges[k]), found.YearsLived!.Value.Estimate, 5e-6);
        Near(Integral(k => table[k]), found.OtherDeath!.Value.Estimate, 1e-6);
        Near(Integral(k => at[k].CumulativeExcessHazard.Estimate), found.DiseaseDeath!.Value.Estimate, 1e-6);
    }

    [Theory]
    [InlineData("corrected")]
    [InlineData("history")]
    public void The_standard_error_is_that_of_the_delta_method_by_differences(string name)
    {
        FittedModel fit = Fits[name]();
        Table data = name == "history" ? HeadAndNeck : Registry;
        PredictionOptions options = Everything with { Given = 1, Weights = "share" };
        double Moved(string parameter, double by) =>
            (fit.Model with { Fixed = fit.Parameters.ToDictionary(p => p.Name, p => p.Estimate + (p.Name == parameter ? by : 0)) })
                .Fit(data)
                .PredictAverage(Patients, options)[0]
                .DiseaseDeath!.Value.Estimate;
        (string Name, double Slope)[] slopes =
        [
            .. fit
                .Parameters.Where(p => p.StandardError is not null)
                .Select(p =>
                    (
                        p.Name,
                        (Moved(p.Name, 1e-3 * p.StandardError!.Value) - Moved(p.Name, -1e-3 * p.StandardError.Value)) / (2e-3 * p.StandardError.Value)
                    )
                ),
        ];
        double variance = slopes.Sum(a => slopes.Sum(b => a.Slope * b.Slope * fit.Covariance(a.Name, b.Name)!.Value));
        Near(Math.Sqrt(variance), fit.PredictAverage(Patients, options)[0].DiseaseDeath!.Value.StandardError, 1e-6);
    }

    [Fact]
    public void A_conditional_average_is_the_ratio_of_two_weighted_averages_and_differences_have_every_measure()
    {
        HazardFit fit = Excess.Fit(Registry);
        ResultList<Prediction> each = fit.Predict(Patients, Everything with { Times = [7, 2] });
        double Mean(int time, Func<Prediction, Interval?> part) =>
            (0.2 * part(each[time])!.Value.Estimate) + (0.8 * part(each[2 + time])!.Value.Estimate);
        AverageSurvival mean = fit.PredictAverage(Patients, Everything with { Weights = "share", Given = 2 })[0];
        Near(Mean(0, p => p.NetSurvival) / Mean(1, p => p.NetSurvival), mean.NetSurvival.Estimate, 1e-12);
        Near((Mean(0, p => p.DiseaseDeath) - Mean(1, p => p.DiseaseDeath)) / Mean(1, p => p.OverallSurvival), mean.DiseaseDeath!.Value.Estimate);

        // The young weigh a quarter and three quarters of their age group's half.
        AverageSurvival standardised = fit.PredictAverage(
            Patients.Adding("share", row => row + 1),
            Everything with
            {
                Weights = "share",
                AgeStandard = new([1, 1], [70]),
            }
        )[0];
        Near(
            (each[0].YearsLost!.Value.Estimate / 8) + (each[2].YearsLost!.Value.Estimate / 2) + (3 * each[4].YearsLost!.Value.Estimate / 8),
            standardised.YearsLost!.Value.Estimate
        );

        AverageSurvival gap = fit.PredictAverage(Patients, Everything with { By = "stage", Difference = true })[1];
        Assert.Equal("III less I", gap.Group);
        Near(each[0].YearsLost!.Value.Estimate - each[2].YearsLost!.Value.Estimate, gap.YearsLost!.Value.Estimate);
        Near(
            gap.OtherDeath!.Value.StandardError!.Value,
            fit.PredictDifference(Patients.Rows([0]), Patients.Rows([1]), Everything)[0].OtherDeath!.Value.StandardError
        );
    }

    [Fact]
    public void What_a_measure_needs_is_asked_for_and_incomplete_rows_keep_their_numbers()
    {
        HazardFit fit = Excess.Fit(Registry);
        Refused(() => fit.Predict(Csv("age,stage|60,I"), Everything), "'sex'");
        Refused(() => Constant.Fit(Registry).Predict(Patients, Everything), "LifeTable");
        Refused(() => fit.Predict(Patients, Everything with { Given = 8 }), "Given");
        Refused(() => fit.PredictAverage(Patients.With("share", -1), Everything with { Weights = "share" }), "'share' is -1");
        Table gaps = Patients.Adding("stage", row => row == 1 ? null : "I");
        Assert.Equal([1, 3], fit.Predict(gaps, Everything with { DropIncomplete = true }).Select(p => p.Row));
    }
}

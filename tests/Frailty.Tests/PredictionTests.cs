namespace Frailty.Tests;

public class PredictionTests
{
    private static readonly Table Two = Csv("age,sex,year,stage|60,female,1998,I|80,male,1998,III");

    [Fact]
    public void Marginal_and_conditional_are_what_paper_gives()
    {
        Table table = Csv("time,status|0.5,1|1,1|2,0");
        HazardFit fit = (Constant with { Frailty = FrailtyFamily.Gamma, Fixed = Fix(("baseline.rate", 1), ("frailty.variance", 1)) }).Fit(table);
        Prediction marginal = fit.Predict(table, [1])[0],
            conditional = fit.Predict(table, [1], conditional: true)[0];
        Near(0.5, marginal.NetSurvival.Estimate, 1e-14);
        Near(0.5, marginal.ExcessHazard.Estimate, 1e-14);
        Near(0.5, marginal.MeanFrailty?.Estimate, 1e-14);
        Near(Math.Exp(-1), conditional.NetSurvival.Estimate, 1e-14);
        Near(Math.Log(3), fit.Frailty.PopulationFunction(2), 1e-14);
    }

    [Fact]
    public void Limits_are_those_of_the_log_rate()
    {
        Table table = Csv("time,status|1,1|2,1|3,1|2,1");
        Interval survival = Constant.Fit(table).Predict(table, [2])[0].NetSurvival;
        Near(Math.Exp(-Math.Exp(1.959963984540054 / 2)), survival.Lower, 1e-6);
        Near(Math.Exp(-Math.Exp(-1.959963984540054 / 2)), survival.Upper, 1e-6);
    }

    [Fact]
    public void Every_family_predicts_in_order_and_within_its_limits_from_time_zero()
    {
        foreach (FrailtyFamily family in Enum.GetValues<FrailtyFamily>()[..^1])
        {
            HazardFit fit = (Excess with { Baseline = Baseline.Piecewise([1]), Frailty = family }).Fit(Registry.Rows(Enumerable.Range(0, 600)));
            ResultList<Prediction> rows = fit.Predict(Two, [0, 1, 12]);
            Assert.Equal([(1, 0), (1, 1), (1, 12), (2, 0), (2, 1), (2, 12)], rows.Select(row => (row.Row, (int)row.Time)));
            Assert.Equal(1, rows[0].NetSurvival.Estimate);
            Assert.All(
                rows.Where(row => row.Time > 0).SelectMany(row => new[] { row.NetSurvival, row.ExcessHazard, row.CumulativeExcessHazard }),
                x => Assert.InRange(x.Estimate, x.Lower!.Value, x.Upper!.Value)
            );
            Warns(rows.Warnings, "ends at 10", "last hazard is held");
        }
    }

    [Theory]
    [InlineData(0.5, double.PositiveInfinity)]
    [InlineData(1, 0.25)]
    [InlineData(2, 0)]
    public void At_time_zero_a_Weibull_hazard_is_its_limit(double shape, double hazard) =>
        Near(
            hazard,
            new HazardModel { Baseline = Baseline.Weibull, Fixed = Fix(("baseline.shape", shape), ("baseline.scale", 4)) }
                .Fit(Registry)
                .Predict(Two, [0])[0]
                .ExcessHazard.Estimate
        );

    [Fact]
    public void Past_its_end_a_spline_holds_the_last_hazard()
    {
        ResultList<Prediction> rows = (Excess with { Baseline = Baseline.Spline([2]), TimeVarying = "age" }).Fit(Registry).Predict(Two, [10, 14]);
        Near(rows[0].ExcessHazard.Estimate, rows[1].ExcessHazard.Estimate, 1e-12);
        Near(4 * rows[0].ExcessHazard.Estimate, rows[1].CumulativeExcessHazard.Estimate - rows[0].CumulativeExcessHazard.Estimate, 1e-10);
    }

    [Fact]
    public void Levels_come_from_the_fit_and_a_new_one_is_refused()
    {
        HazardFit fit = Excess.Fit(Registry);
        Assert.Equal(fit.Predict(Two, [3])[1].NetSurvival, fit.Predict(Csv("age,stage|80,iii"), [3])[0].NetSurvival);
        Refused(() => fit.Predict(Csv("age,stage|80,I|70,IV"), [3]), "line 3", "'IV'", "'I', 'II', 'III'");
        Refused(() => fit.Predict(Two, [-1]), "times");
    }

    [Fact]
    public void Overall_survival_is_net_survival_times_the_expected()
    {
        Prediction row = Excess.Fit(Registry).Predict(Two, [5])[1];
        double expected = new ExpectedMortality { Background = Background.From(Us) }
            .Compute(Two.With("time", 5))
            .Rows[1]
            .Cumulative;
        Near(row.NetSurvival.Estimate * Math.Exp(-expected), row.OverallSurvival?.Estimate, 1e-12);
    }

    [Fact]
    public void Averages_differences_and_ratios_agree_with_single_predictions()
    {
        HazardFit fit = Excess.Fit(Registry);
        ResultList<Prediction> each = fit.Predict(Two, [5]);
        Near(each.Average(row => row.NetSurvival.Estimate), fit.PredictAverage(Two, [5])[0].NetSurvival.Estimate, 1e-12);
        Near(each[1].NetSurvival.Lower!.Value, fit.PredictAverage(Two, [5], by: "sex")[1].NetSurvival.Lower, 1e-10);
        Near(
            each[0].NetSurvival.Estimate - each[1].NetSurvival.Estimate,
            fit.PredictDifference(Two.Where("sex", "female"), Two.Where("sex", "male"), [5])[0].NetSurvival.Estimate,
            1e-12
        );
        Near(0, fit.PredictDifference(Two, Two, [5])[0].NetSurvival.StandardError, 1e-12);
        Near(
            fit.Parameters["stage[III]"].HazardRatio!.Value.Upper!.Value,
            fit.PredictHazardRatio(Two.With("stage", "III"), Two.With("stage", "I"), [2])[0].Ratio.Upper
        );
    }

    [Fact]
    public void A_step_effect_is_a_hazard_ratio_for_each_piece()
    {
        HazardFit fit = (Excess with { Baseline = Baseline.Piecewise([2]), TimeVarying = "stage" }).Fit(Registry);
        ResultList<HazardRatio> ratios = fit.PredictHazardRatio(Two.With("stage", "II"), Two.With("stage", "I"), [2, 2.1]);
        Near(fit.Parameters["stage[II]:time[1]"].HazardRatio!.Value.Estimate, ratios[0].Ratio.Estimate);
        Near(fit.Parameters["stage[II]:time[2]"].HazardRatio!.Value.Estimate, ratios[1].Ratio.Estimate);
        Refused(() => (Excess with { TimeVarying = "stage" }).Fit(Registry), "TimeVarying", "weibull");
        Refused(() => (fit.Model with { TimeVarying = "sex" }).Fit(Registry), "'sex'", "not among the covariates");
    }
}

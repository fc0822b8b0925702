namespace Frailty.Tests;

/// <summary>Ordinary data on which a search goes wrong easily: hazards that die away, ties, spikes, empty cells and bounds.</summary>
public class HardDataTests
{
    /// <summary>150 die within three years, and 60 are followed for 8 to 20.</summary>
    private static readonly Table Plateau = Table.FromRows(
        ["time", "status", "treated"],
        Enumerable
            .Range(1, 210)
            .Select(object?[] (k) => k <= 150 ? [-0.6 * Math.Log(1 - (k / 152.0)), 1, k % 3 == 0 ? 1 : 0] : [8 + ((k - 150) / 5.0), 0, 1 - (k % 2)])
    );

    [Fact]
    public void A_hazard_that_dies_away_has_huge_coefficients_and_an_ordinary_maximum()
    {
        // The figures are from Newton's method on a dense Gauss rule, with SciPy's B-splines.
        HazardFit fit = new HazardModel { Covariates = "treated" }.Fit(Plateau);
        Near(-189.123264178, fit.LogLikelihood, 1e-7);
        Near(-0.370414738, fit.Parameters["treated"].Estimate, 1e-7);
        Near(0.173547180, fit.Parameters["treated"].StandardError, 1e-6);
        Near(-1788.04, fit.Parameters["baseline.spline[6]"].Estimate, 0.02);
        Near(0.411353617, fit.Parameters["baseline.spline[1]"].StandardError, 1e-6);
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public void Each_patients_own_integral_follows_a_hazard_that_dies_away()
    {
        // With all its coefficients held alike, an effect that may vary is a constant one.
        HazardModel model = new() { Covariates = "treated", Baseline = Baseline.Spline([0.25, 0.65]) };
        HazardFit constant = (model with { Fixed = Fix(("treated", -0.4)) }).Fit(Plateau),
            varying = (model with { TimeVarying = "treated", Fixed = Enumerable.Range(1, 6).ToDictionary(k => $"treated:time[{k}]", _ => -0.4) }).Fit(
                Plateau
            );
        Near(constant.LogLikelihood, varying.LogLikelihood, 1e-7);
    }

    [Fact]
    public void After_a_knot_that_no_death_follows_the_hazard_is_zero()
    {
        HazardModel model = new() { Covariates = "treated", Baseline = Baseline.Spline([3]) };
        HazardFit fit = model.Fit(Plateau);
        IReadOnlyList<double> times = Plateau.GetNumbers("time");
        HazardFit untilKnot = (model with { Baseline = Baseline.Spline([]) }).Fit(Plateau.Adding("time", row => Math.Min(3, times[row])));
        Near(untilKnot.LogLikelihood, fit.LogLikelihood, 1e-7);
        Near(untilKnot.Parameters["treated"].StandardError!.Value, fit.Parameters["treated"].StandardError, 1e-6);
        Assert.Equal(
            (double.NegativeInfinity, true),
            (fit.Parameters["baseline.spline[5]"].Estimate, fit.Parameters["baseline.spline[5]"].AtBoundary)
        );
        Near(
            untilKnot.Predict(Plateau, [3])[0].NetSurvival.Lower!.Value,
            FittedModel.FromJson(fit.ToJson()).Predict(Plateau, [15])[0].NetSurvival.Lower,
            1e-6
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(12)]
    [InlineData(1)]
    public void The_default_model_answers_on_small_and_tied_samples(int perYear)
    {
        foreach (int seed in Enumerable.Range(1, 12))
        {
            Table patients = Registry.Sample(40 * (1 + (seed % 4)), seed);
            IReadOnlyList<double> times = patients.GetNumbers("time");
            patients = perYear == 0 ? patients : patients.Adding("time", row => (Math.Floor(times[row] * perYear) + 0.5) / perYear);
            HazardModel model = Excess with { Covariates = "age", Baseline = Baseline.Spline() };
            Interval free = new NetSurvival { Background = model.Background }
                .Estimate(patients, [3])
                .Curves[0]
                .Points[0]
                .Value;
            Near(free.Estimate, model.Fit(patients).PredictAverage(patients, [3])[0].NetSurvival.Estimate, 2 * free.StandardError!.Value);
        }
    }

    [Fact]
    public void Deaths_all_at_one_time_give_way_to_steps_unless_the_knots_are_the_users()
    {
        Table table = Csv("time,status|1,1|1,1|1,1|2,0|3,0");
        HazardFit fit = new HazardModel().Fit(table);
        Near(0.6, fit.Parameters["baseline.rate[1]"].Estimate);
        Warns(fit.Warnings, "stiffer", "piecewise");
        string refusal = Assert.Throws<ConvergenceException>(() => new HazardModel { Baseline = Baseline.Spline([2]) }.Fit(table)).Message;
        Assert.Contains("spike at time 1", refusal, StringComparison.Ordinal);
    }

    [Fact]
    public void A_spike_on_the_last_deaths_brings_a_warning()
    {
        Table table = Table.FromRows(
            ["time", "status"],
            Enumerable.Range(1, 60).Select(k => -Math.Log(1 - (k / 63.0))).Concat([7.95, 8]).Select(object?[] (t) => [t, 1])
        );
        Warns((Constant with { Baseline = Baseline.GompertzMakeham }).Fit(table).Warnings, "degenerate", "baseline.growth");
        Assert.Empty((Constant with { Baseline = Baseline.Gompertz }).Fit(table).Warnings);
    }

    [Fact]
    public void A_reference_level_without_deaths_is_blamed_and_another_is_offered()
    {
        HazardFit fit = (Constant with { Covariates = "arm" }).Fit(Csv("time,status,arm|5,0,a|4,0,a|1,1,b|3,1,b|2,1,c"));
        Warns(fit.Warnings, "reference level 'a'", "factor(arm, b)");
        Assert.Single(fit.Warnings);
    }

    [Fact]
    public void A_ridge_along_the_Weibull_shape_is_not_blamed_on_delta()
    {
        HazardModel model = new()
        {
            Baseline = Baseline.Weibull,
            Lower = "lower",
            Weights = "count",
            Frailty = FrailtyFamily.Hougaard,
        };
        HazardFit fit = model.Fit(Table.Read(Example("deaths-by-day.csv")));
        Warns(fit.Warnings, "Fixed[\"baseline.shape\"]");
        Assert.True(double.IsNaN(fit.Parameters["frailty.delta"].Estimate));
    }

    [Fact]
    public void Hougaards_frailty_survives_a_covariate_far_from_zero()
    {
        Table near = Registry.Sample(600, 1);
        IReadOnlyList<double> ages = near.GetNumbers("age");
        Table far = near.Adding("age", row => ages[row] + 20_000);
        HazardModel model = Constant with { Covariates = "age + stage", Frailty = FrailtyFamily.Hougaard };
        (HazardFit expected, HazardFit found) = (model.Fit(near), model.Fit(far));
        Near(expected.LogLikelihood, found.LogLikelihood, 1e-6);
        Near(expected.Parameters["age"].StandardError!.Value, found.Parameters["age"].StandardError, 1e-7);
        Near(expected.Predict(near, [2])[0].NetSurvival.Lower!.Value, found.Predict(far, [2])[0].NetSurvival.Lower, 1e-6);
    }

    [Fact]
    public void A_frailty_beyond_the_public_constructors_range_is_still_the_fitted_one()
    {
        Table table = Csv("time,status|1,1|2,1|9,0");
        HazardFit fit = (Constant with { Frailty = FrailtyFamily.Lognormal, Fixed = Fix(("frailty.variance", 400), ("baseline.rate", 1)) }).Fit(
            table
        );

        // exp(-exp(20z)) is nearly a step at z = 0; the first correction is Euler's constant times the density there, over 20.
        Near(0.5 - (0.5772157 * 0.3989423 / 20), fit.Frailty.LaplaceTransform(1), 1e-4);
    }

    [Theory]
    [InlineData("a,x", "arm[b]:site[y]", "follows from")]
    [InlineData("b,y", "arm[b]:site[y]", "no patient")]
    public void An_interaction_loses_the_column_of_an_empty_cell(string empty, params string[] words)
    {
        // Each cell has one death, so its rate is one over its time.
        (string Cell, int Time)[] cells = [("a,x", 1), ("a,y", 2), ("b,x", 4), ("b,y", 5)];
        Table table = Csv(
            "status,arm,site,time|" + string.Join('|', cells.Where(cell => cell.Cell != empty).Select(cell => $"1,{cell.Cell},{cell.Time}"))
        );
        FittedModel fit = FittedModel.FromJson((Constant with { Covariates = "arm * site" }).Fit(table).ToJson());
        Warns(fit.Warnings, words);
        Assert.Equal(3, fit.Parameters.Count);
        ResultList<Prediction> own = fit.Predict(table, [1]);
        Assert.All(own, row => Near(1 / table.GetNumbers("time")[row.Row - 1], row.ExcessHazard.Estimate));
        Assert.Empty(own.Warnings);
        Warns(fit.Predict(Csv($"arm,site|{empty}"), [1]).Warnings, "saw no patient with this combination");
    }
}

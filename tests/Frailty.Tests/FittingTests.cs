namespace Frailty.Tests;

/// <summary>The search and its endings: optima, boundaries, flat directions and refusals.</summary>
public class FittingTests
{
    [Fact]
    public void A_constant_excess_hazard_is_what_paper_gives()
    {
        // 30 deaths in 100 years at a background of 0.1: the total hazard is 0.3, with information 30/0.3².
        HazardFit fit = (Constant with { Weights = "n", Background = Background.FromRate("rate") }).Fit(Csv("time,status,rate,n|1,1,0.1,30|1,0,,70"));
        Near(0.2, fit.Parameters["baseline.rate"].Estimate, 1e-10);
        Near(0.3 / Math.Sqrt(30), fit.Parameters["baseline.rate"].StandardError);
        Near((30 * Math.Log(0.3)) - 20, fit.LogLikelihood, 1e-10);
        Assert.Equal((100, 30, null), (fit.Subjects, fit.Deaths, fit.ExpectedDeaths));
    }

    [Fact]
    public void Two_groups_give_the_ratio_of_their_rates_and_its_covariance()
    {
        HazardFit fit = (Constant with { Covariates = "arm" }).Fit(Csv("time,status,arm|4,1,b|1,1,a|2,0,b|3,1,a|6,1,b|2,1,a"));
        Near(1 / 3.0, fit.Parameters["arm[b]"].HazardRatio?.Estimate);
        Near(Math.Sqrt((1 / 3.0) + (1 / 2.0)), fit.Parameters["arm[b]"].StandardError, 1e-6);
        Near(-0.5 / 3, fit.Covariance("arm[b]", "baseline.rate"), 1e-6);
    }

    [Fact]
    public void The_simulated_truth_lies_within_the_limits()
    {
        HazardFit fit = (Excess with { Covariates = "age + sex + stage", Cluster = "hospital", Frailty = FrailtyFamily.Gamma }).Fit(Registry);
        foreach (
            (string name, double truth) in Fix(
                ("baseline.shape", 0.8),
                ("age", 0.02),
                ("sex[male]", 0.15),
                ("stage[III]", 2),
                ("frailty.variance", 0.1)
            )
        )
        {
            Near(truth, fit.Parameters[name].Estimate, 3 * fit.Parameters[name].StandardError!.Value);
        }

        ResultList<ClusterFrailty> hospitals = fit.ClusterFrailties(Registry);
        Assert.Equal((30, fit.Deaths), (hospitals.Count, hospitals.Sum(hospital => hospital.Deaths)));
        Near(1, hospitals.Average(hospital => hospital.MeanFrailty), 1e-6);
    }

    [Fact]
    public void Covariates_on_awkward_scales_reach_the_same_optimum_in_their_own_units()
    {
        IReadOnlyList<double> ages = Registry.GetNumbers("age"),
            years = Registry.GetNumbers("year");
        Table table = Registry.Adding("days", row => ages[row] * 365.25).Adding("since", row => years[row] - 1997);
        HazardFit plain = (Excess with { Covariates = "age + since" }).Fit(table),
            awkward = (Excess with { Covariates = "days + year" }).Fit(table);
        Near(plain.LogLikelihood, awkward.LogLikelihood);
        Near(plain.Parameters["age"].Estimate, awkward.Parameters["days"].Estimate * 365.25, 1e-9);
        Near(plain.Parameters["since"].StandardError!.Value, awkward.Parameters["year"].StandardError, 1e-8);
    }

    [Theory]
    [InlineData("dose + twice", "collinear", "'dose'", "'twice'")]
    [InlineData("dose + one", "constant", "'one'")]
    [InlineData("factor(one)", "constant", "'one'")]
    [InlineData("dsoe", "'dsoe'", "Did you mean 'dose'?")]
    [InlineData("dose +", "character 7", "name a column")]
    [InlineData("sqrt(dose)", "'sqrt' is no function")]
    [InlineData("spline(dose, 9)", "must lie inside its range, 1 to 5")]
    public void Covariates_that_cannot_be_fitted_are_named(string formula, params string[] words) =>
        Refused(
            () => (Constant with { Covariates = formula }).Fit(Csv("time,status,dose,twice,one|1,1,1,2,7|2,1,2,4,7|3,0,3,6,7|4,1,5,10,7")),
            words
        );

    [Theory]
    [InlineData("age * sex", "age sex[male] age:sex[male]")]
    [InlineData("age:sex", "age:sex[female] age:sex[male]")]
    [InlineData("factor(stage, III) + log(age)", "stage[I] stage[II] log(age)")]
    [InlineData("spline(`age`, 60, 75)", "spline(age)[1] spline(age)[2] spline(age)[3] spline(age)[4] spline(age)[5]")]
    public void A_formula_names_its_parameters(string formula, string names) =>
        Assert.Equal(names, string.Join(' ', (Excess with { Covariates = formula }).Fit(Registry).Parameters.Skip(2).Select(p => p.Name)));

    [Fact]
    public void A_level_without_deaths_has_no_standard_error_and_leaves_the_others_alone()
    {
        HazardFit fit = (Constant with { Covariates = "arm" }).Fit(Csv("time,status,arm|1,1,a|3,1,a|2,1,b|5,0,c|4,0,c"));
        Assert.Equal((double.NegativeInfinity, null), (fit.Parameters["arm[c]"].Estimate, fit.Parameters["arm[c]"].StandardError));
        Near(Math.Sqrt(1.5), fit.Parameters["arm[b]"].StandardError, 1e-5);
        Warns(fit.Warnings, "arm[c]");
    }

    [Fact]
    public void An_interval_without_deaths_has_a_rate_of_zero()
    {
        HazardFit fit = (Constant with { Baseline = Baseline.Piecewise([1, 2]) }).Fit(Csv("time,status|0.5,1|1,1|3,1|4,0"));
        Assert.Equal((0, true), (fit.Parameters["baseline.rate[2]"].Estimate, fit.Parameters["baseline.rate[2]"].AtBoundary));
        Near(2 / 3.5, fit.Parameters["baseline.rate[1]"].Estimate);
        Warns(fit.Warnings, "baseline.rate[2]");
    }

    [Fact]
    public void Variance_zero_is_an_answer_and_the_index_then_has_none()
    {
        Table table = Csv("time,status|0.9,1|1,1|1.1,1");
        foreach (FrailtyFamily family in new[] { FrailtyFamily.Gamma, FrailtyFamily.Lognormal, FrailtyFamily.PowerVariance })
        {
            HazardFit fit = (Constant with { Frailty = family }).Fit(table);
            Assert.Equal((0, true), (fit.Parameters["frailty.variance"].Estimate, fit.Parameters["frailty.variance"].AtBoundary));
            Assert.All(fit.Parameters.Where(p => p.Name == "frailty.index"), index =>
                Assert.Equal((double.NaN, null), (index.Estimate, index.StandardError))
            );
            Near((2 * fit.Parameters.Count) + 6, fit.Aic);
            Near(Math.Exp(-1), fit.Predict(table, [1])[0].NetSurvival.Estimate);
            Warns(fit.Warnings, "frailty.variance", "boundary");
        }
    }

    [Fact]
    public void Having_no_excess_deaths_is_an_answer_under_every_baseline()
    {
        Table table = Table.FromRows(["time", "status", "rate"], Enumerable.Range(1, 200).Select(object?[] (k) => [k / 40.0, k % 5 == 2, 0.5]));
        foreach (
            Baseline baseline in new[]
            {
                Baseline.Exponential,
                Baseline.Weibull,
                Baseline.Gompertz,
                Baseline.GompertzMakeham,
                Baseline.Piecewise([2]),
                Baseline.Spline([2], 1),
            }
        )
        {
            HazardFit fit = new HazardModel { Baseline = baseline, Background = Background.FromRate("rate") }.Fit(table);
            Near(40 * Math.Log(0.5), fit.LogLikelihood, 1e-6);
            Assert.Contains(fit.Parameters, parameter => parameter.AtBoundary);
            Near(1, fit.Predict(table, [3])[0].NetSurvival.Estimate);
        }
    }

    [Fact]
    public void A_parameter_that_runs_away_is_named_and_gets_no_estimate()
    {
        var error = Assert.Throws<ConvergenceException>(() => (Constant with { Baseline = Baseline.Weibull }).Fit(Csv("time,status|1,1|1,1|1,1")));
        Assert.Equal(["baseline.shape"], error.Parameters);
        Assert.Contains("Fixed[\"baseline.shape\"]", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_stable_frailty_on_a_Weibull_needs_an_anchor()
    {
        HazardModel model = Excess with { Frailty = FrailtyFamily.Stable };
        Refused(() => model.Fit(Registry), "Fixed", "Cluster");
        Refused(() => (model with { Frailty = FrailtyFamily.Hougaard, Fixed = Fix(("frailty.theta", 0)) }).Fit(Registry), "Fixed");
        Near(
            Excess.Fit(Registry).Parameters["baseline.shape"].Estimate,
            (model with { Fixed = Fix(("baseline.shape", 1)) }).Fit(Registry).Parameters["frailty.index"].Estimate,
            1e-6
        );
    }

    [Fact]
    public void Fixing_a_parameter_at_its_estimate_changes_nothing()
    {
        foreach (
            Model model in new Model[]
            {
                Excess with
                {
                    Baseline = Baseline.Spline([2]),
                    TimeVarying = "age",
                },
                Excess with
                {
                    Baseline = Baseline.GompertzMakeham,
                },
                Corrected with
                {
                    Frailty = FrailtyFamily.InverseGaussian,
                },
                Excess,
            }
        )
        {
            FittedModel fit = model.Fit(Registry);
            foreach (ParameterEstimate parameter in fit.Parameters.Where((_, k) => k < 4 || k == fit.Parameters.Count - 1))
            {
                FittedModel held = (model with { Fixed = Fix((parameter.Name, parameter.Estimate)) }).Fit(Registry);
                Near(fit.Aic - 2, held.Aic, 1e-5);
            }
        }
    }

    [Theory]
    [InlineData("frailty.varaince", 1, "Did you mean 'frailty.variance'?")]
    [InlineData("frailty.variance", -1, "0 to infinity")]
    [InlineData("baseline.scale", 0, "[\"baseline.scale\"] = 0")]
    public void A_fixed_value_must_be_possible(string name, double value, string words) =>
        Refused(() => (Excess with { Frailty = FrailtyFamily.Gamma, Fixed = Fix((name, value)) }).Fit(Registry), words);

    [Fact]
    public void Hougaards_model_fits_grouped_deaths_and_is_tested_against_free_probabilities()
    {
        var table = Table.Read(Example("deaths-by-day.csv"));
        HazardModel model = Constant with { Lower = "lower", Weights = "count", Frailty = FrailtyFamily.Hougaard };
        HazardFit fit = model.Fit(table);
        Assert.True(fit.LogLikelihood > (model with { Fixed = Fix(("frailty.theta", 0)) }).Fit(table).LogLikelihood + 5);
        Near(
            (model with { Frailty = FrailtyFamily.Gamma }).Fit(table).LogLikelihood,
            (model with { Fixed = Fix(("frailty.alpha", 0)) }).Fit(table).LogLikelihood,
            1e-6
        );
        Assert.Equal(365 - 3, fit.GoodnessOfFit(table).DegreesOfFreedom);

        // One rate for two intervals whose own chances are 30/100 and 7/70.
        Table two = Csv("lower,time,status,count|0,1,1,30|1,2,1,7|2,2,0,63");
        double free = (30 * Math.Log(0.3)) + (70 * Math.Log(0.7)) + (7 * Math.Log(0.1)) + (63 * Math.Log(0.9)),
            pooled = (37 * Math.Log(37 / 170.0)) + (133 * Math.Log(133 / 170.0));
        ChiSquareTest test = (model with { Frailty = FrailtyFamily.None }).Fit(two).GoodnessOfFit(two);
        Near(2 * (free - pooled), test.Statistic);
        Assert.Equal(1, test.DegreesOfFreedom);
    }

    [Theory]
    [InlineData("age + stage")]
    [InlineData("age + stage + rare")] // The sample all but misses this level.
    public void A_large_registry_that_starts_from_a_sample_reaches_the_same_optimum(string covariates)
    {
        int[] deaths = [.. Enumerable.Range(0, Registry.RowCount).Where(row => Registry.GetText("status")[row] == "1").Take(2)];
        Table table = Registry.Adding("rare", row => deaths.Contains(row) ? "yes" : "no").Adding("n", row => deaths.Contains(row) ? 1 : 8);
        Table repeated = table.Rows(Enumerable.Range(0, table.RowCount).SelectMany(row => Enumerable.Repeat(row, deaths.Contains(row) ? 1 : 8)));
        HazardModel model = Excess with { Covariates = covariates, Baseline = Baseline.Piecewise([1, 5, 9.9]) };
        SameFit((model with { Weights = "n" }).Fit(table), model.Fit(repeated));
    }

    [Fact]
    public void The_fit_is_the_same_to_the_last_bit_on_any_number_of_threads() =>
        Assert.Equal(
            (Excess with { Threads = 1, Frailty = FrailtyFamily.Gamma }).Fit(Registry).ToJson(),
            (Excess with { Threads = 5, Frailty = FrailtyFamily.Gamma }).Fit(Registry).ToJson()
        );

    [Fact]
    public void A_fit_reports_progress_and_can_be_cancelled()
    {
        using var source = new CancellationTokenSource();
        var progress = new Watcher(source);
        Assert.ThrowsAny<OperationCanceledException>(() => Excess.Fit(Registry, progress, source.Token));
        Assert.Equal([1, 2], progress.Passes);
    }

    private sealed class Watcher(CancellationTokenSource source) : IProgress<FitProgress>
    {
        public List<int> Passes { get; } = [];

        public void Report(FitProgress value)
        {
            Passes.Add(value.Completed);
            if (value is { Completed: 2, LogLikelihood: < 0 })
            {
                source.Cancel();
            }
        }
    }
}

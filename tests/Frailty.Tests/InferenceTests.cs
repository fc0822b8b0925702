namespace Frailty.Tests;

/// <summary>Profile limits, residuals, and comparisons of fits.</summary>
public class InferenceTests
{
    private static readonly Table Few = Registry.Rows(Enumerable.Range(0, 500));

    [Fact]
    public void At_a_profile_limit_the_likelihood_has_fallen_by_the_critical_amount()
    {
        foreach (
            Model model in new Model[]
            {
                Excess with
                {
                    Frailty = FrailtyFamily.Gamma,
                    Cluster = "hospital",
                },
                Corrected with
                {
                    Baseline = Baseline.Exponential,
                },
            }
        )
        {
            FittedModel fit = model.Fit(Registry);
            foreach (ProfileInterval interval in fit.Profile(Registry, [fit.Parameters[1].Name, "stage[III]", fit.Parameters[^1].Name]))
            {
                Assert.InRange(fit.Parameters[interval.Name].Estimate, interval.Lower!.Value, interval.Upper!.Value);
                Assert.All(new[] { interval.Lower.Value, interval.Upper.Value }, limit =>
                    Near(fit.LogLikelihood - 1.920729, (model with { Fixed = Fix((interval.Name, limit)) }).Fit(Registry).LogLikelihood, 1e-4)
                );
            }
        }
    }

    [Fact]
    public void A_profile_from_a_boundary_starts_there()
    {
        Table table = Csv("time,status|0.9,1|1,1|1.1,1|0.8,1|1.2,1");
        HazardModel model = Constant with { Frailty = FrailtyFamily.Gamma };
        ProfileInterval variance = model.Fit(table).Profile(table)[1];
        Assert.Equal(0, variance.Lower);
        Near(-5 - 1.920729, (model with { Fixed = Fix(("frailty.variance", variance.Upper!.Value)) }).Fit(table).LogLikelihood, 1e-4);
        Refused(() => model.Fit(table).Profile(Csv("time,status|1,1|2,1")), "not the data");
    }

    [Fact]
    public void A_rate_of_zero_has_an_upper_profile_limit()
    {
        // The second piece holds 2 years and no death, so its log-likelihood is -2·rate.
        Table table = Csv("time,status|0.5,1|1,1|3,1|4,0");
        ProfileInterval rate = (Constant with { Baseline = Baseline.Piecewise([1, 2]) }).Fit(table).Profile(table)[1];
        Assert.Equal(0, rate.Lower);
        Near(1.920729 / 2, rate.Upper, 1e-5);
    }

    [Fact]
    public void Residuals_are_what_paper_gives()
    {
        Table table = Csv("time,status|1,1|3,0");
        ResultList<Residual> residuals = Constant.Fit(table).Residuals(table);
        Near(0.75, residuals[0].Martingale);
        Near(Math.Sqrt(-2 * (0.75 + Math.Log(0.25))), residuals[0].Deviance);
        Near(-Math.Sqrt(1.5), residuals[1].Deviance);
        Refused(() => (Constant with { Background = Background.FromRate("r") }).Fit(table.With("r", 0.01)).Residuals(table), "Background.LifeTable");
    }

    [Fact]
    public void Likelihood_ratio_tests_respect_boundaries()
    {
        HazardModel gamma = Excess with { Frailty = FrailtyFamily.Gamma, Cluster = "hospital" };
        var comparison = ModelComparison.Of(
            new[] { Excess with { Covariates = "stage" }, Excess, gamma, gamma with { Frailty = FrailtyFamily.PowerVariance } }.Select(model =>
                model.Fit(Few)
            )
        );
        LikelihoodRatioTest Test(int simpler, int wider) => comparison.Tests.Single(test => (test.Simpler, test.Wider) == (simpler, wider));
        static double Tail(double statistic) => MathNet.Numerics.SpecialFunctions.Erfc(Math.Sqrt(statistic / 2));

        Near(2 * (comparison.Fits[1].LogLikelihood - comparison.Fits[0].LogLikelihood), Test(0, 1).Statistic);
        Near(Tail(Test(0, 1).Statistic), Test(0, 1).PValue, 1e-12);
        Near(Tail(Test(1, 2).Statistic) / 2, Test(1, 2).PValue, 1e-12);
        Near(Tail(Test(2, 3).Statistic), Test(2, 3).PValue, 1e-12);
        Assert.Null(Test(1, 3).PValue);
    }

    [Fact]
    public void Models_that_are_not_nested_get_no_test() =>
        Assert.Empty(
            ModelComparison
                .Of((Excess with { Covariates = "sex" }).Fit(Few), Excess.Fit(Few), (Excess with { Baseline = Baseline.Spline([1]) }).Fit(Few))
                .Tests
        );

    [Fact]
    public void Other_data_are_refused_and_other_backgrounds_take_the_full_likelihood()
    {
        HazardFit fit = Excess.Fit(Few),
            none = (Excess with { Background = null }).Fit(Few);
        Refused(() => ModelComparison.Of(fit, Excess.Fit(Registry)), "different data");
        Refused(
            () => ModelComparison.Of(none, (Excess with { Background = Background.FromRate("r") }).Fit(Few.With("r", 0.01))),
            "Background.Rate",
            "Background.LifeTable"
        );
        Assert.Equal(
            [fit.LogLikelihood - fit.ExpectedDeaths!.Value, none.LogLikelihood],
            ModelComparison.Of(fit, none).Fits.Select(row => row.LogLikelihood)
        );
    }

    [Fact]
    public void The_bootstrap_is_seeded_and_agrees_with_the_chi_square_where_that_holds()
    {
        Table table = Few.Adding("noise", row => row * 7 % 11);
        var comparison = ModelComparison.Of(Excess.Fit(table), (Excess with { Covariates = "age + stage + noise" }).Fit(table));
        double? p = comparison.Bootstrap(table, 300, seed: 3).Tests[0].PValue;
        Near(comparison.Tests[0].PValue!.Value, p, 0.09);
        Assert.Equal(p, comparison.Bootstrap(table, 300, seed: 3, threads: 1).Tests[0].PValue);
    }

    [Fact]
    public void The_bootstrap_tests_a_joint_frailty_whose_association_exists_only_with_it()
    {
        Table table = Recurrences.Rows(Enumerable.Range(0, Recurrences.RowCount).Where(row => Recurrences.GetNumbers("id")[row] <= 80));
        var comparison = ModelComparison.Of((Joint with { Fixed = Fix(("frailty.variance", 0), ("association", 0)) }).Fit(table), Joint.Fit(table));
        Assert.Null(comparison.Tests[0].PValue);
        Near(1 / 20.0, comparison.Bootstrap(table, 19).Tests[0].PValue);
    }
}

using Frailty.Reports;

namespace Frailty.Tests;

/// <summary>Families that are given by their population function alone.</summary>
public class OwnFamilyTests
{
    private static readonly FamilyParameter Variance = new("v", Start: 0.5, Lower: 0);

    internal static readonly FamilyDefinition Gamma = FamilyDefinition.Create("gamma", [Variance], (s, p) => Dual.Log(1 + (p[0] * s)) / p[0]),
        InverseGaussian = FamilyDefinition.Parse("inverse Gaussian", [Variance], "(sqrt(1 + 2*v*s) - 1)/v"),
        PowerVariance = FamilyDefinition.Parse("pvf", [Variance, new("a", 0.3, 0, 1)], "(1 - a)/(a*v) * ((1 + v*s/(1 - a))^a - 1)"),
        TwoPoint = FamilyDefinition.Create("two-point", [new("share", 0.3, 0, 1)], (s, p) => -Dual.Log(p[0] + ((1 - p[0]) * Dual.Exp(-s))));

    /// <summary>Six clusters of about 150 deaths.</summary>
    private static readonly Table Large = (
        Excess with
        {
            Covariates = "stage",
            Frailty = FrailtyFamily.Gamma,
            Cluster = "ward",
            Fixed = Fix(("baseline.shape", 0.9), ("baseline.scale", 8), ("stage[II]", 0.5), ("stage[III]", 1), ("frailty.variance", 0.4)),
        }
    ).Simulate(Registry.Sample(1400, 2).Adding("ward", row => row % 6), new() { FollowUp = 8 });

    [Theory]
    [InlineData(FrailtyFamily.Gamma, "ward", true)]
    [InlineData(FrailtyFamily.InverseGaussian, "ward", true)]
    [InlineData(FrailtyFamily.Gamma, "ward", false)]
    [InlineData(FrailtyFamily.InverseGaussian, null, true)]
    public void Written_by_hand_a_built_in_family_gives_the_same_fit(FrailtyFamily family, string? cluster, bool background)
    {
        Table late = Large.Adding("entry", row => row % 2 * Large.GetNumbers("time")[row] / 50);
        HazardModel model = Excess with
        {
            Covariates = "stage",
            Cluster = cluster,
            Entry = "entry",
            Background = background ? Excess.Background : null,
        };
        HazardFit builtIn = (model with { Frailty = family }).Fit(late),
            own = (model with { OwnFrailty = family == FrailtyFamily.Gamma ? Gamma : InverseGaussian }).Fit(late);
        Near(builtIn.LogLikelihood, own.LogLikelihood, 1e-9);
        foreach ((ParameterEstimate expected, ParameterEstimate found) in builtIn.Parameters.Zip(own.Parameters))
        {
            Near(expected.Estimate, found.Estimate, 1e-9);
            Near(expected.StandardError!.Value, found.StandardError, 1e-9);
        }

        Near(builtIn.Predict(late, [3])[0].NetSurvival.Lower!.Value, own.Predict(late, [3])[0].NetSurvival.Lower, 1e-9);
    }

    [Fact]
    public void It_serves_in_the_history_model()
    {
        HistoryFit builtIn = (History with { Effect = HistoryEffect.Gamma }).Fit(HeadAndNeck),
            own = (History with { OwnFrailty = Gamma }).Fit(HeadAndNeck);
        SameFit(builtIn, own);
        Assert.Equal(builtIn.TestSelection(HeadAndNeck).Conclusion, own.TestSelection(HeadAndNeck).Conclusion);
        Assert.Equal(own.Summary(), FittedModel.FromJson(own.ToJson()).Summary());
    }

    [Fact]
    public void It_has_profiles_frailties_comparisons_and_a_report_and_loads_without_the_code()
    {
        HazardModel model = Excess with { Cluster = "hospital" };
        HazardFit builtIn = (model with { Frailty = FrailtyFamily.Gamma }).Fit(Registry);
        var own = (HazardFit)FittedModel.FromJson((model with { OwnFrailty = Gamma }).Fit(Registry).ToJson());
        Assert.Equal(Gamma, own.Model.OwnFrailty);
        Near(builtIn.Profile(Registry, ["frailty.variance"])[0].Upper!.Value, own.Profile(Registry, ["frailty.v"])[0].Upper);
        Near(builtIn.ClusterFrailties(Registry)[3].MeanFrailty, own.ClusterFrailties(Registry)[3].MeanFrailty);
        Near(builtIn.Frailty.KendallsTau()!.Value, own.Frailty.KendallsTau());
        HazardFit plain = Excess.Fit(Registry);
        Assert.Equal(ModelComparison.Of(plain, builtIn).Tests[0].Reference, ModelComparison.Of(plain, own).Tests[0].Reference);
        Assert.Contains("log(1 + v*s)/v", Report.For(own, Registry).ToHtml(), StringComparison.Ordinal);
    }

    [Fact]
    public void Without_any_frailty_in_the_data_the_variance_ends_on_a_bound_where_the_formula_has_no_value()
    {
        Table alike = Csv("time,status,ward|" + string.Join('|', Enumerable.Range(0, 60).Select(row => $"{1 + (row % 5)},1,{row / 5}")));
        foreach (FamilyDefinition family in new[] { Gamma, InverseGaussian })
        {
            HazardFit fit = (Constant with { OwnFrailty = family, Cluster = "ward" }).Fit(alike);
            Assert.Equal((0, true), (fit.Parameters["frailty.v"].Estimate, fit.Parameters["frailty.v"].AtBoundary));
            Near(Constant.Fit(alike).LogLikelihood, fit.LogLikelihood, 1e-5);
        }
    }

    [Fact]
    public void A_cure_model_of_one_cluster_worked_on_paper()
    {
        // With 200 deaths Z is 1: the likelihood is (1 - share)·rate^200·exp(-rate·200).
        Table ward = Csv("time,status,ward|" + string.Join('|', Enumerable.Repeat("1,1,A", 200)));
        LikelihoodValue at = (Constant with { OwnFrailty = TwoPoint, Cluster = "ward" }).Likelihood(ward).Evaluate([0.8, 0.25]);
        Near(Math.Log(0.75) + (200 * Math.Log(0.8)) - 160, at.Value, 1e-9);
        Near(-1 / 0.75, at.Gradient[1], 1e-9);
    }

    [Fact]
    public void Patients_drawn_from_it_give_its_parameter_back()
    {
        HazardModel model = Constant with { OwnFrailty = InverseGaussian, Cluster = "ward" };
        Table wards = Table.FromRows(["ward"], Enumerable.Range(0, 3000).Select(object?[] (row) => [row / 5]));
        Table drawn = (model with { Fixed = Fix(("baseline.rate", 0.3), ("frailty.v", 0.8)) }).Simulate(wards, new() { FollowUp = 4 });
        HazardFit fit = (Constant with { Frailty = FrailtyFamily.InverseGaussian, Cluster = "ward" }).Fit(drawn);
        Near(0.3, fit.Parameters[0].Estimate, 3 * fit.Parameters[0].StandardError!.Value);
        Near(0.8, fit.Parameters[1].Estimate, 3 * fit.Parameters[1].StandardError!.Value);
    }

    [Theory]
    [InlineData(0, 20)]
    [InlineData(1, 1)]
    [InlineData(3, 100)]
    [InlineData(400, 500)]
    public void A_member_has_the_Laplace_derivatives_of_any_order(double s, int order)
    {
        Near(Math.Log(0.75) - s, TwoPoint.At(0.25).LogLaplaceDerivative(s, order), 1e-9);
        Near(FrailtyDistribution.Gamma(2).LogLaplaceDerivative(s, order), Gamma.At(2).LogLaplaceDerivative(s, order), 1e-9);
        Near(FrailtyDistribution.InverseGaussian(0.05).LogLaplaceDerivative(s, order), InverseGaussian.At(0.05).LogLaplaceDerivative(s, order), 1e-9);
        Near(FrailtyDistribution.PowerVariance(1, 0.7).LogLaplaceDerivative(s, order), PowerVariance.At(1, 0.7).LogLaplaceDerivative(s, order), 1e-9);
    }

    [Fact]
    public void A_bounded_function_has_a_share_without_frailty_and_a_domain()
    {
        FrailtyDistribution own = FrailtyDistribution.FromPopulationFunction(s => 2 * s / (2 + s)),
            builtIn = FrailtyDistribution.CompoundPoisson(1, -1);
        Near(Math.Exp(-2), own.ZeroShare, 1e-14);
        Near(builtIn.EffectFunction(1.5, 1.9), own.EffectFunction(1.5, 1.9), 1e-12);
        Near(builtIn.LogLaplaceDerivative(1, 30), own.LogLaplaceDerivative(1, 30), 1e-10);
        Assert.Throws<ArgumentOutOfRangeException>(() => own.EffectFunction(1, 2.5));
        Assert.Throws<ArgumentOutOfRangeException>(() => own.InversePopulationFunction(2));
        Assert.Null(own.KendallsTau());
        Near(0.25, TwoPoint.At(0.25).ZeroShare, 1e-14);
        Near(Math.Exp(-1), FrailtyDistribution.FromPopulationFunction(s => 1 - Dual.Pow(1 + s, -0.02)).ZeroShare, 1e-9);
        Assert.Equal([0, 0, 0], new[] { Gamma.At(50), InverseGaussian.At(1), TwoPoint.At(0) }.Select(member => member.ZeroShare));
        Near(0.4, FrailtyDistribution.FromPopulationFunction(s => Dual.Pow(s, 0.6)).KendallsTau());
    }

    [Fact]
    public void A_series_that_loses_its_digits_is_refused()
    {
        // This is the two-point family, in a form whose logarithm cannot be undone.
        var hidden = FamilyDefinition.Parse("hidden", [new("p", 0.3, 0, 1)], "sqrt(log(p + (1 - p)*exp(-s))^2)");
        Near(Math.Log(0.7) - 1, hidden.At(0.3).LogLaplaceDerivative(1, 4), 1e-9);
        Assert.Throws<NotSupportedException>(() => hidden.At(0.3).LogLaplaceDerivative(1, 60));
        Refused(() => (Excess with { OwnFrailty = hidden, Cluster = "ward" }).Fit(Large), "lost their digits");
    }

    [Fact]
    public void A_function_that_branches_cannot_be_fitted_but_is_still_a_distribution()
    {
        static Dual Branching(Dual s) => s.Value < 1 ? s : 1 + Dual.Log(s);
        Refused(() => FamilyDefinition.Create("branching", [Variance], (s, p) => Branching(p[0] * s)), "Dual.Value", "branch");
        Near(1 + Math.Log(3), FrailtyDistribution.FromPopulationFunction(Branching).PopulationFunction(3));
    }

    [Theory]
    [InlineData("exp(-v*s)", "0 at s = 0")]
    [InlineData("-v*s", "rises")]
    [InlineData("s - v*s^2", "rises")]
    [InlineData("0*s*v + 0*v", "does not use")]
    [InlineData("log(1 + w*s)/v", "'w' is not s")]
    [InlineData("lgo(1 + v*s)", "Did you mean 'log'?")]
    [InlineData("log(1 + v*s", "character 12: a ')'")]
    [InlineData("2 v s", "character 3: an operator")]
    [InlineData("v*s*", "a number, a name")]
    [InlineData("v*s + 1/0", "finite")]
    [InlineData("System.IO.File.Delete(v)", "'System' is not s")]
    public void A_formula_that_is_no_population_function_is_refused(string formula, string words) =>
        Refused(() => FamilyDefinition.Parse("odd", [Variance], formula), words);

    [Fact]
    public void Parameters_and_options_must_make_sense()
    {
        Refused(() => FamilyDefinition.Parse("odd", [Variance with { Start = 0 }], "v*s"), "'v' starts at 0");
        Refused(() => FamilyDefinition.Parse("odd", [Variance, Variance], "v*s"), "twice");
        Refused(() => (Constant with { OwnFrailty = Gamma, Frailty = FrailtyFamily.Gamma }).Fit(Registry), "OwnFrailty", "both");
        Assert.Throws<ArgumentOutOfRangeException>(() => TwoPoint.At(1.5));
        Assert.Throws<ArgumentOutOfRangeException>(() => FrailtyDistribution.FromPopulationFunction(s => s + 1));
    }

    [Fact]
    public void Size_and_depth_are_limited()
    {
        string[] huge =
        [
            new string('(', 9000) + "v*s" + new string(')', 9000),
            new string('-', 9000) + "v*s",
            "v" + string.Concat(Enumerable.Repeat("^s", 9000)),
            "v" + string.Concat(Enumerable.Repeat("+s", 9000)),
            "v*s" + new string(' ', 1_000_000),
        ];
        Assert.All(huge, formula => Refused(() => FamilyDefinition.Parse("huge", [Variance], formula), "more simply"));
        Refused(
            () => FamilyDefinition.Create("huge", [Variance], (s, p) => Enumerable.Range(0, 60).Aggregate(p[0] * s, (x, _) => x + x)),
            "more simply"
        );
    }

    [Fact]
    public void Random_text_is_read_or_refused_in_our_own_words()
    {
        string[] pieces =
        [
            "s",
            "s",
            "v",
            "v",
            "1",
            "2.5",
            "1e",
            "e-3",
            "+",
            "-",
            "*",
            "*",
            "/",
            "^",
            "(",
            ")",
            "log(",
            "exp(",
            "pow(",
            "sqrt(",
            ",",
            "`",
            " ",
            ".",
            "\0",
            "é",
        ];
        var random = new Random(1);
        int read = 0;
        for (int k = 0; k < 30_000; k++)
        {
            try
            {
                FamilyDefinition family = FamilyDefinition.Parse(
                    "random",
                    [Variance],
                    string.Concat(random.GetItems(pieces, random.Next(1, 8)).Prepend(k % 2 == 0 ? "" : "v*s"))
                );
                read += family.At(0.5).PopulationFunction(0.1) > 0 ? 1 : throw new InvalidOperationException(family.Formula);
            }
            catch (InputException error)
            {
                Assert.Contains("population function", error.Message, StringComparison.Ordinal);
            }
        }

        Assert.InRange(read, 10, 3000);
    }

    [Fact]
    public void A_recorded_function_prints_as_a_formula_of_the_same_values()
    {
        static Dual G(Dual s, Dual a) =>
            (Dual.Pow(1 + (s / a), a) - 1 - (-s / (2 - (a - 1)))) / (3 * a) + Dual.Log1P(Dual.ExpM1(Dual.Pow(s, 1.5) * 1e-7));
        static double Plain(double s, double a) => ((Math.Pow(1 + (s / a), a) - 1 + (s / (3 - a))) / (3 * a)) + (Math.Pow(s, 1.5) * 1e-7);
        var recorded = FamilyDefinition.Create("mixed", [new("my shape", 0.5, 0, 1)], (s, p) => G(s, p[0]));
        Near(Plain(2.5, 0.4), FamilyDefinition.Parse("again", recorded.Parameters, recorded.Formula).At(0.4).PopulationFunction(2.5), 1e-14);
    }
}

namespace Frailty.Tests;

/// <summary>The battery as its package gives it.</summary>
public class LemmaTests
{
    [Fact]
    public void Every_lemma_holds_for_true_families()
    {
        FamilyDefinition poisson = FamilyDefinition.Parse("Poisson", [new("m", 2, 0)], "m*(1 - exp(-s/m))");
        foreach (
            FamilyDefinition family in new[]
            {
                OwnFamilyTests.Gamma,
                OwnFamilyTests.InverseGaussian,
                OwnFamilyTests.PowerVariance,
                OwnFamilyTests.TwoPoint,
                poisson,
            }
        )
        {
            Assert.All(Lemmas.Check(family).Results, result => Assert.Equal((LemmaOutcome.Held, null), (result.Outcome, result.Counterexample)));
        }
    }

    [Fact]
    public void A_lemma_whose_premise_fails_does_not_apply()
    {
        foreach (FrailtyDistribution stable in new[] { FrailtyDistribution.Stable(0.5), FrailtyDistribution.FromPopulationFunction(Dual.Sqrt) })
        {
            LemmaReport report = Lemmas.Check(stable);
            Assert.True(report.AllHeld);
            Assert.StartsWith(
                "lemma 2",
                Assert.Single(report.Results, result => result.Outcome == LemmaOutcome.NotApplicable).Name,
                StringComparison.Ordinal
            );
        }
    }

    [Fact]
    public void A_concave_function_that_is_no_Laplace_exponent_fails_the_premise_alone()
    {
        LemmaReport report = Lemmas.Check(FamilyDefinition.Parse("root", [], "-log(0.5 + 0.5*exp(-s))/2"));
        LemmaResult failed = Assert.Single(report.Results, result => result.Outcome == LemmaOutcome.Failed);
        Assert.False(report.AllHeld);
        Assert.Contains("wrong sign at s = 1", failed.Counterexample, StringComparison.Ordinal);
    }

    [Fact]
    public void A_failure_is_shrunk_and_the_same_for_the_same_seed()
    {
        var convex = FamilyDefinition.Parse("weakened", [new("a", 0.5, 0)], "s + a*s^2/2");
        string? Counterexample(int seed) =>
            Lemmas.Check(convex, seed).Results.Single(result => result.Name.StartsWith("lemma 5", StringComparison.Ordinal)).Counterexample;
        Assert.Equal("at a = 0.5: g_m(1) after m = 2 is 2.25, which exceeds g_m(1) after m = 1, 1.75", Counterexample(1));
        Assert.Equal(Counterexample(7), Counterexample(7));
    }

    [Fact]
    public void Only_the_lemmas_depend_on_FsCheck() =>
        Assert.Equal(
            [false, false, true],
            new[] { typeof(Table), typeof(Reports.Report), typeof(Lemmas) }.Select(type =>
                type.Assembly.GetReferencedAssemblies().Any(name => name.Name == "FsCheck")
            )
        );
}

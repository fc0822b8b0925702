namespace Frailty.Tests;

/// <summary>The theory as C# meets it. Its mathematics is tested in the core.</summary>
public class TheoryTests
{
    [Fact]
    public void A_gamma_frailty_is_what_paper_gives()
    {
        var gamma = FrailtyDistribution.Gamma(variance: 0.5);
        Near(Math.Log(4), gamma.PopulationFunction(2), 1e-14);
        Near(2, gamma.InversePopulationFunction(Math.Log(4)), 1e-14);
        Near(-0.125, gamma.LaplaceDerivative(2, order: 1), 1e-14);
        Near((2 * Math.Log(Math.E + Math.Exp(0.5) - 1)) - 2, gamma.EffectFunction(survived: 2, hazard: 1), 1e-14);
        Near(Math.Exp(0.5) / (Math.E + Math.Exp(0.5) - 1), gamma.EffectDerivatives(2, 1).InHazard, 1e-14);
        Near(Math.Sqrt(0.5), gamma.AmongSurvivors(3).CoefficientOfVariation(), 1e-14);
        Near(0.2, gamma.KendallsTau(), 1e-10);
        Assert.Equal(gamma.Sample(5, seed: 1), gamma.Sample(5, seed: 1));
    }

    [Fact]
    public void A_function_of_ones_own_gets_derivatives_an_inverse_and_an_effect()
    {
        FrailtyDistribution own = FrailtyDistribution.FromPopulationFunction(s => Dual.Sqrt(1 + (2 * s)) - 1),
            known = FrailtyDistribution.InverseGaussian(1);
        Near(known.Variance(2), own.Variance(2), 1e-14);
        Near(known.EffectFunction(2, 1), own.EffectFunction(2, 1), 1e-11);
        Assert.Throws<NotSupportedException>(() => own.Sample(1, 1));
    }

    [Fact]
    public void Arguments_outside_the_domain_are_named()
    {
        var cured = FrailtyDistribution.CompoundPoisson(variance: 1, index: -1);
        Near(Math.Exp(-2), cured.ZeroShare, 1e-15);
        Assert.Throws<ArgumentOutOfRangeException>("survived", () => cured.EffectFunction(2.5, 1));
        Assert.Throws<ArgumentOutOfRangeException>("hazard", () => cured.PopulationFunction(double.NaN));
        Assert.Throws<ArgumentOutOfRangeException>("index", () => FrailtyDistribution.Stable(1.5));
        Assert.Throws<ArgumentOutOfRangeException>("theta", () => new HougaardDistribution(0, 1, 0));
        Assert.Throws<NotSupportedException>(() => FrailtyDistribution.Stable(0.5).ApproximateEffectFunction(1, 1));
    }

    [Fact]
    public void Hougaards_family_at_one_half_is_the_inverse_Gaussian()
    {
        var p = HougaardDistribution.FromMoments(mean: 1, variance: 2, index: 0.5);
        Near(Math.Exp(-1 / 8.0) / Math.Sqrt(32 * Math.PI), p.Density(2), 1e-11);
        Near(0.3, p.DistributionFunction(p.Quantile(0.3)), 1e-9);
        Near(3, p.Moment(-1), 1e-9);
        Near(16, p.Convolve(p).Scale(2).Variance, 1e-12);
    }

    [Fact]
    public void A_crossover_of_two_life_tables_bounds_the_variance()
    {
        // The first population's individual hazard is three times the other's until 60, and the same afterwards.
        var frailty = FrailtyDistribution.Gamma(0.05);
        MortalitySchedule Seen(double early)
        {
            double Hazard(int age) => frailty.PopulationFunction((early * Math.Min(age, 60)) + (0.02 * Math.Max(0, age - 60)));
            return LifeTable
                .From(Table.FromRows(["age", "rate"], Enumerable.Range(0, 90).Select(object?[] (age) => [age, Hazard(age + 1) - Hazard(age)])))
                .Schedules()[0];
        }

        Near(0.05, MortalityCrossover.VarianceBound(Seen(0.015), Seen(0.005), 60, 70), 0.001);
        Refused(() => MortalityCrossover.VarianceBound(Seen(0.005), Seen(0.015), 60, 70), "not the disadvantaged");
        Refused(() => MortalityCrossover.VarianceBound(Seen(0.015), Seen(0.005), 20, 40), "no crossover");
    }
}

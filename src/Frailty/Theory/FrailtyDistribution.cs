using Frailty.Core;
using Microsoft.FSharp.Core;

namespace Frailty;

/// <summary>
/// The distribution of a frailty Z, known by its population function g(s) = -log E exp(-sZ). Immutable, and safe to share between threads.
/// </summary>
/// <remarks>Hazards are cumulative. An argument outside its domain throws <see cref="ArgumentOutOfRangeException"/>.</remarks>
public sealed class FrailtyDistribution
{
    private readonly Distribution law;

    internal FrailtyDistribution(Distribution law) => this.law = law;

    internal Distribution Law => law;

    /// <summary>No frailty: Z = 1.</summary>
    public static FrailtyDistribution None { get; } = new(DistributionModule.none);

    /// <summary>The share of patients with Z = 0, which is positive where g is bounded, as in the compound Poisson family.</summary>
    public double ZeroShare => Population.zeroShare(law);

    /// <summary>The gamma distribution of mean 1.</summary>
    public static FrailtyDistribution Gamma(double variance) => Of(DistributionModule.gamma(variance));

    /// <summary>The inverse Gaussian distribution of mean 1.</summary>
    public static FrailtyDistribution InverseGaussian(double variance) => Of(DistributionModule.inverseGaussian(variance));

    /// <summary>The positive stable distribution, with g(s) = s^index for an index above 0 and at most 1.</summary>
    public static FrailtyDistribution Stable(double index) => Of(DistributionModule.stable(index));

    /// <summary>The power variance family of mean 1, for an index below 1: gamma at 0, and inverse Gaussian at 1/2.</summary>
    public static FrailtyDistribution PowerVariance(double variance, double index) => Of(DistributionModule.powerVariance(variance, index));

    /// <summary>The power variance family with a negative index.</summary>
    public static FrailtyDistribution CompoundPoisson(double variance, double index) => Of(DistributionModule.compoundPoisson(variance, index));

    /// <summary>Hougaard's P(α, δ, θ). <see cref="HougaardDistribution"/> has its density and its algebra.</summary>
    public static FrailtyDistribution Hougaard(double alpha, double delta, double theta) => Of(DistributionModule.hougaard(alpha, delta, theta));

    /// <summary>Z = exp(w), where w is normal with mean 0 and the given variance.</summary>
    public static FrailtyDistribution Lognormal(double variance) => Of(DistributionModule.lognormal(variance));

    /// <summary>A population function of your own, which must rise from g(0) = 0. Its derivatives, inverse and effect function follow.</summary>
    /// <example><c>FrailtyDistribution.FromPopulationFunction(s => Dual.Log1P(0.5 * s) / 0.5)</c></example>
    public static FrailtyDistribution FromPopulationFunction(Func<Dual, Dual> g)
    {
        ArgumentNullException.ThrowIfNull(g);
        FSharpFunc<Jet, Jet> function = FuncConvert.FromFunc((Jet s) => g(new(s)).Jet);
        return OwnFamily.flawNearZero(function)?.Value is { } flaw
            ? throw new ArgumentOutOfRangeException(nameof(g), FamilyMessages.Of(flaw, ""))
            : new(DistributionModule.ofPopulationFunction(function));
    }

    /// <summary>Goeman's weakened survivor on top of this frailty: g(s) + α·s²/2. It is no Laplace exponent, and need not be concave.</summary>
    public FrailtyDistribution Weakened(double alpha) => Of(DistributionModule.weakened(alpha, law));

    /// <summary>The frailty of those who survived an individual hazard m, with g_m(s) = g(m + s) - g(m).</summary>
    public FrailtyDistribution AmongSurvivors(double survived) => Of(DistributionModule.amongSurvivors(survived, law));

    /// <summary>g(s): the hazard that the population shows when the individual one is s.</summary>
    public double PopulationFunction(double hazard) => Population.g(law, Checked(hazard));

    /// <summary>g⁻¹(t): the individual hazard that the population shows as t, which must lie below -log <see cref="ZeroShare"/>.</summary>
    public double InversePopulationFunction(double hazard) => Population.inverse(law, Attainable(hazard))!.Value;

    /// <summary>L(s) = E exp(-sZ), the population's survival.</summary>
    public double LaplaceTransform(double hazard) => Population.laplace(law, Checked(hazard));

    /// <summary>A derivative of L, of any order.</summary>
    /// <exception cref="NotSupportedException">g is no Laplace exponent, or its series has lost its digits at this order.</exception>
    public double LaplaceDerivative(double hazard, int order) => (order % 2 == 0 ? 1 : -1) * Math.Exp(LogLaplaceDerivative(hazard, order));

    /// <summary>log E[Z^order·exp(-sZ)], the logarithm of that derivative's size, which stays finite where the derivative overflows.</summary>
    public double LogLaplaceDerivative(double hazard, int order)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(order);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(order, Limits.ClusterDeaths);
        double value = (Population.logLaplaceDerivative(law, order, Checked(hazard)) ?? throw NoLaplaceTransform()).Value;
        return double.IsNaN(value) ? throw new NotSupportedException(FamilyMessages.LostDigits(order)) : value;
    }

    /// <summary>g'(m): the mean frailty of those who survived an individual hazard.</summary>
    public double Mean(double survived = 0) => Population.mean(law, Checked(survived));

    /// <summary>-g''(m): the variance of their frailty.</summary>
    public double Variance(double survived = 0) => Population.variance(law, Checked(survived));

    /// <summary>The standard deviation of their frailty over its mean.</summary>
    public double CoefficientOfVariation(double survived = 0) => Population.coefficientOfVariation(law, Checked(survived));

    /// <summary>The part of a new hazard that is seen among the survivors of an earlier one.</summary>
    /// <remarks>Goeman's χ(t, s) = g(g⁻¹(t) + g⁻¹(s)) - t. Without frailty it is <paramref name="hazard"/>.</remarks>
    /// <param name="survived">The population hazard already survived, t.</param>
    /// <param name="hazard">The new population hazard, s, as an unselected group would show it.</param>
    public double EffectFunction(double survived, double hazard) =>
        (Population.effect(law, Attainable(survived), Attainable(hazard)) ?? throw TooLarge(hazard)).Value;

    /// <summary>The partial derivatives of χ in its two arguments.</summary>
    public (double InSurvived, double InHazard) EffectDerivatives(double survived, double hazard) =>
        (Population.effectSlopes(law, Attainable(survived), Attainable(hazard)) ?? throw TooLarge(hazard)).Value.ToValueTuple();

    /// <summary>The small-variance form of χ, s·exp(-v·t), where v is the squared coefficient of variation.</summary>
    /// <exception cref="NotSupportedException">The frailty is stable, and has no variance.</exception>
    public double ApproximateEffectFunction(double survived, double hazard) =>
        (
            Population.approximateEffect(law, Checked(survived), Checked(hazard))
            ?? throw new NotSupportedException("This frailty has no finite variance, so it has no small-variance form. Use EffectFunction.")
        ).Value;

    /// <summary>Kendall's τ between two lifetimes that share the frailty; null if some patients have Z = 0, or g is no Laplace exponent.</summary>
    public double? KendallsTau() => Population.kendallsTau(law)?.Value;

    /// <summary>Independent draws, the same for the same seed.</summary>
    /// <exception cref="NotSupportedException">The function is a weakened survivor's or your own.</exception>
    public double[] Sample(int count, int seed)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return (Population.sample(law, count, seed) ?? throw new NotSupportedException("Only a built-in distribution can be drawn from.")).Value;
    }

    /// <summary>The value, or the core's violation as an exception.</summary>
    internal static T Unwrap<T>(FSharpResult<T, Violation> result) =>
        result.IsOk
            ? result.ResultValue
            : throw new ArgumentOutOfRangeException(
                result.ErrorValue.Argument,
                $"{result.ErrorValue.Argument} is {Exact(result.ErrorValue.Value)}, but must be {result.ErrorValue.Requirement}."
            );

    private static FrailtyDistribution Of(FSharpResult<Distribution, Violation> result) => new(Unwrap(result));

    private static double Checked(double hazard, [System.Runtime.CompilerServices.CallerArgumentExpression(nameof(hazard))] string name = "") =>
        hazard is >= 0 and < double.PositiveInfinity
            ? hazard
            : throw new ArgumentOutOfRangeException(name, $"{name} is {Exact(hazard)}, but a cumulative hazard must be finite and at least 0.");

    private static NotSupportedException NoLaplaceTransform() =>
        new("This population function is not known to be the Laplace exponent of a distribution.");

    private static ArgumentOutOfRangeException TooLarge(double hazard) =>
        new(nameof(hazard), "The individual hazards behind these are beyond the range of a double.");

    private double Attainable(double hazard, [System.Runtime.CompilerServices.CallerArgumentExpression(nameof(hazard))] string name = "") =>
        Checked(hazard, name) < law.Ceiling
            ? hazard
            : throw new ArgumentOutOfRangeException(
                name,
                $"{name} is {Exact(hazard)}, but some patients have no frailty at all, so the population's hazard stays below {Rounded(law.Ceiling)}."
            );
}

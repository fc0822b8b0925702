using Frailty.Core;
using Microsoft.FSharp.Core;

namespace Frailty;

/// <summary>
/// The distribution P(α, δ, θ) of Hougaard (1984): a positive stable law, tilted by exp(-θx). Immutable, and safe to share between threads.
/// </summary>
/// <remarks>An argument outside its domain throws <see cref="ArgumentOutOfRangeException"/>.</remarks>
public sealed class HougaardDistribution
{
    private readonly Hougaard law;

    /// <summary>P(α, δ, θ), for 0 ≤ α ≤ 1, δ > 0 and θ ≥ 0, but not α = θ = 0.</summary>
    public HougaardDistribution(double alpha, double delta, double theta)
        : this(HougaardModule.create(alpha, delta, theta)) { }

    private HougaardDistribution(FSharpResult<Hougaard, Violation> result) => law = FrailtyDistribution.Unwrap(result);

    /// <summary>The index: 0 is gamma, 1/2 inverse Gaussian, and 1 the constant δ.</summary>
    public double Alpha => law.Alpha;

    /// <summary>The parameter that adds up under convolution.</summary>
    public double Delta => law.Delta;

    /// <summary>The tilt: 0 is a stable law.</summary>
    public double Theta => law.Theta;

    /// <summary>The mean, which is infinite for a stable law.</summary>
    public double Mean => Cumulant(1);

    /// <summary>The variance.</summary>
    public double Variance => Cumulant(2);

    /// <summary>The distribution as a frailty: its Laplace transform, effect function and samples.</summary>
    public FrailtyDistribution Frailty => new(HougaardModule.frailty(law));

    /// <summary>The member with that mean, variance and index.</summary>
    public static HougaardDistribution FromMoments(double mean, double variance, double index) =>
        new(HougaardModule.ofMoments(mean, variance, index));

    /// <summary>
    /// The moment estimator, from a sample's mean, variance and third cumulant. It has no solution if the sample is less skew than a gamma's.
    /// </summary>
    public static HougaardDistribution Estimate(IEnumerable<double> sample)
    {
        ArgumentNullException.ThrowIfNull(sample);
        return new(HougaardModule.estimate([.. sample]));
    }

    /// <summary>The density.</summary>
    public double Density(double x) => HougaardModule.density(law, Checked(x, !double.IsNaN(x), "a number"));

    /// <summary>P(X ≤ x).</summary>
    public double DistributionFunction(double x) => HougaardModule.distributionFunction(law, Checked(x, !double.IsNaN(x), "a number"));

    /// <summary>The x at which the distribution function reaches the probability.</summary>
    public double Quantile(double probability) => HougaardModule.quantile(law, Checked(probability, probability is >= 0 and <= 1, "between 0 and 1"));

    /// <summary>The cumulant of an order from 1.</summary>
    public double Cumulant(int order) => HougaardModule.cumulant(law, (int)Checked(order, order >= 1, "at least 1"));

    /// <summary>E[X^power] for any real power; infinite where it does not exist.</summary>
    public double Moment(double power) => HougaardModule.moment(law, Checked(power, Math.Abs(power) <= 1000, "between -1000 and 1000"));

    /// <summary>The distribution of factor·X.</summary>
    public HougaardDistribution Scale(double factor) => new(HougaardModule.scale(factor, law));

    /// <summary>The distribution of the sum with an independent variable of the same α and θ.</summary>
    public HougaardDistribution Convolve(HougaardDistribution other) =>
        new(HougaardModule.convolve(law, (other ?? throw new ArgumentNullException(nameof(other))).law));

    /// <summary>The distribution among those who survived an individual cumulative hazard.</summary>
    public HougaardDistribution AmongSurvivors(double survived) => new(HougaardModule.amongSurvivors(survived, law));

    /// <summary>The distribution of X·Y^(1/α), where this X and the independent Y are both stable.</summary>
    public HougaardDistribution StableProduct(HougaardDistribution other) =>
        new(HougaardModule.stableProduct(law, (other ?? throw new ArgumentNullException(nameof(other))).law));

    /// <summary>The Weibull cumulative hazard rate·t^shape as the population shows it, when this stable law is its frailty.</summary>
    public (double Shape, double Rate) MixWeibull(double shape, double rate) =>
        FrailtyDistribution.Unwrap(HougaardModule.mixWeibull(shape, rate, law)).ToValueTuple();

    /// <summary>
    /// The Gompertz cumulative hazard level·(exp(growth·t) - 1) as the population shows it. That is Gompertz again when the level equals θ.
    /// </summary>
    public (double Growth, double Level) MixGompertz(double growth, double level) =>
        FrailtyDistribution.Unwrap(HougaardModule.mixGompertz(growth, level, law)).ToValueTuple();

    private static double Checked(
        double value,
        bool holds,
        string requirement,
        [System.Runtime.CompilerServices.CallerArgumentExpression(nameof(value))] string name = ""
    ) => holds ? value : throw new ArgumentOutOfRangeException(name, $"{name} is {Exact(value)}, but must be {requirement}.");
}

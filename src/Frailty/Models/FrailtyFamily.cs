using Frailty.Core;

namespace Frailty;

/// <summary>The distribution of a model's frailty.</summary>
public enum FrailtyFamily
{
    /// <summary>No frailty.</summary>
    None,

    /// <summary>Gamma, of mean 1.</summary>
    Gamma,

    /// <summary>Inverse Gaussian, of mean 1.</summary>
    InverseGaussian,

    /// <summary>Positive stable.</summary>
    Stable,

    /// <summary>The power variance family of mean 1, with an index below 1 (<c>pvf</c>).</summary>
    PowerVariance,

    /// <summary>The power variance family with a negative index, in which some patients have no excess hazard at all.</summary>
    CompoundPoisson,

    /// <summary>Hougaard's P(α, δ, θ). It carries the scale, so the baseline's first level is fixed.</summary>
    Hougaard,

    /// <summary>exp(w), for a normal w of mean 0.</summary>
    Lognormal,

    /// <summary>For the joint model: a lognormal frailty for each process, and a correlation between them.</summary>
    Correlated,
}

/// <summary>The core's families by their public names. A switch with no last arm makes the compiler ask for a new member's.</summary>
internal static class FrailtyFamilies
{
    /// <summary>The family of one frailty; null for the joint model's pair.</summary>
    public static Family? Definition(this FrailtyFamily family) =>
        Defined(family) switch
        {
            FrailtyFamily.None => DegenerateFamily.family,
            FrailtyFamily.Gamma => GammaFamily.family,
            FrailtyFamily.InverseGaussian => InverseGaussianFamily.family,
            FrailtyFamily.Stable => StableFamily.family,
            FrailtyFamily.PowerVariance => PowerVarianceFamily.family,
            FrailtyFamily.CompoundPoisson => CompoundPoissonFamily.family,
            FrailtyFamily.Hougaard => HougaardFamily.family,
            FrailtyFamily.Lognormal => LognormalFamily.family,
            FrailtyFamily.Correlated => null,
        };

    public static string Name(this FrailtyFamily family) => family.Definition()?.Name ?? JointFamily.Correlated.Name;

    public static FrailtyFamily[] Where(Func<Family, bool> condition) =>
        [.. Enum.GetValues<FrailtyFamily>().Where(family => family.Definition() is { } definition && condition(definition))];
}

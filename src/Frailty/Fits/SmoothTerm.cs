using Frailty.Core;

namespace Frailty;

/// <summary>A smooth or random term of a fit.</summary>
/// <param name="Name">The term, such as "baseline", "smooth(age)", "stage[3]:time" or "random(hospital)".</param>
/// <param name="EffectiveParameters">Its effective degrees of freedom. A straight line has 1, and a straight baseline 2.</param>
/// <param name="Test">An approximate Wald test that it has no effect, or that a baseline is constant; null for a random term.</param>
public sealed record SmoothTerm(string Name, double EffectiveParameters, ChiSquareTest? Test)
{
    internal static SmoothTerm Of(SmoothFinding found) =>
        new(found.Term, found.Degrees, double.IsFinite(found.Statistic) ? ChiSquareTest.Of(found.Statistic, found.Rank) : null);
}

/// <summary>The most likely effect of one level of a random term.</summary>
/// <param name="Term">The term, such as "random(hospital)".</param>
/// <param name="Level">The level's value.</param>
/// <param name="Effect">What it adds to the log hazard, or to a covariate's coefficient. Its limits take the fit's parameters as known.</param>
public sealed record RandomEffect(string Term, string Level, Interval Effect);

using Frailty.Core;

namespace Frailty;

/// <summary>The data of a fit in a few numbers. The expected deaths are Σ ΛP, unknown with a rate column.</summary>
internal sealed record DataSummary(
    long Subjects,
    long Deaths,
    long? Recurrences,
    int? Clusters,
    double PersonYears,
    double? ExpectedDeaths,
    Fingerprint Fingerprint
);

/// <summary>What a penalised fit adds: each penalty's variance, and the degrees of freedom of the whole and of each term.</summary>
internal sealed record Smoothing(Dictionary<string, double> Variances, double EffectiveParameters, SmoothTerm[] Terms);

/// <summary>All that a fit is. It holds no patient's row.</summary>
internal sealed record FitState(
    Plan Plan,
    int Region,
    double[] Point,
    Uncertainty Uncertainty,
    double LogLikelihood,
    DataSummary Data,
    string[] Warnings,
    Smoothing? Smoothing = null,
    FrailtyTest? NoFrailty = null
)
{
    public Parameter[] Parameters { get; } = Plan.Core.Parameters(Region);

    public Finding[] Findings() => Inference.findings(Parameters, Point, Uncertainty);
}

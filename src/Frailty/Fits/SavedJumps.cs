using Frailty.Core;

namespace Frailty;

/// <summary>A Cox baseline's jumps as a saved fit keeps them.</summary>
internal sealed record SavedJumps(SavedJumps.Stratum[] Strata, double[][] Covariance)
{
    public static SavedJumps Of(Jumps jumps) =>
        new(Array.ConvertAll(jumps.Strata, s => new Stratum(s.Times, s.Cumulative, s.Spared, s.Slopes, s.Clock, s.Anchors)), jumps.Covariance);

    public Jumps Jumps() =>
        new(Array.ConvertAll(Strata, s => new StratumJumps(s.Times, s.Cumulative, s.Spared, s.Slopes, s.Clock, s.Anchors)), Covariance);

    internal sealed record Stratum(double[] Times, double[] Cumulative, double[] Spared, double[][] Slopes, double[] Clock, int[] Anchors);
}

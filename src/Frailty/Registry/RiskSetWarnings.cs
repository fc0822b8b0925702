using Frailty.Core;

namespace Frailty;

/// <summary>The patients of one curve, or of one age group in it, and how a message names them.</summary>
internal sealed record Stratum(string Name, int[] Rows);

/// <summary>Says where a curve or a test rests on too few patients, or on none.</summary>
internal static class RiskSetWarnings
{
    public static IEnumerable<string> Of(SurvivalMethod method, Patients patients, Stratum stratum, double[] times, CurvePoint[] points)
    {
        (double From, double To)[] gaps = [.. FollowUp.gaps(patients, stratum.Rows, times.Max())];
        double start = gaps is [(0, double first), ..] ? first : 0;
        if (start > 0)
        {
            yield return $"In {stratum.Name} nobody is at risk before time {Rounded(start)}, "
                + "so the curve is conditional on surviving until then, and has no estimate earlier.";
        }

        if (Array.FindAll(gaps, gap => gap.From > 0) is [_, ..] inner)
        {
            yield return $"In {stratum.Name} nobody is at risk "
                + $"{List(inner.Select(gap => $"from time {Rounded(gap.From)} to {Rounded(gap.To)}"), 4)}. The curve takes it that nobody died then.";
        }

        if (Core.NetSurvival.earlyZero(patients, stratum.Rows)?.Value is double zero && zero <= times.Max())
        {
            yield return $"In {stratum.Name} all who are at risk at time {Rounded(zero)} die then, before others enter. "
                + "The curve stays there whatever becomes of those, so start it later.";
        }

        double[] Where(Func<int, bool> condition) => [.. times.Where((time, k) => time > start && condition(k))];
        if (Where(k => double.IsNaN(points[k].Figure.Value)) is [_, ..] unseen)
        {
            yield return $"In {stratum.Name} nobody is followed until time {Rounded(unseen.Min())}, so there is no estimate there.";
        }

        if (method != SurvivalMethod.PoharPerme)
        {
            yield break;
        }

        if (Where(k => points[k].Effective < 0.25 * points[k].AtRisk) is [_, ..] dominated)
        {
            yield return $"In {stratum.Name} a few old patients' weights dominate at time {Rounded(dominated.Min())}: "
                + "those at risk are worth under a quarter of their number. The estimate is unstable from there.";
        }

        if (Representation.firstUnreliable(patients, stratum.Rows, Where(k => !double.IsNaN(points[k].Figure.Value)))?.Value is double unreliable)
        {
            yield return $"In {stratum.Name} the oldest patients are so unlikely to live until time {Rounded(unreliable)} that the weights "
                + "may have nobody to stand for them. "
                + "From there the estimate is usually too low, and its limits too narrow. Report an earlier time, or younger patients.";
        }
    }

    public static IEnumerable<string> OfTest(Patients patients, IEnumerable<Stratum> strata, double horizon)
    {
        double[] times = Times.Grid(horizon, 20);
        (Stratum Stratum, double From)[] unreliable =
        [
            .. from stratum in strata
            let last = stratum.Rows.Select(row => patients.Exit[row]).DefaultIfEmpty().Max()
            let first = Representation.firstUnreliable(patients, stratum.Rows, Array.FindAll(times, time => time <= last))
            where first is not null
            orderby first.Value
            select (stratum, first.Value),
        ];
        if (unreliable is [var (worst, start), ..])
        {
            yield return $"The log-rank test may reject too often: in {worst.Name} the oldest patients' weights are unreliable from about "
                + $"time {Short(start)}. End the test before that with {Setting.TestUntil}.";
        }
    }
}

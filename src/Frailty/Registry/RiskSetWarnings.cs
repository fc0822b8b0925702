using Frailty.Core;

namespace Frailty;

/// <summary>The patients of one curve, or of one age group in it, how a message names them, and their share of the curve.</summary>
internal sealed record Stratum(string Name, int[] Rows, double Share);

/// <summary>Says where a curve or a test rests on too few patients, or on none.</summary>
internal static class RiskSetWarnings
{
    /// <summary>One warning for each thing that is said, with all the groups that it is said of.</summary>
    public static IEnumerable<string> Joined(IEnumerable<(string Name, string Text)> findings) =>
        findings.GroupBy(finding => finding.Text, finding => finding.Name, (text, names) => $"In {Together([.. names])} {text}");

    /// <summary>What is to be said of one curve, after the name of its group.</summary>
    public static IEnumerable<string> Of(SurvivalMethod method, Patients patients, double[] times, double origin, CurvePoint[] points)
    {
        // The patients' clock starts at the origin.
        string At(double time) => Rounded(origin + time);
        int[] rows = Rows.counted(patients);
        (double From, double To)[] gaps = [.. FollowUp.gaps(patients, rows, times.Max())];
        double start = gaps is [(0, double first), ..] ? first : 0;
        if (start > 0)
        {
            yield return $"nobody is at risk before time {At(start)}, "
                + "so the curve is conditional on surviving until then, and has no estimate earlier.";
        }

        if (Array.FindAll(gaps, gap => gap.From > 0) is [_, ..] inner)
        {
            yield return "nobody is at risk "
                + $"{List(inner.Select(gap => $"from time {At(gap.From)} to {At(gap.To)}"), 4)}. The curve takes it that nobody died then.";
        }

        if (Core.NetSurvival.earlyZero(patients, rows)?.Value is double zero && zero <= times.Max())
        {
            yield return $"all who are at risk at time {At(zero)} die then, before others enter. "
                + "The curve stays there whatever becomes of those, so start it later.";
        }

        double[] Where(Func<int, bool> condition) => [.. times.Where((time, k) => time > start && condition(k))];
        if (Where(k => double.IsNaN(points[k].Figure.Value)) is [_, ..] unseen)
        {
            yield return $"nobody is followed until time {At(unseen.Min())}, so there is no estimate there.";
        }

        if (method != SurvivalMethod.PoharPerme)
        {
            yield break;
        }

        if (Where(k => points[k].Effective < 0.25 * points[k].AtRisk) is [_, ..] dominated)
        {
            yield return $"a few old patients' weights dominate at time {At(dominated.Min())}: "
                + "those at risk are worth under a quarter of their number. The estimate is unstable from there.";
        }

        if (Representation.firstUnreliable(patients, rows, Where(k => !double.IsNaN(points[k].Figure.Value)))?.Value is double unreliable)
        {
            yield return $"the oldest patients are so unlikely to live until time {At(unreliable)} that the weights "
                + "may have nobody to stand for them. "
                + "From there the estimate is usually too low, and its limits too narrow. Report an earlier time, or younger patients.";
        }
    }

    public static IEnumerable<string> OfTest(Patients patients, IEnumerable<Stratum> strata, double horizon, double origin)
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
                + $"time {Short(origin + start)}. End the test before that with {Setting.TestUntil}.";
        }
    }

    /// <summary>Names may hold commas, and those of age groups end with one.</summary>
    private static string Together(string[] names) =>
        names.Length <= 2 ? string.Join(" and ", names) : $"{string.Join("; ", names[..^1].Select(name => name.TrimEnd(',')))} and {names[^1]}";
}

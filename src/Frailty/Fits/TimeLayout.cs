using Frailty.Core;

namespace Frailty;

/// <summary>Lays a baseline's functions of time, or those of its time-varying effects, on one hazard's events.</summary>
internal sealed class TimeLayout(Baseline baseline, Patients patients, (double[] Times, double[] Weights) events, List<string> warnings)
{
    public double Last { get; } = Tally.range(patients.Exit).Item2;

    public static BaselineForm Form(Baseline baseline, double[] knots, double last, Shapes? shapes) =>
        baseline switch
        {
            { IsSmooth: true } => SmoothBaseline.form(shapes!.Spline()),
            { IsOnLogTime: true } => RoystonParmarBaseline.form(baseline.LevelsOut, shapes!.Spline()),
            { HasKnots: true } => SplineBaseline.form(new BSpline(0, knots, last, baseline.Degree)),
            _ => Baselines.closed.Append(InterceptBaseline.form).Single(form => form.Name == baseline.Name),
        };

    /// <summary>The interior knots, from those given or else from centiles, and the shapes if the baseline is made of any.</summary>
    public (double[] Knots, Shapes? Shapes) Place(IReadOnlyList<double>? given, IReadOnlyList<double>? centiles, Knots.Rule rule, Setting setting)
    {
        if (baseline.IsOnLogTime)
        {
            return OnLogTime(given, centiles, setting);
        }

        bool isCurved = baseline.Degree > 0 || baseline.IsSmooth;
        double[] knots =
            centiles is null ? [.. given ?? []]
            : events is ([_, ..] times, var weights) ? Knots.atCentiles(rule, isCurved ? 3 : 0, [.. centiles], Last, times, weights)
            : throw new InputException(setting, $"There are no events to place the knots by. Give them with {setting}.");
        return isCurved && knots is [.., var knot] && knot >= Last
            ? throw new InputException(
                setting,
                $"{setting} has {Exact(knot)}, but follow-up ends at {Rounded(Last)}. "
                    + $"Knots lie inside it, and are in years if a {Setting.TimeUnit} is given."
            )
            : (knots, baseline.IsSmooth ? Shapes.Of(SmoothBaseline.shapes(knots, patients.Exit, patients.Weight)) : null);
    }

    private (double[] Knots, Shapes Shapes) OnLogTime(IReadOnlyList<double>? given, IReadOnlyList<double>? centiles, Setting setting)
    {
        // An event at time 0 is refused later, with its row.
        (double[] times, double[] weights) = events;
        if (times.Contains(0))
        {
            (times, weights) = (Array.FindAll(times, time => time > 0), [.. weights.Where((_, k) => events.Times[k] > 0)]);
        }

        (double first, double last) = times.Length > 0 ? Tally.range(times) : (0, 0);
        if (first == last)
        {
            throw new InputException(
                Setting.Baseline,
                $"A {baseline.Title} baseline runs from the first event to the last, and these data have no two event times. "
                    + $"Choose another {Setting.Baseline}."
            );
        }

        double[] knots = given is null ? Knots.insideOnLogScale([.. centiles!], times, weights) : [.. given];
        if (knots.Length < centiles?.Count)
        {
            warnings.Add(
                $"So many events share a time that a spline of log time has {Count(knots.Length, "interior knot")} in place of {centiles.Count}."
            );
        }

        return knots.Where(knot => knot <= first || knot >= last).ToArray() is [var outside, ..]
                ? throw new InputException(
                    setting,
                    $"{setting} has {Exact(outside)}, but the events run from {Rounded(first)} to {Rounded(last)}. "
                        + $"Knots lie between them, and are in years if a {Setting.TimeUnit} is given."
                )
            : baseline.LevelsOut && knots.Length == 0
                ? throw new InputException(setting, $"A spline that levels out needs an interior knot to bend at. Give one with {setting}.")
            : (knots, Shapes.Of(RoystonParmarBaseline.shapes(baseline.LevelsOut, knots, times, weights)));
    }
}

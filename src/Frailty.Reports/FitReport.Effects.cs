namespace Frailty.Reports;

/// <summary>The hazard over time, and how covariates change it.</summary>
internal sealed partial class FitReport
{
    private const string AboveOne = "A ratio above 1 means a higher hazard.";

    /// <summary>From the first deaths on, so that an acute phase is seen.</summary>
    private double[] HazardTimes => field ??= [.. clock.LogGrid(sample.Onset(clock.End), 50).Union(Times.Grid(clock.End, 40).Skip(2)).Order()];

    private void Effects()
    {
        if (fit.Model.Baseline.IsCox && fit.Model.Processes[0].Terms.Count == 0)
        {
            return;
        }

        double early = clock.Headlines[0];
        Effect[] effects =
        [
            .. typical.Effects(),
            .. typical.VaryingEffects([early]).Select(e => new Effect(e.Process, $"{e.Name} at {clock.At(early)}", e.Ratios[0], null)),
        ];
        page.Heading(typical.Description.Length == 0 ? "The hazard" : "The hazard, and what changes it");
        page.Table(
            [
                ["Covariate", "Hazard ratio", "p"],
                .. effects.Select(string[] (e) => [e.Process.Length == 0 ? e.Name : $"{e.Name}: {e.Process}", WithLimits(e.Ratio), PValue(e.PValue)]),
            ],
            $"{AboveOne} Each compares patients who are otherwise alike{(fit.HasFrailty && fit is not HistoryFit ? ", in frailty too" : "")}."
        );
        page.Table(
            FitSummary.Smooths(fit),
            "The degrees of freedom say how much a curve bends: 1 is a straight line. The test is of no effect at all."
        );
        foreach (IGrouping<string, Effect> process in effects.GroupBy(e => e.Process).Where(own => own.Count() > 1))
        {
            page.Add(
                process.Key == "recurrence" ? "recurrence-ratios" : "hazard-ratios",
                process.Key.Length == 0 ? "Hazard ratios" : $"Hazard ratios of {process.Key}",
                "A bar that crosses the line at 1 could be chance."
                    + (process.Count() > Chart.MostRatios ? $" At most {Chart.MostRatios} are drawn, and the table has all." : ""),
                Chart.Forest("Hazard ratio", process.Select(e => (e.Name, e.Ratio)))
            );
        }

        if (fit is not JointFit && !fit.Model.Baseline.IsCox)
        {
            page.Add(
                "hazard",
                $"{Excess} over time",
                $"The rate of {(HasRecurringRows ? "events" : "death")} among those still {(HasRecurringRows ? "free of one" : "alive")}. "
                    + $"{typical.Description}",
                HazardChart(Excess, (null, Curve(fit, HazardTimes, p => p.ExcessHazard)))
            );
        }

        CurvedEffects();
        foreach (VaryingEffect effect in typical.VaryingEffects(HazardTimes))
        {
            bool ofRecurrence = effect.Process == "recurrence";
            string axis = ofRecurrence && fit.Model is JointModel { Timescale: Timescale.Gap } ? "Time since the last recurrence" : clock.Axis;
            page.Add(
                $"{(ofRecurrence ? "recurrence" : "hazard")}-ratio-{effect.Column + 1}",
                $"Over time: {effect.Name}{(effect.Process.Length == 0 ? "" : $", on {effect.Process}")}",
                $"{AboveOne} A level curve means that the effect does not change. It stops where the data no longer tell.",
                new Chart(axis, "Hazard ratio", Scale.Log).Level(1).Curve(null, Informative(HazardTimes.Zip(effect.Ratios)))
            );
        }

        RandomEffects();
    }

    /// <summary>A curve without the tail in which its limits are over thirty times apart, unless they are so throughout.</summary>
    private static (double Time, Interval Value)[] Informative(IEnumerable<(double Time, Interval Value)> points) =>
        points.ToArray() is var all && Array.FindLastIndex(all, point => !(point.Value.Upper > 30 * point.Value.Lower)) is > 0 and int last
            ? all[..(last + 1)]
            : all;

    /// <summary>The first curve has its band and sets the scales. One that falls steeply at the start gets log time too.</summary>
    private Chart HazardChart(string axis, params (string? Name, IEnumerable<(double Time, Interval Value)> Points)[] curves)
    {
        (double Time, Interval Value)[] first = Informative(curves[0].Points);
        double peak = first.Select(point => point.Value.Estimate).Where(double.IsFinite).DefaultIfEmpty().Max();

        // A hazard that dies away would otherwise stretch a log scale without end.
        Scale up = Chart.ScaleOf(first.Select(point => Math.Max(point.Value.Estimate, 1e-4 * peak)));
        bool isAcute = up == Scale.Log && first.FirstOrDefault(point => point.Time >= clock.End / 20).Value.Estimate < peak / 10;
        var chart = new Chart(clock.Axis, $"{axis}, {clock.Per}", up, isAcute ? Scale.Log : Scale.FromZero);
        foreach ((int k, (string? name, var points)) in curves.Index())
        {
            chart.Curve(
                name,
                points.Where(point => point.Time <= first.LastOrDefault().Time && (up != Scale.Log || point.Value.Estimate > 1e-4 * peak)),
                band: k == 0
            );
        }

        return chart;
    }

    /// <summary>Each smooth or spline of a covariate, as the ratio to the typical patient's value.</summary>
    private void CurvedEffects()
    {
        bool varies = fit.Model.TimeVarying is not null;
        double[] times = varies ? [.. clock.Headlines.Prepend(Times.Round(clock.Headlines[0] / 4)).Take(3)] : [clock.Headlines[0]];
        foreach ((int k, (string column, bool ofRecurrence)) in typical.Curved.Index())
        {
            (double[] values, Table others) = typical.Along(column);
            FittedModel reading = TypicalPatient.Reading(fit);
            if (ofRecurrence)
            {
                page.Add(
                    $"smooth-{k + 1}",
                    $"Recurrence by {column}",
                    $"The rate at {clock.At(times[0])}, at a frailty of 1. {typical.Description}",
                    new Chart(column, $"Recurrences, {clock.Per}", Scale.Log, Scale.Free).Curve(
                        null,
                        values.Zip(reading.Predict(others, times[..1], conditional: true).Select(p => p.RecurrenceHazard!.Value))
                    )
                );
                continue;
            }

            Chart chart = new Chart(column, "Hazard ratio", Scale.Log, Scale.Free).Level(1);
            foreach (double time in times)
            {
                ResultList<HazardRatio> ratios = reading.PredictHazardRatio(
                    others,
                    typical.Row.Select(new int[values.Length]),
                    [time],
                    fit is not HistoryFit
                );
                chart.Curve(varies ? $"At {clock.At(time)}" : null, values.Zip(ratios.Select(ratio => ratio.Ratio)));
            }

            page.Add(
                $"smooth-{k + 1}",
                $"The effect of {column}",
                $"Against {column} {typical.Row.GetText(column)[0]}, where the band closes. {AboveOne}",
                chart
            );
        }
    }

    private void RandomEffects()
    {
        IEnumerable<RandomEffect> all = fit.HasRandomTerms ? fit.RandomEffects(patients, cancellation) : [];
        foreach ((int k, IGrouping<string, RandomEffect> term) in all.GroupBy(effect => effect.Term).Index())
        {
            Ranked(
                $"random-{k + 1}",
                $"Each level of {term.Key}",
                "Hazard ratio",
                [.. term.Select(one => (one.Level, one.Effect.Through(Math.Exp)))]
            );
        }
    }

    /// <summary>Clusters or levels by name, from the highest down. Of many, only the ends are drawn.</summary>
    private void Ranked(string name, string title, string axis, (string Name, Interval Ratio)[] items)
    {
        (string, Interval)[] ranked = [.. items.OrderByDescending(item => item.Ratio.Estimate)];
        page.Add(
            name,
            title,
            (ranked.Length > 40 ? $"The 15 highest and 15 lowest of {ranked.Length.ToString("N0", Invariant)}. " : "")
                + "One whose bar crosses the line at 1 may be no different from the rest. Those with few events are drawn towards 1.",
            Chart.Forest(axis, ranked.Length > 40 ? [.. ranked[..15], .. ranked[^15..]] : ranked)
        );
    }
}

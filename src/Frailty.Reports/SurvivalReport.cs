namespace Frailty.Reports;

/// <summary>The page for survival without a model: a registry's table, and its curves.</summary>
internal sealed class SurvivalReport
{
    /// <summary>More curves than this cannot be told apart in one plot.</summary>
    private const int Together = 4,
        MostPanels = 60;

    private readonly NetSurvival analysis;
    private readonly NetSurvivalResult result;
    private readonly double[] times;
    private readonly SurvivalCurve[] drawn;
    private readonly Clock clock;
    private readonly Page page;
    private readonly string quantity;

    private SurvivalReport(NetSurvival analysis, Table patients, double[] times, CancellationToken cancellation)
    {
        (this.analysis, this.times, clock) = (analysis, times, new(analysis, times.Max()));
        result = analysis.Estimate(patients, times, cancellation);
        double from = analysis.Given ?? 0;
        drawn =
        [
            .. (analysis.Actuarial ? result : analysis.Estimate(patients, clock.Grid(120, from).Union(clock.Marks).Order(), cancellation)).Curves,
        ];
        (quantity, string method) = analysis.Method switch
        {
            SurvivalMethod.PoharPerme => ("Net survival", "Pohar Perme"),
            SurvivalMethod.Ederer1 => ("Relative survival", "Ederer I"),
            SurvivalMethod.Ederer2 => ("Relative survival", "Ederer II"),
            SurvivalMethod.KaplanMeier => ("Observed survival", "Kaplan-Meier"),
            SurvivalMethod.Hakulinen => ("Relative survival", "Hakulinen"),
            SurvivalMethod.CumulativeIncidence => ("Probability of death", "cumulative incidence"),
            _ => ("Probability of death", "crude probabilities"),
        };
        page = new($"{quantity}: {method}");
    }

    /// <summary>A curve until its standard error passes 10 points, or survival has risen by as much, which no true survival can.</summary>
    public static IEnumerable<(double Time, Interval Value)> Stable(IEnumerable<(double Time, Interval Value)> points, bool isSurvival = true)
    {
        double lowest = 1;
        foreach ((double time, Interval value) in points.Where(point => double.IsFinite(point.Value.Estimate)))
        {
            lowest = Math.Min(lowest, value.Estimate);
            if (value.StandardError > 0.1 || (isSurvival && value.Estimate > lowest + 0.1))
            {
                yield break;
            }

            yield return (time, value);
        }
    }

    public static Page Build(NetSurvival analysis, Table patients, double[] times, CancellationToken cancellation)
    {
        var report = new SurvivalReport(analysis, patients, times, cancellation);
        Sample sample = new RegistrySample(analysis, patients, [.. times, analysis.Given ?? 0]).Sample;
        report.page.Note(
            $"{Count(sample.Subjects, "patient")}, {Count(sample.Deaths, "death")}. Figures in brackets and bands in plots are 95% limits."
        );
        report.Answer();
        report.page.Warnings(report.result.Curves.Warnings);
        report.Table();
        report.Curves();
        report.Method();
        return report.page;
    }

    private void Answer()
    {
        string meaning = analysis.Method switch
        {
            SurvivalMethod.PoharPerme => "Net survival is the share who would be alive if the disease were the only cause of death.",
            SurvivalMethod.KaplanMeier => "Observed survival is the share who are alive.",
            SurvivalMethod.Crude or SurvivalMethod.CumulativeIncidence => "These are the shares who have died of each cause, with all causes acting.",
            _ => "Relative survival is the patients' survival over that of like people in the general population.",
        };
        page.Paragraph(
            meaning
                + (analysis.AgeStandard is null ? "" : " It is standardised for age.")
                + (analysis.Given is double given ? $" It is among those alive at {clock.At(given)}." : "")
        );

        // The middle time is the one that registries quote: five years, of 1, 5 and 10.
        int k = times.Contains(5) ? Array.IndexOf(times, 5) : times.Length / 2;
        (string Name, SurvivalPoint Point)[] known =
        [
            .. result
                .Curves.Select(curve => (curve.Name, Point: curve.Points[Math.Min(k, curve.Points.Count - 1)]))
                .Where(one => double.IsFinite(one.Point.Value.Estimate))
                .OrderBy(one => one.Point.Value.Estimate),
        ];
        if (result.Curves is [var only])
        {
            page.Headlines(
                (
                    only.Points.Count <= 3 ? only.Points : [only.Points[0], only.Points[Math.Clamp(k, 1, only.Points.Count - 2)], only.Points[^1]]
                ).Select(point => ($"At {clock.At(point.Time)}", Percent(point.Value.Estimate), PercentLimits(point.Value)))
            );
        }
        else if (known is [var low, .., var high])
        {
            page.Paragraph(
                $"At {clock.At(low.Point.Time)} it runs from {PercentWithLimits(low.Point.Value)} for {Quote(low.Name)} "
                    + $"to {PercentWithLimits(high.Point.Value)} for {Quote(high.Name)}."
            );
        }

        page.Paragraph(
            result.LogRank is not { } test
                ? null
                : (test.PValue < 0.05 ? "The groups differ by more than chance" : "The differences between the groups could be chance")
                    + $" (log-rank chi-square {Short(test.Statistic)} on {Count(test.DegreesOfFreedom, "degree")} of freedom, {PIs(test.PValue)})."
        );
    }

    /// <summary>A row for each group, unless there are more times than fit across a page.</summary>
    private void Table()
    {
        page.Heading("The table");
        page.Table(
            result.Curves[0].Points.Count <= 5
                ?
                [
                    ["Group", "Patients (deaths)", .. result.Curves[0].Points.Select(point => clock.At(point.Time))],
                    .. result.Curves.Select(
                        string[] (curve) =>
                            [curve.Name, $"{curve.Subjects} ({curve.Deaths})", .. curve.Points.Select(point => PercentWithLimits(point.Value))]
                    ),
                ]
                :
                [
                    ["Group", "Time", quantity, "At risk"],
                    .. from curve in result.Curves
                    from point in curve.Points
                    select new[] { curve.Name, Rounded(point.Time), PercentWithLimits(point.Value), Exact(point.AtRisk) },
                ],
            result.Curves.Any(curve => curve.Points.Any(point => !double.IsFinite(point.Value.Estimate)))
                ? "A dash means that the data give no estimate there."
                : null
        );
    }

    private void Curves()
    {
        const string Reading = "A curve stops where fewer than five patients remain, or where it becomes unstable by 10 points.";
        SurvivalCurve[][] groups = [.. drawn.GroupBy(curve => curve.By).Select(group => group.ToArray())];
        bool apart = groups.Length > 1 && (analysis.HasCauses || groups.Length > Together);
        page.Heading("The curves");
        if (apart)
        {
            page.Note(
                $"Each plot has the same scales. {Reading}{(groups.Length > MostPanels ? $" Only the first {MostPanels} groups are drawn." : "")}"
            );
        }

        foreach ((int k, SurvivalCurve[] curves) in (apart ? groups.Take(MostPanels) : [drawn]).Index())
        {
            string title =
                !apart ? quantity
                : analysis.HasCauses ? curves[0].Name[..curves[0].Name.LastIndexOf(':')]
                : curves[0].Name;
            var chart = new Chart(apart ? clock.Axis.Split(' ', ',')[0] : clock.Axis, apart ? "" : quantity, Scale.Share)
            {
                Size = apart ? (250, 170) : (440, 300),
                Until = clock.End,
                IsWhole = apart,
            };
            foreach (SurvivalCurve curve in curves)
            {
                SurvivalPoint[] points = [.. curve.Points.Take(curve.Points.ToList().FindLastIndex(point => point.AtRisk >= 5) + 1)];
                chart.Curve(
                    curves.Length == 1 ? null
                        : apart ? curve.Name.Split(':')[^1].Trim()
                        : curve.Name,
                    Stable(points.Select(point => (point.Time, point.Value)), !analysis.HasCauses)
                );
                if (!analysis.HasCauses || curve == curves[^1])
                {
                    chart.AtRisk(
                        curves.Length == 1 || analysis.HasCauses ? null : $"At risk: {curve.Name}",
                        curve
                            .Points.Where(point => clock.Marks.Contains(point.Time) && point.Time >= (analysis.Given ?? 0))
                            .Select(point => (point.Time, (double)point.AtRisk))
                    );
                }
            }

            page.Add(k == 0 ? "survival" : $"survival-{k + 1}", title, Reading, chart, small: apart);
        }
    }

    private void Method()
    {
        page.Heading("The method");
        page.Facts([
            ["Background", analysis.Background?.LifeTable?.Source ?? "none"],
            ["Groups", analysis.By ?? "none"],
            [
                "Age standard",
                analysis.AgeStandard is { Weights: [] } ? "internal"
                : analysis.AgeStandard is { } standard ? List(standard.Weights.Select((weight, k) => $"{Rounded(100 * weight)}% {standard.Name(k)}"))
                : "none",
            ],
            ["Period", CalendarPeriod.Of(analysis.Period, analysis.PeriodDates)?.Name ?? "all follow-up"],
        ]);
    }
}

namespace Frailty.Reports;

/// <summary>The page for survival without a model.</summary>
internal static class SurvivalReport
{
    public static Page Build(NetSurvival analysis, Table patients, double[] times, CancellationToken cancellation)
    {
        NetSurvivalResult result = analysis.Estimate(patients, times, cancellation),
            smooth = analysis.Actuarial ? result : analysis.Estimate(patients, Times.Grid(times.Max(), 120).Prepend(0), cancellation);
        (string quantity, string method) = analysis.Method switch
        {
            SurvivalMethod.PoharPerme => ("Net survival", "Pohar Perme"),
            SurvivalMethod.Ederer1 => ("Relative survival", "Ederer I"),
            SurvivalMethod.Ederer2 => ("Relative survival", "Ederer II"),
            SurvivalMethod.KaplanMeier => ("Observed survival", "Kaplan-Meier"),
            SurvivalMethod.Hakulinen => ("Relative survival", "Hakulinen"),
            SurvivalMethod.CumulativeIncidence => ("Probability of death", "cumulative incidence"),
            _ => ("Probability of death", "crude probabilities"),
        };
        Sample sample = new RegistrySample(analysis, patients, [.. times, analysis.Given ?? 0]).Sample;
        var page = new Page($"{quantity}: {method}");
        page.Facts([
            ["Data", $"{Count(sample.Subjects, "patient")}, {Count(sample.Deaths, "death")}"],
            ["Background", analysis.Background?.LifeTable?.Source ?? "none"],
            ["Groups", analysis.By ?? "none"],
            [
                "Age standard",
                analysis.AgeStandard is { Weights: [] } ? "internal"
                : analysis.AgeStandard is { } standard ? List(standard.Weights.Select((weight, k) => $"{Rounded(100 * weight)}% {standard.Name(k)}"))
                : "none",
            ],
            ["Period", CalendarPeriod.Of(analysis.Period, analysis.PeriodDates)?.Name ?? "all follow-up"],
            .. analysis.Given is double given ? new string[][] { ["Given", $"alive at time {Rounded(given)}"] } : [],
        ]);
        page.Warnings(result.Curves.Warnings);
        page.Heading("Estimates");
        page.Table([
            ["Curve", "Time", "Estimate (95% limits)", "Std. error", "At risk"],
            .. result.Curves.SelectMany(curve =>
                curve.Points.Select(point =>
                    new[] { curve.Name, Rounded(point.Time), point.Value.ToString(), Short(point.Value.StandardError), Exact(point.AtRisk) }
                )
            ),
        ]);
        if (result.LogRank is { } test)
        {
            page.Paragraph(
                $"Log-rank test{(analysis.Method == SurvivalMethod.KaplanMeier ? "" : " of net survival")}: "
                    + $"chi-square {Short(test.Statistic)} on {Count(test.DegreesOfFreedom, "degree")} of freedom, p {PValue(test.PValue)}."
            );
        }

        page.Heading("Plots");
        foreach ((int k, SurvivalCurve[] curves) in smooth.Curves.Chunk(6).Index())
        {
            Chart survival = new(FitReport.TimeAxis(analysis), quantity),
                atRisk = new(FitReport.TimeAxis(analysis), "Patients at risk");
            foreach (SurvivalCurve curve in curves)
            {
                survival.Curve(curve.Name, curve.Points.Select(point => (point.Time, point.Value)));
                atRisk.Line(curve.Name, curve.Points.Select(point => (point.Time, (double)point.AtRisk)));
            }

            string suffix = k == 0 ? "" : $"-{k + 1}";
            page.Add("survival" + suffix, quantity, "Bands are pointwise 95% limits.", survival);
            page.Add("at-risk" + suffix, "Numbers at risk", "A curve is unstable where few remain.", atRisk);
        }

        return page;
    }
}

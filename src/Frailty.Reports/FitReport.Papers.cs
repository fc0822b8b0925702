namespace Frailty.Reports;

/// <summary>The tables and figures that each model's paper has.</summary>
internal sealed partial class FitReport
{
    private void PaperFigures()
    {
        switch (fit)
        {
            case HazardFit { Model.Cluster: { } cluster } hazard:
                double[] frailties = [.. hazard.ClusterFrailties(patients).Select(one => one.MeanFrailty).Order()];
                page.Add(
                    "cluster-frailties",
                    $"Frailty of each {cluster}",
                    "Posterior means, in rising order.",
                    new Chart("Rank", "Mean frailty").Dots(
                        null,
                        frailties.Select((z, k) => (k + 1.0, z)).Where((_, k) => k % (1 + (frailties.Length / 1200)) == 0),
                        size: frailties.Length < 100 ? 3 : 1.8
                    )
                );
                break;
            case CorrectedFit corrected:
                Fathollahi(corrected);
                break;
            case HistoryFit history:
                Goeman(history);
                break;
            case JointFit joint:
                Belot(joint);
                break;
        }
    }

    private void Fathollahi(CorrectedFit corrected)
    {
        page.Add(
            "bias",
            "Bias of the conventional excess hazard",
            $"By how much it falls short of the corrected one. {TypicalPatient}",
            new Chart(Time, "Bias, per year").Curve(null, Curve(fit, p => p.Bias))
        );
        page.Heading("The three structures");
        if (
            Attempt("The comparison", () =>
                corrected.Model.CompareStructures(patients, times.Where((_, k) => k < 4 || k % 3 == 2).Prepend(0), null, cancellation)
            )
            is not { } comparison
        )
        {
            return;
        }

        page.Table(SideBySide.Table(comparison.Named));
        var chart = new Chart(Time, "Cumulative excess hazard");
        foreach ((int k, CorrectedFit one) in comparison.Fits.Index())
        {
            chart.Curve(
                $"Corrected, {Spelling(one.Model.Structure)}",
                comparison.CumulativeHazards.Select(row => (row.Time, row.Corrected[k])),
                band: one.Model.Structure == corrected.Model.Structure
            );
        }

        page.Add(
            "corrected-and-conventional",
            "Corrected and conventional excess hazards",
            "After Fathollahi and others (2015), figure 1.",
            chart.Curve("Conventional (Andersen-Væth)", comparison.CumulativeHazards.Select(row => (row.Time, row.Conventional)))
        );
    }

    private void Goeman(HistoryFit history)
    {
        SelectionTests tests = history.TestSelection(patients, cancellation);
        page.Heading("Selection or weakening");
        page.Paragraph(tests.Conclusion);
        page.Table([
            ["Test", "Chi-square", "p, selection", "p, two-sided"],
            .. new[] { ("Score", tests.Score), ("Likelihood ratio", tests.LikelihoodRatio) }.Select(t =>
                new[] { t.Item1, Short(t.Item2?.Statistic), PValue(t.Item2?.SelectionPValue), PValue(t.Item2?.PValue) }
            ),
        ]);
        TheoryPlots.Add(page);
        page.Heading("With and without the background");
        if (Attempt("The comparison", () => history.CompareWithoutBackground(patients, Math.Min(5, times[^1]), cancellation)) is not { } comparison)
        {
            return;
        }

        const string With = "With the background",
            Without = "Without a background";
        HazardFit plain = comparison.Without;
        page.Table([
            ["Model", "Full log-likelihood", "Deviance"],
            [With, Decimals(fit.FullLogLikelihood!.Value, 2), Decimals(comparison.Deviance, 1)],
            [Without, Decimals(plain.LogLikelihood, 2), Decimals(comparison.DevianceWithout, 1)],
        ]);
        page.Add(
            "baselines",
            "Hazard under both models",
            $"{TypicalPatient} After Goeman (2001), figure 7.",
            new Chart(Time, $"Hazard, {PerTime}").Curve(With, Curve(fit, p => p.ExcessHazard)).Curve(Without, Curve(plain, p => p.ExcessHazard))
        );
        page.Add(
            "coefficients",
            "Coefficients under both models",
            "Off the diagonal, the background changes an effect. After figure 8.",
            new Chart($"{Without}, log hazard ratio", With)
                .Diagonal()
                .Dots(
                    null,
                    plain.Parameters.Where(p => p.HazardRatio is not null).Select(p => (p.Estimate, fit.Parameters[p.Name].Estimate)),
                    size: 4
                )
        );

        Chart Patients(string what, Func<PatientComparison, (double, double)> point)
        {
            ILookup<bool, PatientComparison> byHistory = Spread(1200).ToLookup(sample.HasHistory, row => comparison.Patients[row]);
            return new Chart($"{Without}: {what}", With)
                .Diagonal()
                .Dots("No previous tumour", byHistory[false].Select(point))
                .Dots("A previous tumour", byHistory[true].Select(point));
        }

        page.Add(
            "predictions",
            $"Survival at time {Rounded(comparison.Time)} under both models",
            "They differ most for the old, and for those with a previous tumour. After figure 9.",
            Patients("survival", p => (p.SurvivalWithout, p.Survival))
        );
        page.Add(
            "deviance-residuals",
            "Deviance residuals under both models",
            "Below the diagonal, the background improves the prediction. After figure 10.",
            Patients("absolute residual", p => (Math.Abs(p.ResidualWithout), Math.Abs(p.Residual)))
        );
    }

    private void Belot(JointFit joint)
    {
        page.Heading("Recurrence and death");
        page.Table([
            ["Patients", "Recurrences", "Deaths", "Person-years", "Recurrences per 100", "Deaths per 100"],
            .. joint
                .SummariseEvents(patients)
                .Select(e =>
                    new[]
                    {
                        Exact(e.Subjects),
                        Exact(e.Recurrences),
                        Exact(e.Deaths),
                        Decimals(e.PersonYears, 0),
                        Short(e.RecurrenceRate),
                        Short(e.DeathRate),
                    }
                ),
        ]);
        JointFit? classical = joint.Model.Background is null
            ? null
            : Attempt("The classical model", () => (joint.Model with { Background = null }).Fit(patients, null, cancellation));
        HazardFit? marginal = Attempt("The marginal model", () =>
            HazardModel.Like(joint, joint.Model.Background).Fit(sample.Table, null, cancellation)
        );
        ResultList<Residual>? residuals = Attempt("The plot of residuals", () => fit.Residuals(patients));

        Chart Conditional(string axis, string timeAxis, Func<Prediction, Interval?> hazard)
        {
            Chart chart = new Chart(timeAxis, $"{axis}, {PerTime}").Curve("This model", Curve(fit, hazard, conditional: true));
            return classical is null
                ? chart
                : chart.Curve("Classical joint model: all deaths", Curve(classical, hazard, conditional: true), band: false);
        }

        string caption = $"At frailty 1. {TypicalPatient} After Belot and others (2014), figure 1.";
        page.Add(
            "recurrence-hazard",
            "Hazard of recurrence",
            caption,
            Conditional("Hazard", joint.Model.Timescale == Timescale.Gap ? "Time since the last recurrence" : Time, p => p.RecurrenceHazard)
        );
        Chart death = Conditional(Excess, Time, p => p.ExcessHazard);
        page.Add(
            "death-hazard",
            "Hazard of death",
            caption,
            marginal is null ? death : death.Curve("Marginal model: no frailty", Curve(marginal, p => p.ExcessHazard), band: false)
        );
        if (residuals is not null)
        {
            const string Reading = "The mean should stay near 0. After figure 2.";
            Scatter(
                "recurrence-residuals",
                "Martingale residuals of recurrence",
                "Observed less expected",
                [.. residuals.Select(residual => residual.RecurrenceMartingale!.Value)],
                Reading
            );
            Scatter(
                "death-residuals",
                "Martingale residuals of death",
                "Observed less expected",
                [.. residuals.Select(residual => residual.Martingale)],
                Reading
            );
        }
    }
}

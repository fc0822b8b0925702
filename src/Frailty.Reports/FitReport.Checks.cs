namespace Frailty.Reports;

/// <summary>Whether the model fits.</summary>
internal sealed partial class FitReport
{
    private void Checks()
    {
        page.Heading("Checks of fit");
        if (fit.Model.Background?.Rate is null && !HasRecurringRows)
        {
            double[] times = clock.Grid(120);
            page.Add(
                "observed",
                "The model beside the data",
                fit switch
                {
                    CorrectedFit => "The corrected curve is meant to lie lower: Pohar Perme's takes the two causes of death as independent.",
                    HistoryFit => "The model's curve counts only the present tumour, and so should lie a little higher.",
                    _ => "A model that fits stays near the band of the estimate that needs no model.",
                } + " The dashed curve stops where it becomes unstable.",
                WithRisk(
                    new Chart(clock.Axis, Survival, Scale.Share) { Until = clock.End }
                        .Curve("The model", Average.Select(point => (point.Time, point.NetSurvival)), band: false)
                        .Curve(
                            fit.Model.Background is null ? "Kaplan-Meier" : "Pohar Perme",
                            SurvivalReport.Stable(times.Zip(sample.SurvivalWithoutModel(times)))
                        )
                )
            );
        }

        if (typical.Measurement is { } column && Attempt("The plot of residuals", () => fit.Residuals(patients)) is { } residuals)
        {
            if (fit is JointFit)
            {
                Residuals("recurrence-residuals", "recurrences", column, [.. residuals.Select(one => one.RecurrenceMartingale!.Value)]);
            }

            Residuals(
                fit is JointFit ? "death-residuals" : "residuals",
                HasRecurringRows ? "events" : "deaths",
                column,
                [.. residuals.Select(one => one.Martingale)]
            );
        }

        if (
            fit is HazardFit { Model.Baseline.IsCox: true, Model.Covariates: not null } cox
            && Attempt("The test of proportional hazards", () => cox.TestProportionalHazards(patients, cancellation)) is { } tests
        )
        {
            page.Table(
                [
                    ["Term", "Chi-square", "p"],
                    .. tests.Select(string[] (one) => [one.Term, Short(one.Test.Statistic), PValue(one.Test.PValue)]),
                ],
                "Tests of proportional hazards. A small p means that the term's hazard ratio changes with time."
            );
        }

        leftOut.ForEach(page.Note);
    }

    private void Residuals(string name, string events, string column, double[] residuals) =>
        page.Add(
            name,
            $"Observed less expected {events}, by {column}",
            "The mean martingale residual in each tenth of the patients. If the model fits, nearly every bar crosses 0, and there is no trend.",
            new Chart(column, $"Surplus {events} per patient", Scale.Free, Scale.Free)
                .Level(0)
                .Estimates(null, sample.MeansByTenth(column, residuals))
        );
}

namespace Frailty.Reports;

/// <summary>The first screen: survival, and what the model's question comes to.</summary>
internal sealed partial class FitReport
{
    private string Survival =>
        HasRecurringRows ? "Free of an event"
        : fit.Model.Background is null ? "Survival"
        : "Net survival";

    /// <summary>The fit's survival on a grid, averaged over the patients.</summary>
    private AverageSurvival[] Average =>
        field ??= [.. Averaged(clock.Grid(fit.Model.Baseline.IsCox ? 100 : 36).Union(clock.Headlines).Order(), AtMost)];

    /// <summary>A mean over so many patients is exact enough to draw, and quick even where each needs an integral.</summary>
    private int AtMost =>
        (fit.HasRandomTerms, fit.Model is JointModel or HazardModel { Frailty: FrailtyFamily.Lognormal }) switch
        {
            (true, true) => 1500,
            (false, false) => 20_000,
            _ => 6000,
        };

    private ResultList<AverageSurvival> Averaged(IEnumerable<double> times, int most, bool crude = false) =>
        fit.CohortAverage(sample.AtStart(most), [.. times], cancellation, crude);

    private void Answer(string?[] sentences)
    {
        AverageSurvival[] leading = [.. Average.Where(point => clock.Headlines.Contains(point.Time))];
        string share = $"{Percent(leading[^1].NetSurvival.Estimate)} of these patients",
            when = clock.At(leading[^1].Time);
        page.Paragraph(
            HasRecurringRows ? $"By the model, {share} would be free of an event at {when}, if their covariates stayed as at the start."
            : fit.Model.Background is null ? $"By the model, {share} are alive at {when}."
            : $"By the model, {share} would be alive at {when} if {(fit is HistoryFit ? "the present tumour" : "the disease")} were the "
                + "only cause of death."
        );
        page.Headlines(
            leading.Select(point => ($"{Survival} at {clock.At(point.Time)}", Percent(point.NetSurvival.Estimate), PercentLimits(point.NetSurvival)))
        );
        Array.ForEach(sentences, page.Paragraph);
        page.Add(
            "net-survival",
            Survival,
            $"The model's mean over {(sample.Rows.Length > AtMost ? $"{Count(AtMost, "patient")} spread through the data" : "the patients")}. "
                + "The curve stops where few are still followed.",
            WithRisk(new Chart(clock.Axis, Survival, Scale.Share).Curve(null, Average.Select(point => (point.Time, point.NetSurvival))))
        );
        CrudeProbabilities();
    }

    private Chart WithRisk(Chart chart) => chart.AtRisk(null, clock.Marks.Select(time => (time, sample.AtRisk(time))));

    private void CrudeProbabilities()
    {
        // In the other two models the causes are not independent, and these probabilities do not add up to all deaths.
        int most = Math.Min(3000, AtMost / 2);
        if (
            fit is CorrectedFit or HistoryFit
            || fit.Model.Background?.LifeTable is null
            || Attempt("The plot of crude probabilities", () => Averaged(clock.Grid(16), most, crude: true)) is not { } means
        )
        {
            return;
        }

        page.Add(
            "crude-probabilities",
            "What patients die of",
            "In real life both causes act. "
                + $"By {clock.At(Math.Round(clock.End, 1))}, {Percent(means[^1].DiseaseDeath?.Estimate)} have died of the disease and "
                + $"{Percent(means[^1].OtherDeath?.Estimate)} of other "
                + $"causes{(sample.Rows.Length > most ? $", among {Count(most, "patient")} spread through the data" : "")}.",
            new Chart(clock.Axis, "Probability of having died", Scale.Share)
                .Curve("Of the disease", means.Select(mean => (mean.Time, mean.DiseaseDeath!.Value)))
                .Curve("Of other causes", means.Select(mean => (mean.Time, mean.OtherDeath!.Value)))
        );
    }
}

namespace Frailty.Reports;

/// <summary>The page of a fit: what every model has, and then its paper's own figures.</summary>
internal sealed partial class FitReport
{
    private readonly FittedModel fit;
    private readonly Table patients;
    private readonly CancellationToken cancellation;
    private readonly FittedPatients sample;
    private readonly Page page;
    private readonly double[] times;
    private readonly int typicalRow;

    public FitReport(FittedModel fit, Table patients, CancellationToken cancellation)
    {
        (this.fit, this.patients, this.cancellation) = (fit, patients, cancellation);
        sample = new(fit, patients);
        page = new(fit.Model.Description.Title);

        // The last hundredth of the follow-up holds too few patients to be worth the room that its bands take.
        double[] exits = [.. sample.Exits.Order()];
        times = Times.Grid(exits[(int)(0.99 * (exits.Length - 1))] is > 0 and double late && fit.Model.Weights is null ? late : exits[^1], 60);
        typicalRow = sample.Typical(times[^1]);
    }

    private Table Typical => sample.Table.Select([typicalRow]);

    private string TypicalPatient =>
        fit
            .Model.Processes[^1]
            .Variables.Where(v => v.Transform != Transform.Random)
            .Select(v => v.Column)
            .Distinct()
            .Select(name => $"{name} {Typical.GetText(name)[0]}")
            .ToArray()
            is [_, ..] values
            ? $"For a typical patient: {List(values)}."
            : "";

    private string Time => TimeAxis(fit.Model);

    private string PerTime => InYears(fit.Model) ? "per year" : "per unit of time";

    private string Excess => fit.Model.Background is null ? "Hazard" : "Excess hazard";

    public static string TimeAxis(Analysis analysis) => InYears(analysis) ? "Years since diagnosis" : $"Time, in the unit of {analysis.Time}";

    public Page Build()
    {
        page.Facts(FitSummary.Facts(fit));
        page.Warnings(fit.Warnings);
        page.Heading("Estimates");
        page.Table(FitSummary.HazardRatios(fit));
        page.Table(FitSummary.Smooths(fit));
        page.Table(FitSummary.OtherParameters(fit));
        page.Paragraph(FitSummary.Likelihood(fit) + ".");
        page.Heading("Plots");
        page.Paragraph("Bands are pointwise 95% limits.");
        foreach (Action part in new[] { Survival, Hazards, Effects, Residuals, PaperFigures })
        {
            cancellation.ThrowIfCancellationRequested();
            part();
        }

        return page;
    }

    private static bool InYears(Analysis analysis) =>
        analysis.Background is not null || analysis.TimeUnit != TimeUnit.Years || analysis.Diagnosis is not null;

    /// <summary>At most so many rows, evenly spread.</summary>
    private int[] Spread(int most) =>
        sample.Rows.Length <= most ? sample.All : [.. Enumerable.Range(0, most).Select(k => (int)((long)k * sample.Rows.Length / most))];

    private IEnumerable<(double, Interval)> Curve(FittedModel model, Func<Prediction, Interval?> quantity, bool conditional = false) =>
        model
            .Predict(Typical, times, conditional)
            .Where(prediction => quantity(prediction) is not null)
            .Select(prediction => (prediction.Time, quantity(prediction)!.Value));

    /// <summary>Runs a further fit for comparison. If it fails, the page says so and goes on.</summary>
    private T? Attempt<T>(string what, Func<T> work)
        where T : class
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is ConvergenceException or InputException)
        {
            page.Paragraph($"{what} is left out. {error.Message}");
            return null;
        }
    }

    private void Survival()
    {
        int[] rows = Spread(fit.Model is JointModel or HazardModel { Frailty: FrailtyFamily.Lognormal } ? 1000 : 10_000);
        double[] grid = [0, .. times.Where((_, k) => k < 4 || k % 2 == 1)];
        string quantity = fit.Model.Background is null ? "Survival" : "Net survival";
        Chart chart = new Chart(Time, quantity).Curve(
            "Model, averaged over the patients",
            fit.PredictAverage(sample.Table.Select(rows), grid).Select(mean => (mean.Time, mean.NetSurvival))
        );
        string caption =
            rows.Length < sample.Rows.Length ? $"The model's curve averages {Count(rows.Length, "patient")} spread through the data. " : "";
        if (fit.Model.Background?.Rate is null)
        {
            double[] from0 = [0, .. times];
            chart.Curve(fit.Model.Background is null ? "Kaplan-Meier" : "Pohar Perme", from0.Zip(sample.SurvivalWithoutModel(from0)));
            caption += fit.Model switch
            {
                CorrectedModel => "The corrected curve is meant to differ from Pohar Perme's, which takes the two causes as independent.",
                HistoryModel => "The model's curve is the present tumour's alone; the other counts deaths from previous tumours too.",
                _ => "A model that fits follows the curve that has none.",
            };
        }

        page.Add("net-survival", quantity, caption, chart);
    }

    private void Hazards()
    {
        bool conditional = fit.HasFrailty && fit.Model is not HistoryModel;
        Chart chart = new Chart(Time, $"{Excess}, {PerTime}").Curve(
            conditional ? "Marginal: among the survivors" : null,
            Curve(fit, p => p.ExcessHazard)
        );
        page.Add(
            "hazard",
            Excess,
            TypicalPatient,
            conditional ? chart.Curve("Conditional: at frailty 1", Curve(fit, p => p.ExcessHazard, conditional: true)) : chart
        );
        page.Add(
            "mean-frailty",
            "Mean frailty among survivors",
            $"It falls as the frail die first. {TypicalPatient}",
            new Chart(Time, "Mean frailty").Curve(null, Curve(fit, p => p.MeanFrailty))
        );
    }

    private void Effects()
    {
        page.Add(
            "hazard-ratios",
            "Hazard ratios",
            "With 95% limits; for a number, per unit.",
            Chart.Forest("Hazard ratio (log scale)", fit.Parameters.Where(p => p.HazardRatio is not null).Select(p => (p.Name, p.HazardRatio!.Value)))
        );
        foreach ((int column, string name, IEnumerable<Interval> ratios) in sample.VaryingEffects(typicalRow, times))
        {
            page.Add(
                $"hazard-ratio-{column + 1}",
                $"Hazard ratio of {name} over time",
                "For one unit, at a given frailty.",
                new Chart(Time, "Hazard ratio", fromZero: false).Level(1).Curve(null, times.Zip(ratios))
            );
        }
    }

    private void Residuals()
    {
        if (fit.Model is JointModel || Attempt("The plot of residuals", () => fit.Residuals(patients)) is not { } residuals)
        {
            return;
        }

        Scatter("residuals", "Deviance residuals", "Deviance residual", [.. residuals.Select(residual => residual.Deviance)], "");
        Scatter(
            "martingale-residuals",
            "Martingale residuals",
            "Observed less expected deaths",
            [.. residuals.Select(residual => residual.Martingale)],
            "The mean should stay near 0."
        );
    }

    /// <summary>Residuals against the first covariate that is a measurement, with their mean in ten bins.</summary>
    private void Scatter(string name, string title, string axis, double[] residuals, string caption)
    {
        Variable? measured = Array.Find(Design.VariablesOf(fit.Model.Processes[^1].Terms), v =>
            v.Transform != Transform.Random && !Design.IsFactor(sample.Table, v) && sample.Table.Numbers(v.Column).Distinct().Skip(5).Any()
        );
        double[] x = measured is null ? [.. sample.Rows.Select(row => row + 1.0)] : sample.Table.Numbers(measured.Column),
            weights = sample.Weights;
        double Mean(int[] bin, double[] values) => bin.Sum(row => weights[row] * values[row]) / bin.Sum(row => weights[row]);
        int[] rows = Spread(1200);
        page.Add(
            name,
            title,
            caption + (rows.Length < x.Length ? $" The dots are {Count(rows.Length, "patient")} spread through the data." : ""),
            new Chart(measured?.Column ?? "Row", axis, fromZero: false)
                .Level(0)
                .Dots(null, rows.Select(row => (x[row], residuals[row])))
                .Line("Mean", sample.All.OrderBy(row => x[row]).Chunk((x.Length + 9) / 10).Select(bin => (Mean(bin, x), Mean(bin, residuals))))
        );
    }
}

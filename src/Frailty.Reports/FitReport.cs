namespace Frailty.Reports;

/// <summary>The page of a fit, in the order of its reader's questions.</summary>
internal sealed partial class FitReport
{
    private readonly FittedModel fit;
    private readonly Table patients;
    private readonly CancellationToken cancellation;
    private readonly FittedPatients sample;
    private readonly TypicalPatient typical;
    private readonly Page page;
    private readonly Clock clock;
    private readonly List<string> leftOut = [];

    public FitReport(FittedModel fit, Table patients, CancellationToken cancellation)
    {
        (this.fit, this.patients, this.cancellation) = (fit, patients, cancellation);
        sample = new(fit, patients);
        typical = new(fit, sample);
        page = new(fit.Model.Description.Title);
        clock = new(fit.Model, sample.Horizon);
    }

    private string Excess => fit.Model.Background is null ? "Hazard" : "Excess hazard";

    private bool HasRecurringRows => fit.Model is HazardModel { Start: not null, Background: null };

    public Page Build()
    {
        page.Note(FitSummary.Facts(fit)[0][1] + ". Figures in brackets and bands in plots are 95% limits, unless a table says otherwise.");
        Paper paper = fit switch
        {
            CorrectedFit corrected => Fathollahi(corrected),
            HistoryFit history => Goeman(history),
            JointFit joint => Belot(joint),
            _ => Hougaard((HazardFit)fit),
        };
        foreach (Action part in new[] { () => Answer(paper.Answer), () => page.Warnings(fit.Warnings), Effects, paper.Details, Checks, Parameters })
        {
            cancellation.ThrowIfCancellationRequested();
            part();
        }

        return page;
    }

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
            leftOut.Add($"{what} is left out. {error.Message}");
            return null;
        }
    }

    private IEnumerable<(double Time, Interval Value)> Curve(
        FittedModel model,
        double[] times,
        Func<Prediction, Interval?> quantity,
        bool conditional = false
    ) =>
        TypicalPatient
            .Reading(model)
            .Predict(typical.Row, times, conditional)
            .Where(prediction => quantity(prediction) is not null)
            .Select(prediction => (prediction.Time, quantity(prediction)!.Value));

    /// <summary>The frailty's parameters come first, and the baseline's last.</summary>
    private void Parameters()
    {
        page.Heading("The model and its parameters");
        page.Facts([.. FitSummary.Facts(fit).Skip(1), ["Covariates", fit.Model.Covariates ?? "none"], ["Fit", FitSummary.Likelihood(fit)]]);
        page.Table([
            ["Parameter", "Estimate", "Std. error"],
            .. SideBySide
                .Names([fit])
                .Select(name => fit.Parameters[name])
                .OrderBy(p =>
                    fit.IsOfBaseline(p.Name) ? 2
                    : fit.IsOfRegression(p.Name) ? 1
                    : 0
                )
                .Select(
                    string[] (p) =>
                        [
                            p.Name,
                            p.Interval.ToString(),
                            p.IsFixed ? "fixed"
                            : p.AtBoundary ? "boundary"
                            : Short(p.StandardError),
                        ]
                ),
        ]);
    }

    /// <summary>What a model's own question comes to in a few sentences, and what draws the section behind them.</summary>
    private sealed record Paper(string?[] Answer, Action Details);
}

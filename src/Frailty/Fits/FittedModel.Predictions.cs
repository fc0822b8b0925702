using Frailty.Core;

namespace Frailty;

public abstract partial class FittedModel
{
    internal Forecasts.Fitted Fitted => field ??= FittedFor(State.Plan.Regressions[^1]);

    internal bool HasFrailty => State.Parameters.Any(parameter => parameter.Role.IsHeterogeneity);

    /// <summary>Net survival and the excess hazard, with 95% limits, by row and then time.</summary>
    /// <param name="patients">The covariates. With the life table's columns too, overall survival is given as well.</param>
    /// <param name="times">Times since diagnosis, in years.</param>
    /// <param name="conditional">Sets the frailty to 1 and random effects to 0, where otherwise they are integrated out.</param>
    /// <exception cref="InputException">A covariate is missing, or has a level that the fit has not seen.</exception>
    public ResultList<Prediction> Predict(Table patients, IEnumerable<double> times, bool conditional = false)
    {
        double[] at = Times.Checked(times);
        Sample sample = ReadAtDiagnosis(patients);
        sample = TryPlace(sample, at.Max());
        return new(Predictions(sample, Ask(sample, at, conditional)), sample.Warnings);
    }

    /// <summary>The same with conditional survival, crude probabilities of death, or years lived and lost.</summary>
    /// <exception cref="InputException">A column or the life table that a measure needs is missing.</exception>
    public ResultList<Prediction> Predict(Table patients, PredictionOptions options, CancellationToken cancellationToken = default) =>
        Interruption.During(() => new Measurer(this, options, cancellationToken).OfPatients(patients), cancellationToken);

    /// <summary>The mean of the patients' marginal net survival, overall or for each combination of values of some columns.</summary>
    /// <remarks>Rows count by the fit's column of weights, if the table has it; in the joint model each id counts once.</remarks>
    public ResultList<AverageSurvival> PredictAverage(Table patients, IEnumerable<double> times, string? by = null) =>
        PredictAverage(patients, times, by, CancellationToken.None);

    /// <summary>The same for any of the measures, with any weights or an age standard.</summary>
    public ResultList<AverageSurvival> PredictAverage(Table patients, PredictionOptions options, CancellationToken cancellationToken = default) =>
        Interruption.During(() => new Measurer(this, options, cancellationToken).Averages(patients), cancellationToken);

    /// <summary>The average net survival of the first patients less that of the second, with limits that allow for their shared fit.</summary>
    public ResultList<AverageSurvival> PredictDifference(Table first, Table second, IEnumerable<double> times) =>
        PredictDifference(first, second, times, CancellationToken.None);

    /// <summary>The same for any of the measures, with any weights or an age standard.</summary>
    public ResultList<AverageSurvival> PredictDifference(
        Table first,
        Table second,
        PredictionOptions options,
        CancellationToken cancellationToken = default
    ) => Interruption.During(() => new Measurer(this, options, cancellationToken).Difference(first, second), cancellationToken);

    /// <summary>The mean in the population that the fit's own patients stand for, so with their sampling weights too.</summary>
    internal ResultList<AverageSurvival> CohortAverage(Table patients, double[] times, CancellationToken cancellation, bool crude = false) =>
        PredictAverage(
            patients,
            new PredictionOptions
            {
                Times = times,
                Crude = crude,
                IsSampled = true,
            },
            cancellation
        );

    /// <summary>The model and fit for measures that join several times. Only a baseline of jumps must be told of them.</summary>
    internal (IModel Model, Forecasts.Fitted Fitted) Correlating(double given, bool overTime) =>
        Model.Baseline.IsCox && Cox.correlating(given, overTime, State.Plan.Regressions[0]) is var r
            ? (Model.Build([r]), FittedFor(r))
            : (State.Plan.Core, Fitted);

    private Forecasts.Fitted FittedFor(Regression r) => Cox.extended(r, new(Search.position(State.Parameters, 0, State.Point), State.Uncertainty));

    internal Prediction[] Predictions(Sample sample, Query query)
    {
        bool overall = sample.Patients.Lifelines is not null || (Model.Background is null && Model is HistoryModel);
        Figure[][] columns = Forecasts.ofQuery(Fitted, State.Plan.Core, State.Region, query, Prediction.Shown);
        if (
            Model.Baseline.IsOnLogTime
            && Array.FindIndex(columns[Array.IndexOf(Prediction.Shown, Quantities.excessHazard)], figure => figure.Value < 0) is >= 0 and int negative
        )
        {
            sample.Warnings.Add(
                "Some excess hazards are negative, "
                    + $"first for {sample.Table.At(query.Rows[negative])} at time {Rounded(query.Times[negative])}, and have no limits. "
                    + "The model lets such patients die more slowly than the general population."
            );
        }

        if (columns[0].Any(figure => double.IsNaN(figure.Error)))
        {
            sample.Warnings.Add("Some predictions depend on a parameter that the data do not determine, and have no limits.");
        }

        var predictions = new Prediction[query.Rows.Length];
        for (int k = 0; k < predictions.Length; k++)
        {
            predictions[k] = Prediction.Of(query.Rows[k] + 1, query.Times[k], columns, k, overall);
        }

        return predictions;
    }

    /// <summary>The excess hazard of each row over that of the same row of the reference, as it changes with time.</summary>
    public ResultList<HazardRatio> PredictHazardRatio(Table patients, Table reference, IEnumerable<double> times, bool conditional = false)
    {
        double[] at = Times.Checked(times);
        Sample above = ReadAtDiagnosis(patients),
            below = ReadAtDiagnosis(reference);
        Query query =
            above.Patients.Count == below.Patients.Count
                ? Ask(above, at, conditional)
                : throw new InputException(
                    $"There are {Count(patients.RowCount, "row")} to compare with {reference.RowCount}. Give the reference a row for each."
                );
        Regression r = State.Plan.Regressions[^1];
        if (Model.Baseline.IsCox && above.All.Any(row => r.StratumOf(above.Patients.Design, row) != r.StratumOf(below.Patients.Design, row)))
        {
            throw new InputException(Setting.Strata, "Two strata of a Cox model have no hazard ratio. Compare their survival.");
        }

        Figure[] ratios = Forecasts.ratios(
            Fitted,
            Quantities.excessHazard,
            State.Plan.Core.Forecast(State.Region, query),
            State.Plan.Core.Forecast(State.Region, Ask(below, at, conditional))
        );
        return new(
            ratios.Select((ratio, k) => new HazardRatio(query.Rows[k] + 1, query.Times[k], Interval.Of(ratio))),
            [.. above.Warnings, .. below.Warnings]
        );
    }

    /// <summary>Each patient at each time.</summary>
    internal Query Ask(Sample sample, double[] times, bool conditional, double alreadyFollowed = 0)
    {
        if (conditional && !HasRandomTerms && Model is HistoryModel { Effect: HistoryEffect.Weakened } or HistoryModel { Family: not null })
        {
            throw new InputException(
                Setting.Conditional,
                $"The history model's hazards are those of a population, so there is no frailty to set to 1. Leave out {Setting.Conditional}."
            );
        }

        long count = (long)sample.Patients.Count * times.Length;
        if (count > Limits.Rows)
        {
            throw new InputException(
                $"That is {Count(count, "prediction")}, and the limit is {Count(Limits.Rows, "row")}. Ask for fewer times or patients."
            );
        }

        NoteExtrapolation(sample, times.Max() + alreadyFollowed);
        (int[] rows, double[] at) = (new int[count], new double[count]);
        for (int k = 0; k < count; k++)
        {
            (rows[k], at[k]) = (k / times.Length, times[k % times.Length]);
        }

        return Query.Of(sample.Patients, rows, at, conditional);
    }

    internal void NoteExtrapolation(Sample sample, double horizon)
    {
        double last = State.Plan.Layouts[^1].LastTime;
        if (!FollowUp.reaches(horizon, last))
        {
            sample.Warnings.Add($"The fit's follow-up ends at {Rounded(last)}. " + $"Past that {Model.Baseline.Beyond}.");
        }
    }

    private Sample ReadAtDiagnosis(Table patients) => State.Plan.WithDesign(DiagnosisReader.Read(Model, patients, _ => State.Plan.Needs));

    /// <summary>Places the patients in the life table if their columns allow it. Net survival does not depend on that.</summary>
    internal Sample TryPlace(Sample sample, double horizon)
    {
        if (FollowUpReader.BackgroundFor(Model, sample.Table) is not { LifeTable: not null } background)
        {
            return sample;
        }

        foreach (Need need in background.Needs)
        {
            if (sample.Table.TryFind(need.Column) is null)
            {
                return sample;
            }
        }

        double[] until = new double[sample.Rows.Length];
        Array.Fill(until, horizon);
        try
        {
            return DiagnosisReader.Place(sample, background, until);
        }
        catch (InputException error)
        {
            sample.Warnings.Add($"Overall survival is left out. {error.Message}");
            return sample;
        }
    }
}

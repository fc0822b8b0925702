using Frailty.Core;

namespace Frailty;

public abstract partial class FittedModel
{
    internal Forecasts.Fitted Fitted => field ??= new(Search.position(State.Parameters, 0, State.Point), State.Uncertainty);

    internal bool HasFrailty => State.Parameters.Any(parameter => parameter.Role.IsHeterogeneity);

    /// <summary>Net survival and the excess hazard, with 95% limits, by row and then time.</summary>
    /// <param name="patients">The covariates. With the life table's columns too, overall survival is given as well.</param>
    /// <param name="times">Times since diagnosis, in years.</param>
    /// <param name="conditional">Sets the frailty to 1, where otherwise it is integrated out.</param>
    /// <exception cref="InputException">A covariate is missing, or has a level that the fit has not seen.</exception>
    public ResultList<Prediction> Predict(Table patients, IEnumerable<double> times, bool conditional = false)
    {
        double[] at = Times.Checked(times);
        Sample sample = ReadAtDiagnosis(patients);
        sample = TryPlace(sample, at.Max());
        bool overall = sample.Patients.Lifelines is not null || (Model.Background is null && Model is HistoryModel);
        Query query = Ask(sample, at, conditional);
        Figure[][] columns = Forecasts.figures(Fitted, State.Plan.Core.Forecast(State.Region, query), Prediction.Shown);
        if (columns[0].Any(figure => double.IsNaN(figure.Error)))
        {
            sample.Warnings.Add("Some predictions depend on a parameter that the data do not determine, and have no limits.");
        }

        var predictions = new Prediction[query.Rows.Length];
        for (int k = 0; k < predictions.Length; k++)
        {
            predictions[k] = Prediction.Of(query.Rows[k] + 1, query.Times[k], columns, k, overall);
        }

        return new(predictions, sample.Warnings);
    }

    /// <summary>The mean of the patients' marginal net survival, overall or for each value of a column.</summary>
    /// <remarks>Rows count by the fit's column of weights, if the table has it; in the joint model each id counts once.</remarks>
    public ResultList<AverageSurvival> PredictAverage(Table patients, IEnumerable<double> times, string? by = null)
    {
        (List<(string Group, double Time, Forecasts.Mean Mean)> means, List<string> warnings) = Means(patients, Times.Checked(times), by);
        return new(
            means.Select(mean => new AverageSurvival(
                mean.Group,
                mean.Time,
                Interval.Of(Forecasts.average(Fitted, Quantities.netSurvival, mean.Mean))
            )),
            warnings
        );
    }

    /// <summary>The average net survival of the first patients less that of the second, with limits that allow for their shared fit.</summary>
    public ResultList<AverageSurvival> PredictDifference(Table first, Table second, IEnumerable<double> times)
    {
        double[] at = Times.Checked(times);
        var (one, other) = (Means(first, at, null), Means(second, at, null));
        return new(
            one.Means.Zip(other.Means, (a, b) =>
                new AverageSurvival("difference", a.Time, Interval.Of(Forecasts.difference(Fitted, a.Mean, b.Mean)))
            ),
            [.. one.Warnings, .. other.Warnings]
        );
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
        Figure[] ratios = Forecasts.hazardRatios(
            Fitted,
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
        if (conditional && Model is HistoryModel { Effect: HistoryEffect.Weakened } or HistoryModel { Family: not null })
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

        double last = State.Plan.Layouts[^1].LastTime;
        if (!FollowUp.reaches(times.Max() + alreadyFollowed, last))
        {
            sample.Warnings.Add(
                $"The fit's follow-up ends at {Rounded(last)}. "
                    + $"Past that {(Model.Baseline.HasKnots ? "the last hazard is held" : "the baseline is extrapolated")}."
            );
        }

        (int[] rows, double[] at) = (new int[count], new double[count]);
        for (int k = 0; k < count; k++)
        {
            (rows[k], at[k]) = (k / times.Length, times[k % times.Length]);
        }

        return new(sample.Patients, rows, at, conditional);
    }

    private Sample ReadAtDiagnosis(Table patients, string? by = null) =>
        State.Plan.WithDesign(
            DiagnosisReader.Read(Model, patients, _ => by is null ? State.Plan.Needs : [.. State.Plan.Needs, new(by, AsNumber: false)])
        );

    /// <summary>Places the patients in the life table if their columns allow it. Net survival does not depend on that.</summary>
    private Sample TryPlace(Sample sample, double horizon)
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

    private (List<(string Group, double Time, Forecasts.Mean Mean)> Means, List<string> Warnings) Means(Table patients, double[] times, string? by)
    {
        Sample sample = ReadAtDiagnosis(DiagnosisReader.OneRowEach(Model, patients), by);
        (string Name, int[] Rows)[] groups = sample.Groups(by);
        int[] groupOf = by is null ? new int[sample.Patients.Count] : sample.Table.Levels(by).Codes;
        double[] weights = DiagnosisReader.Weights(Model, sample.Table);
        Forecasts.Mean[][] byTime = Array.ConvertAll(times, time =>
            Forecasts.means(
                Fitted,
                State.Plan.Core.Forecast(State.Region, Ask(sample, [time], false)),
                Quantities.netSurvival,
                groupOf,
                groups.Length,
                weights
            )
        );
        return ([.. groups.SelectMany((group, g) => times.Select((time, t) => (group.Name, time, byTime[t][g])))], sample.Warnings);
    }
}

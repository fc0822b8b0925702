using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>The empirical Bayes estimate of one patient's frailty on recurrence.</summary>
/// <param name="Id">The patient.</param>
/// <param name="MeanFrailty">The posterior mean of exp(w).</param>
/// <param name="MeanLogFrailty">The posterior mean of w.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record PatientFrailty(string Id, double MeanFrailty, double MeanLogFrailty);

/// <summary>A living patient's chance of surviving the disease for a further time.</summary>
/// <param name="Id">The patient.</param>
/// <param name="FollowedFor">The time from diagnosis until now, in years.</param>
/// <param name="Recurrences">The recurrences so far.</param>
/// <param name="Time">The further time, in years.</param>
/// <param name="NetSurvival">The chance, if the disease were the only cause of death.</param>
public sealed record Prognosis(string Id, double FollowedFor, int Recurrences, double Time, Interval NetSurvival);

/// <summary>The events of one group of patients, as in table II of Belot and others (2014).</summary>
/// <param name="Group">The group's value, or "all".</param>
/// <param name="Subjects">Its patients.</param>
/// <param name="Recurrences">Its recurrences.</param>
/// <param name="MostRecurrences">The most that one patient had.</param>
/// <param name="Deaths">Its deaths.</param>
/// <param name="PersonYears">Its time at risk.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record EventSummary(string Group, long Subjects, long Recurrences, int MostRecurrences, long Deaths, double PersonYears)
{
    /// <summary>Recurrences per 100 person-years.</summary>
    public double RecurrenceRate => 100 * Recurrences / PersonYears;

    /// <summary>Deaths per 100 person-years.</summary>
    public double DeathRate => 100 * Deaths / PersonYears;

    /// <summary>Kaplan-Meier's overall survival at five years; null if nobody in the group is followed so long.</summary>
    public Interval? FiveYearSurvival { get; init; }

    internal static string[][] Table(IEnumerable<EventSummary> groups) =>
        [
            ["Group", "Patients (deaths)", "Relapses (each)", "Most", "Per 100 years (years)", "Alive at 5 years (SE)"],
            .. groups.Select(
                string[] (e) =>
                    [
                        e.Group,
                        $"{e.Subjects} ({e.Deaths})",
                        $"{e.Recurrences} ({Decimals((double)e.Recurrences / e.Subjects, 2)})",
                        Exact(e.MostRecurrences),
                        $"{Decimals(e.RecurrenceRate, 1)} ({Decimals(e.PersonYears, 0)})",
                        e.FiveYearSurvival is { } alive ? $"{Decimals(alive.Estimate, 2)} ({Decimals(alive.StandardError ?? 0, 2)})" : "-",
                    ]
            ),
        ];
}

/// <summary>A fitted <see cref="JointModel"/>.</summary>
public sealed class JointFit : FittedModel
{
    internal JointFit(FitState state)
        : base(state) { }

    [JsonConstructor]
    internal JointFit(string saved)
        : base(FromJson(saved).State) { }

    /// <inheritdoc/>
    public override JointModel Model => (JointModel)base.Model;

    /// <summary>Each patient's frailty given their records, in order of first appearance.</summary>
    public ResultList<PatientFrailty> Frailties(Table patients)
    {
        Sample sample = Read(patients);
        Posterior posterior = PosteriorOf(sample);
        Column ids = sample.Table.Find(Model.Id);
        return new(sample.All.Select(row => new PatientFrailty(ids.Text(row)!, posterior.Frailty[row], posterior.LogFrailty[row])), sample.Warnings);
    }

    /// <summary>As <see cref="Frailties(Table)"/>, with a token that stops it.</summary>
    public ResultList<PatientFrailty> Frailties(Table patients, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => Frailties(patients), cancellationToken);

    /// <summary>For living patients, the chance of surviving the disease for further times, given their recurrences so far.</summary>
    /// <param name="patients">Records as for fitting: a row for each recurrence, and a last row for the present.</param>
    /// <param name="times">The further times, in years.</param>
    public ResultList<Prognosis> PredictPrognosis(Table patients, IEnumerable<double> times)
    {
        double[] further = Times.Checked(times);
        ArgumentNullException.ThrowIfNull(patients);
        State.Plan.RefuseRandom("A prognosis");

        // The background does not bear on the frailty of the living, so its columns are not needed.
        JointModel plain = Model with
        {
            Background = null,
            Weights = null,
            SamplingWeights = null,
            RobustBy = null,
            Birth = null,
            Where = null,
            CensorAt = null,
            ClosingDate = null,
            ClosingYear = null,
        };
        Sample sample = State.Plan.WithDesign(plain.Read(FollowUpReader.WithAges(Model, patients)));
        Patients data = sample.Patients;
        Column ids = sample.Table.Find(Model.Id);
        if (Array.IndexOf(data.Died, true) is >= 0 and int dead)
        {
            throw new InputException(
                sample.Table.At(dead),
                $"patient {Quote(ids.Text(dead))} has died. A prognosis is for the living; remove that patient."
            );
        }

        Query query = Ask(sample, further, conditional: false, data.Exit.Max());
        Figure[] survivals = Joint.prognosis(Model.Specification(State.Plan.Regressions), Fitted, query);
        return new(
            query.Rows.Select(
                (row, k) => new Prognosis(ids.Text(row)!, data.Exit[row], RecurrencesOf(data, row), query.Times[k], Interval.Of(survivals[k]))
            ),
            sample.Warnings
        );
    }

    /// <summary>As <see cref="PredictPrognosis(Table, IEnumerable{double})"/>, with a token that stops it.</summary>
    public ResultList<Prognosis> PredictPrognosis(Table patients, IEnumerable<double> times, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => PredictPrognosis(patients, times), cancellationToken);

    /// <summary>Events, person-years and rates, overall or for each value of a column.</summary>
    public ResultList<EventSummary> SummariseEvents(Table patients, string? by = null)
    {
        Sample sample = Model.Reader.Read(Choice.Again(Model, patients), table => [.. Model.Needs(table), .. Grouping.Needs(table, by)]);
        Patients data = sample.Patients;
        return new(
            sample
                .Groups(by)
                .Select(group =>
                {
                    double Sum(Func<int, double> value) => group.Rows.Sum(row => data.Weight[row] * value(row));
                    return new EventSummary(
                        group.Name,
                        (long)Sum(_ => 1),
                        (long)Sum(row => RecurrencesOf(data, row)),
                        group.Rows.Max(row => RecurrencesOf(data, row)),
                        (long)Sum(row => data.Died[row] ? 1 : 0),
                        Sum(row => data.Exit[row] - data.Entry[row])
                    )
                    {
                        FiveYearSurvival = group.Rows.Any(row => FollowUp.reaches(5, data.Exit[row]))
                            ? Interval.Of(Core.NetSurvival.curves(Control.Serial, Estimator.KaplanMeier, data, group.Rows, [5])[0][0].Figure)
                            : null,
                    };
                }),
            sample.Warnings
        );
    }

    /// <summary>The paper's table III: this fit beside the classical one, and beside the two processes fitted apart.</summary>
    internal (string, FittedModel)[] WithRivals(Table patients, CancellationToken cancellation)
    {
        IEnumerable<KeyValuePair<string, double>> noFrailty = State
            .Parameters[(State.Plan.Regressions[^1].First + State.Plan.Regressions[^1].Size)..]
            .Select(p => KeyValuePair.Create(p.Name, 0.0));
        JointModel apart = Model with { Fixed = noFrailty.Concat(Model.Fixed).DistinctBy(pair => pair.Key).ToDictionary() },
            classical =
                Model with
                {
                    Background = null,
                    BackgroundCovariates = null,
                    Fixed = Model.Fixed.Where(pair => !pair.Key.StartsWith("background.", StringComparison.Ordinal)).ToDictionary(),
                };
        (string, FittedModel) separate = ("separate", Rival(apart, patients, cancellation));
        return Model.Background is null
            ? [("classical", this), separate]
            : [("new", this), ("classical", Rival(classical, patients, cancellation)), separate];
    }

    private static int RecurrencesOf(Patients patients, int row) => patients.Recurrences!.Value.CountOf(row);
}

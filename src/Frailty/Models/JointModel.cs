using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>The clock of the hazard of recurrence.</summary>
public enum Timescale
{
    /// <summary>The time since diagnosis.</summary>
    Calendar,

    /// <summary>The time since the last recurrence.</summary>
    Gap,
}

/// <summary>
/// The joint model of recurrences and death from the disease (Belot and others 2014). Without a background it is the classical one.
/// </summary>
/// <remarks>A patient has a row for each recurrence and a row for the exit, each with the time since diagnosis.
/// A covariate may change from row to row, and then holds from the row before until its own.</remarks>
public sealed record JointModel : Model
{
    private static readonly OrderedDictionary<FrailtyFamily, JointFamily> Families = new()
    {
        [FrailtyFamily.Lognormal] = JointFamily.Lognormal,
        [FrailtyFamily.Gamma] = JointFamily.Gamma,
        [FrailtyFamily.Correlated] = JointFamily.Correlated,
    };

    /// <summary>The column that tells the patients apart.</summary>
    public string Id { get; init; } = "id";

    /// <summary>The column that is 1 for a recurrence, or a column with the values that mean one, as "event=1".</summary>
    public string Recurrence { get; init; } = "recurrence";

    /// <summary>The frailty: lognormal, gamma or correlated.</summary>
    public FrailtyFamily Frailty { get; init; } = FrailtyFamily.Lognormal;

    /// <summary>The clock of the hazard of recurrence.</summary>
    public Timescale Timescale { get; init; }

    /// <summary>The baseline hazard of recurrence; null for the same form as that of death.</summary>
    public Baseline? RecurrenceBaseline { get; init; }

    /// <summary>The covariates of recurrence; null for those of death, and empty for none.</summary>
    public string? RecurrenceCovariates { get; init; }

    /// <summary>Those of them whose effect changes with time; null for those of death, unless recurrence has covariates of its own.</summary>
    public string? RecurrenceTimeVarying { get; init; }

    /// <inheritdoc/>
    [JsonIgnore]
    public override string Name => "joint";

    internal override HazardProcess[] Processes =>
        [
            OfDeath("recurrence.") with
            {
                Baseline = RecurrenceBaseline ?? (Baseline.LevelsOut ? Baseline.RoystonParmar(Baseline.Knots, null, Baseline.Centiles) : Baseline),
                Covariates = RecurrenceCovariates ?? Covariates,
                TimeVarying = RecurrenceTimeVarying ?? (RecurrenceCovariates is null ? TimeVarying : null),
                From = RecurrenceCovariates is null
                    ? (Setting.Covariates, Setting.TimeVarying)
                    : (Setting.RecurrenceCovariates, Setting.RecurrenceTimeVarying),
                VaryingDf = RecurrenceBaseline?.IsOnLogTime == false ? null : VaryingDf,
                Background = null,
            },
            OfDeath("death."),
        ];

    internal override (string Title, string Frailty) Description =>
        (
            $"Joint model of recurrence and {(Background is null ? "death" : "death from the disease")}",
            $"{Frailty.Name()}; recurrences in {Spelling(Timescale)} time"
        );

    internal override FollowUpReader Reader =>
        new(this)
        {
            Records = (Id, Recurrence),
            MayChange = [.. Processes.SelectMany(process => Design.VariablesOf(process.Terms)).Select(variable => variable.Column)],
            MustStay =
            [
                .. new[] { Strata, RobustBy, SamplingWeights }.OfType<string>(),
                .. Processes[1].Background?.Variables.Select(v => v.Column) ?? [],
            ],
        };

    /// <inheritdoc/>
    public override JointFit Fit(Table patients, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default) =>
        (JointFit)Estimate(patients, progress, cancellationToken);

    /// <summary>Each recurrence's patient, and its time on the recurrences' clock.</summary>
    internal (int[] Owners, double[] Times) Recurrences(Patients patients) =>
        Spells.recurrences(Timescale == Timescale.Gap, patients) is var all
            ? (Array.ConvertAll(all, spell => spell.Patient), Array.ConvertAll(all, spell => spell.Until))
            : default;

    internal JointLikelihood.Specification Specification(Regression[] regressions) =>
        new(regressions[0], regressions[1], Families[Frailty], Timescale == Timescale.Gap, Fixed);

    internal override void Validate()
    {
        RequireFamily(Frailty, Name, [.. Families.Keys]);
        if (Cure is not null)
        {
            throw new InputException(
                Setting.Cure,
                $"The joint model does not say whether the cured have recurrences, so it takes no {Setting.Cure}. "
                    + $"For a hazard of death that ends, use {Setting.Baseline} royston-parmar-cure."
            );
        }

        if (RecurrenceBaseline?.LevelsOut == true)
        {
            throw new InputException(
                Setting.RecurrenceBaseline,
                $"Under the {RecurrenceBaseline.Name} baseline the last recurrence would be impossible. Choose another {Setting.RecurrenceBaseline}."
            );
        }

        if (Entry is not null && Timescale == Timescale.Gap)
        {
            throw new InputException(
                Setting.Entry,
                "In gap time the clock runs from the last recurrence, which is unknown before a late entry. "
                    + $"Use calendar time, or leave out {Setting.Entry}."
            );
        }
    }

    internal override void RequireIdentified(Sample sample, Plan plan)
    {
        if (sample.Patients.Recurrences!.Value.Times.Length == 0)
        {
            throw new InputException(
                Setting.Recurrence,
                $"Nobody has a recurrence according to {Quote(Recurrence)}. Check {Setting.Recurrence}, or fit the hazard model."
            );
        }
    }

    internal override void RequireDefined(Sample sample, Plan plan)
    {
        base.RequireDefined(sample, plan);
        if (sample.Stretches is not null)
        {
            plan.RefuseRandom("A covariate that changes from row to row");
        }

        if (
            plan.Regressions[0].Form.Power is not null
            && Recurrences(sample.Patients) is var (owners, times)
            && owners.Where((_, k) => times[k] == 0).FirstOrDefault(-1) is >= 0 and int patient
        )
        {
            throw new InputException(
                sample.Table.At(patient),
                Setting.RecurrenceBaseline,
                $"patient {Quote(sample.Table.Find(Id).Text(patient))} has a recurrence at time 0 of its clock, "
                    + $"where a {Processes[0].Baseline.Title} hazard is 0 or infinite. "
                    + $"Give it a short interval, or choose another {Setting.RecurrenceBaseline}."
            );
        }
    }

    internal override IModel Build(Regression[] regressions) => Joint.model(Specification(regressions));

    internal override FittedModel Wrap(FitState state) => new JointFit(state);

    internal override bool IsComparable(Model other) => other is JointModel joint && Timescale == joint.Timescale;

    internal override Model WithBaseline(int process, Baseline baseline) =>
        process == 0
            ? this with
            {
                RecurrenceBaseline = baseline,
            }
            : this with
            {
                RecurrenceBaseline = RecurrenceBaseline ?? Baseline,
                Baseline = baseline,
            };
}

using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>How the hazard u that a patient survived from a previous tumour changes the present tumour's cumulative hazard G.</summary>
public enum HistoryEffect
{
    /// <summary>Not at all: the previous tumour only adds its own hazard.</summary>
    None,

    /// <summary>The hazard is multiplied by exp(γ·u), a time-dependent covariate.</summary>
    Proportional,

    /// <summary>G·exp(γ·u), Goeman's equation (22).</summary>
    Approximate,

    /// <summary>χ(u, G) for the weakened survivor, g(s) = g0(s) + α·s²/2, where g0 is s unless the model has a frailty too.</summary>
    Weakened,

    /// <summary>χ(u, G) for a gamma frailty.</summary>
    Gamma,

    /// <summary>χ(u, G) for an inverse Gaussian frailty.</summary>
    InverseGaussian,

    /// <summary>χ(u, G) for a positive stable frailty.</summary>
    Stable,

    /// <summary>χ(u, G) for a power variance frailty (<c>pvf</c>).</summary>
    PowerVariance,
}

/// <summary>Goeman's model (2001): a previous tumour adds its own hazard, and having survived it tells of the patient's frailty.</summary>
public sealed record HistoryModel : Model
{
    /// <summary>
    /// The column with the previous tumour's site, which is empty for a patient without one. For several tumours, a column for each, with commas
    /// between.
    /// </summary>
    public string PreviousSite { get; init; } = "previous_site";

    /// <summary>
    /// The column with the time from the previous tumour's diagnosis to the present one's, in the time unit; one for each column of sites.
    /// </summary>
    public string PreviousInterval { get; init; } = "previous_interval";

    /// <summary>A registry's relative survival for each site.</summary>
    public PreviousSurvival? PreviousSurvival { get; init; }

    /// <summary>The effect of having survived the previous tumour.</summary>
    public HistoryEffect Effect { get; init; } = HistoryEffect.Proportional;

    /// <summary>With the weakened effect, the frailty that patients start with: Goeman's equation (20) in full.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public FrailtyFamily Frailty { get; init; }

    /// <summary>
    /// A family of your own. It stands in place of <see cref="Frailty"/> under the weakened effect, and otherwise of <see cref="Effect"/>.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FamilyDefinition? OwnFrailty { get; init; }

    /// <inheritdoc/>
    [JsonIgnore]
    public override string Name => "history";

    internal override (string Title, string Frailty) Description =>
        (
            "Previous-tumour model",
            $"effect of the hazard survived: {(Effect == HistoryEffect.Weakened && Family is not null ? "weakened " : "")}"
                + (OwnFrailty?.ToString() ?? Family?.Name ?? Spelling(Effect))
        );

    internal override FamilyDefinition? Own => OwnFrailty;

    /// <summary>The family whose effect function the model uses, if it uses one.</summary>
    internal Family? Family => CoreEffect.Family is { IsNone: false } family ? family : null;

    private HistoryLikelihood.Effect CoreEffect =>
        OwnFrailty is not null && Effect != HistoryEffect.Weakened
            ? HistoryLikelihood.Effect.NewSelection(OwnFrailty.Core)
            : Defined(Effect) switch
            {
                HistoryEffect.None => HistoryLikelihood.Effect.ExtraHazard,
                HistoryEffect.Proportional => HistoryLikelihood.Effect.Proportional,
                HistoryEffect.Approximate => HistoryLikelihood.Effect.Approximate,
                HistoryEffect.Weakened => HistoryLikelihood.Effect.NewWeakened(OwnFrailty?.Core ?? Frailty.Definition()!),
                HistoryEffect.Gamma => HistoryLikelihood.Effect.NewSelection(GammaFamily.family),
                HistoryEffect.InverseGaussian => HistoryLikelihood.Effect.NewSelection(InverseGaussianFamily.family),
                HistoryEffect.Stable => HistoryLikelihood.Effect.NewSelection(StableFamily.family),
                HistoryEffect.PowerVariance => HistoryLikelihood.Effect.NewSelection(PowerVarianceFamily.family),
            };

    /// <inheritdoc/>
    public override HistoryFit Fit(Table patients, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default) =>
        (HistoryFit)Estimate(patients, progress, cancellationToken);

    internal HistoryLikelihood.Specification Specification(Regression regression) => new(regression, CoreEffect, Fixed);

    internal override void Validate()
    {
        RequireFamily(Frailty, Name, FrailtyFamilies.Where(family => family.Selection is not null));
        if (Frailty != FrailtyFamily.None && (Effect != HistoryEffect.Weakened || OwnFrailty is not null))
        {
            throw new InputException(
                Setting.Frailty,
                $"{Setting.Frailty} gives the one frailty beneath {Setting.Effect.Is(HistoryEffect.Weakened)}. "
                    + $"For selection alone, leave it out and name the family in {Setting.Effect}."
            );
        }

        if (OwnFrailty is not null && Effect is not (HistoryEffect.Proportional or HistoryEffect.None or HistoryEffect.Weakened))
        {
            throw new InputException(
                Setting.OwnFrailty,
                $"{Setting.OwnFrailty} and {Setting.Effect.Is(Effect)} both give the effect. Leave out one of them."
            );
        }

        if (PreviousSurvival is null)
        {
            throw new InputException(
                Setting.PreviousSurvival,
                "The history model needs a registry's relative survival by site. "
                    + $"Give {Setting.PreviousSurvival}, a file with the columns site, time and survival."
            );
        }
    }

    internal override void RequireDefined(Sample sample, Plan plan)
    {
        base.RequireDefined(sample, plan);
        RequireMean(sample, Family);
    }

    /// <summary>The columns of each previous tumour. The whole of an option may be the name of one, commas and all.</summary>
    internal (string Site, string Interval)[] Tumours(Table table)
    {
        string[] Columns(string text) =>
            text.Contains(',', StringComparison.Ordinal) && table.TryFind(text) is null ? text.Split(',', StringSplitOptions.TrimEntries) : [text];
        (string[] sites, string[] intervals) = (Columns(PreviousSite), Columns(PreviousInterval));
        return sites is [var site] && intervals is [var interval] ? [(site, interval)]
            : sites.Length == intervals.Length && sites.Concat(intervals).DistinctBy(Cell.Key).Count() == 2 * sites.Length ? [.. sites.Zip(intervals)]
            : throw new InputException(
                Setting.PreviousSite,
                $"{Setting.PreviousSite} is {Quote(PreviousSite)} and {Setting.PreviousInterval} is {Quote(PreviousInterval)}. "
                    + "Give each previous tumour a column of its own in both, in the same order."
            );
    }

    internal override Patients Describe(Table table, Patients patients)
    {
        (TumourCurve[] Curves, double[] Years)[] tumours = Array.ConvertAll(Tumours(table), tumour =>
            PreviousSurvival!.Match(table, tumour.Site, tumour.Interval, table.Find(tumour.Interval).IsInYears ? 1 : UnitsPerYear)
        );
        return patients.With(Detail.NewWithHistories(new(Array.ConvertAll(tumours, t => t.Curves), Array.ConvertAll(tumours, t => t.Years))));
    }

    internal override IModel Build(Regression[] regressions) => History.model(Specification(regressions[0]));

    internal override FittedModel Wrap(FitState state) => new HistoryFit(state);

    internal override bool IsComparable(Model other) => other is HistoryModel history && PreviousSurvival!.Equals(history.PreviousSurvival!);
}

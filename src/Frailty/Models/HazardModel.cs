using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>The excess hazard λP(t) + Z·baseline(t)·exp(x·β), with a frailty Z for each patient, for each cluster, or none.</summary>
public sealed record HazardModel : Model
{
    private static readonly string[] OtherPrefixes = ["effect.", "frailty.", "recurrence.", "association"];

    /// <summary>A model with a spline baseline, and no covariates, background or frailty.</summary>
    public HazardModel() { }

    private HazardModel(Model other)
        : base(other) { }

    /// <summary>The frailty's distribution.</summary>
    public FrailtyFamily Frailty { get; init; }

    /// <summary>The column whose values share a frailty; null for one frailty a patient.</summary>
    public string? Cluster { get; init; }

    /// <summary>The column with the start of the interval that holds each death, for grouped data.</summary>
    public string? Lower { get; init; }

    /// <inheritdoc/>
    [JsonIgnore]
    public override string Name => "hazard";

    internal override (string Title, string Frailty) Description =>
        (
            Background is null ? "Hazard model" : "Excess hazard model",
            FamilyName(Frailty)
                + (
                    Frailty == FrailtyFamily.None ? ""
                    : Cluster is null ? ", one for each patient"
                    : $", shared by {Cluster}"
                )
        );

    internal override string? ClusterColumn => Cluster;

    internal override FollowUpReader Reader => new(this) { Lower = Lower };

    /// <inheritdoc/>
    public override HazardFit Fit(Table patients, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default) =>
        (HazardFit)Estimate(patients, progress, cancellationToken);

    /// <summary>The plain model of another's deaths: the same columns, baseline and covariates, and no frailty.</summary>
    internal static HazardModel Like(Model model, Background? background) =>
        new(model)
        {
            Background = background,
            Birth = null,
            Fixed = model
                .Fixed.Where(pair => !OtherPrefixes.Any(prefix => pair.Key.StartsWith(prefix, StringComparison.Ordinal)))
                .ToDictionary(
                    pair =>
                        pair.Key[
                            (pair.Key.StartsWith(model.Processes[^1].Prefix, StringComparison.Ordinal) ? model.Processes[^1].Prefix.Length : 0)..
                        ],
                    pair => pair.Value
                ),
        };

    internal override void Validate()
    {
        RequireFamily(Frailty, Name, Enum.GetValues<FrailtyFamily>()[..^1]);
        if (Cluster is not null && (Lower is not null || Frailty == FrailtyFamily.None))
        {
            throw new InputException(
                Lower is not null
                    ? "--lower and --cluster cannot be used together: grouped deaths have no closed likelihood in a cluster. Leave out one of them."
                    : "--cluster says who shares a frailty, but there is none. Add --frailty gamma or another family, or leave out --cluster."
            );
        }

        if (Lower is not null)
        {
            RefuseRateColumn("A death known only to an interval (--lower)");
        }
    }

    internal override void Validate(Sample sample, Plan plan)
    {
        base.Validate(sample, plan);
        bool untilted = Fixed.GetValueOrDefault("frailty.theta", -1) == 0;
        if (
            Frailty == FrailtyFamily.Stable
            || (
                Frailty == FrailtyFamily.Hougaard
                && !(Fixed.GetValueOrDefault("frailty.theta") > 0)
                && Fixed.GetValueOrDefault("frailty.alpha", 1) != 0
            )
        )
        {
            RefuseDeathsAtZero(sample, "the hazard under a stable frailty");
        }

        bool anchored = Fixed.Any(pair =>
            pair.Key is "frailty.index" or "frailty.alpha" or "baseline.shape" || (plan.Designs[0].Names.Contains(pair.Key) && pair.Value != 0)
        );
        if (Baseline.Name == "weibull" && (Frailty == FrailtyFamily.Stable || untilted) && Cluster is null && !anchored)
        {
            throw new InputException(
                "A stable frailty for single patients turns a Weibull hazard into another Weibull, so its index cannot be told from the shape. "
                    + "Hold one of them, as with --fix baseline.shape=1, or share the frailty with --cluster."
            );
        }

        Patients patients = sample.Patients;
        if (
            Cluster is not null
            && Rows.deaths(patients)
                .AggregateBy(row => patients.Clusters!.Value[row], 0.0, (sum, row) => sum + patients.Weight[row])
                .Max(pair => pair.Value) > Limits.ClusterDeaths
        )
        {
            throw new InputException(
                $"A cluster of {Quote(Cluster)} has more than the limit of {Count(Limits.ClusterDeaths, "death")}. With so many, make it a covariate: factor({Cluster})."
            );
        }
    }

    internal Hazard.Specification Specification(Regression regression) => new(regression, (Family)Frailty, Fixed);

    internal override IModel Build(Regression[] regressions) => Hazard.model(regressions[0], (Family)Frailty, Fixed);

    internal override FittedModel Wrap(FitState state) => new HazardFit(state);

    internal override bool IsComparable(Model other) => other is HazardModel;
}

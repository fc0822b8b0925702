using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>The excess hazard λP(t) + Z·baseline(t)·exp(x·β), with a frailty Z for each patient, for each cluster, or none.</summary>
public sealed record HazardModel : Model
{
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
            Frailty.Name()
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
    internal static HazardModel Like(FittedModel fit, Background? background)
    {
        Regression death = fit.State.Plan.Regressions[^1];
        return new(fit.Model)
        {
            Background = background,
            Birth = null,
            Fixed = fit
                .State.Parameters[death.First..(death.First + death.Size)]
                .Where(parameter => parameter.Fixed is not null)
                .ToDictionary(parameter => parameter.Name[death.Prefix.Length..], parameter => parameter.Fixed!.Value),
        };
    }

    internal override void Validate()
    {
        RequireFamily(Frailty, Name, FrailtyFamilies.Where(_ => true));
        if (Cluster is not null && (Lower is not null || Frailty == FrailtyFamily.None))
        {
            throw new InputException(
                Setting.Lower,
                Lower is not null
                    ? $"{Setting.Lower} and {Setting.Cluster} cannot be used together: "
                        + "grouped deaths have no closed likelihood in a cluster. Leave out one of them."
                    : $"{Setting.Cluster} says who shares a frailty, but there is none. "
                        + $"Add {Setting.Frailty.Is(FrailtyFamily.Gamma)} or another family, or leave out {Setting.Cluster}."
            );
        }

        if (Lower is not null)
        {
            RefuseRateColumn($"A death known only to an interval ({Setting.Lower})");
        }
    }

    internal override void Validate(Sample sample, Plan plan)
    {
        base.Validate(sample, plan);
        RequireMean(sample, Frailty.Definition());
        if (Cluster is null && Hazard.confounded(Specification(plan.Regressions[0]))?.Value is { } shape)
        {
            throw new InputException(
                Setting.Fixed,
                $"A stable frailty for single patients turns a {Baseline.Title} hazard into another {Baseline.Title}, "
                    + "so its index cannot be told from the shape. "
                    + $"Hold one of them, as with {Setting.Fixed.Has(shape, "1")}, or share the frailty with {Setting.Cluster}."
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
                $"A cluster of {Quote(Cluster)} has more than the limit of {Count(Limits.ClusterDeaths, "death")}. "
                    + $"With so many, make it a covariate: factor({Cluster})."
            );
        }
    }

    internal Hazard.Specification Specification(Regression regression) => new(regression, Frailty.Definition()!, Fixed);

    internal override IModel Build(Regression[] regressions) => Hazard.model(regressions[0], Frailty.Definition()!, Fixed);

    internal override FittedModel Wrap(FitState state) => new HazardFit(state);

    internal override bool IsComparable(Model other) => other is HazardModel;
}

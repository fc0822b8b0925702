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

    /// <summary>A family of your own, in place of <see cref="Frailty"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FamilyDefinition? OwnFrailty { get; init; }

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
            (OwnFrailty?.ToString() ?? Frailty.Name())
                + (
                    Family.IsNone ? ""
                    : Cluster is null ? ", one for each patient"
                    : $", shared by {Cluster}"
                )
        );

    internal override FamilyDefinition? Own => OwnFrailty;

    private Family Family => OwnFrailty?.Core ?? Frailty.Definition()!;

    internal override string? ClusterColumn => Cluster;

    internal override FollowUpReader Reader => new(this) { Lower = Lower };

    /// <inheritdoc/>
    public override HazardFit Fit(Table patients, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default) =>
        (HazardFit)Estimate(patients, progress, cancellationToken);

    /// <summary>The plain model of another's deaths: the same columns, baseline and covariates, and no frailty.</summary>
    internal static HazardModel Like(FittedModel fit, Background? background)
    {
        Regression death = fit.State.Plan.Regressions[^1];
        string[] ofBackground = death.BackgroundPart?.Value is { } part
            ? [.. fit.State.Parameters[part.First..(part.First + part.Size)].Select(p => p.Name)]
            : [];
        return new(fit.Model)
        {
            Background = background,
            BackgroundCovariates = background is null ? null : fit.Model.BackgroundCovariates,
            Birth = null,
            Fixed = fit
                .State.Parameters[death.First..(death.First + death.Size)]
                .Where(parameter => parameter.Fixed is not null && (background is not null || !ofBackground.Contains(parameter.Name)))
                .ToDictionary(
                    parameter => ofBackground.Contains(parameter.Name) ? parameter.Name : parameter.Name[death.Prefix.Length..],
                    parameter => parameter.Fixed!.Value
                ),
        };
    }

    internal override void Validate()
    {
        RequireFamily(Frailty, Name, FrailtyFamilies.Where(_ => true));
        if (OwnFrailty is not null && Frailty != FrailtyFamily.None)
        {
            throw new InputException(
                Setting.OwnFrailty,
                $"{Setting.OwnFrailty} and {Setting.Frailty.Is(Frailty)} both give the frailty. Leave out one of them."
            );
        }

        if (Cluster is not null && (Lower is not null || Family.IsNone))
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

        if (Cluster is not null && Cure is not null)
        {
            throw new InputException(
                Setting.Cure,
                $"With {Setting.Cure}, a cluster's likelihood is a sum over every choice of who is cured, so {Setting.Cluster} cannot go with it. "
                    + $"Put random({Cluster}) among the covariates in place of the frailty."
            );
        }

        if (Lower is not null)
        {
            RefuseRateColumn($"A death known only to an interval ({Setting.Lower})");
        }
    }

    internal override void RequireIdentified(Sample sample, Plan plan)
    {
        if (Cluster is null && Hazard.confounded(Specification(plan.Regressions[0]))?.Value is { } shape)
        {
            throw new InputException(
                Setting.Fixed,
                $"A stable frailty for single patients turns a {Baseline.Title} hazard into another {Baseline.Title}, "
                    + "so its index cannot be told from the shape. "
                    + $"Hold one of them, as with {Setting.Fixed.Has(shape, "1")}, or share the frailty with {Setting.Cluster}."
            );
        }
    }

    internal override void RequireDefined(Sample sample, Plan plan)
    {
        base.RequireDefined(sample, plan);
        RequireMean(sample, Family);
        if (
            Cluster is not null
            && plan.Regressions[0].Random.Length > 0
            && Penalised.firstSplitCluster(plan.Regressions[0], sample.Patients)?.Value is var (term, row)
        )
        {
            throw new InputException(
                sample.Table.At(row),
                $"{plan.Designs[0].RandomNames[term]} differs from that of another patient in this cluster of {Quote(Cluster)}, "
                    + $"but it must act on a cluster as a whole. Put random({Cluster}) among the covariates in place of the frailty."
            );
        }

        if (Cluster is not null && Clusters.mostDeaths(sample.Patients) > Limits.ClusterDeaths)
        {
            throw new InputException(
                $"A cluster of {Quote(Cluster)} has more than the limit of {Count(Limits.ClusterDeaths, "death")}. "
                    + $"With so many, make it a covariate: factor({Cluster})."
            );
        }
    }

    internal Hazard.Specification Specification(Regression regression) => new(regression, Family, Fixed);

    internal override IModel Build(Regression[] regressions) => Hazard.model(regressions[0], Family, Fixed);

    internal override FittedModel Wrap(FitState state) => new HazardFit(state);

    internal override bool IsComparable(Model other) => other is HazardModel;
}

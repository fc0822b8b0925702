using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>How a Cox model without frailty deals with events at the same time.</summary>
public enum Ties
{
    /// <summary>Efron's rule: they leave the risk set in turn.</summary>
    Efron,

    /// <summary>Breslow's rule: each sees the whole risk set.</summary>
    Breslow,
}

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

    /// <summary>The column with the start of each row, which is then the interval (start, time] of the patient that <see cref="Id"/> names.</summary>
    /// <remarks>
    /// Covariates hold during their row. Without a background, events may recur. A start does not select the frailty, as an entry does.
    /// </remarks>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Start { get; init; }

    /// <summary>The column that tells which rows are one patient, for <see cref="Start"/> or a robust variance.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Id { get; init; }

    /// <summary>Under a Cox baseline, the rule for ties. Null is Efron's without a frailty, and Breslow's with one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Ties? Ties { get; init; }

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

    internal bool IsEfron => Baseline.IsCox && Family.IsNone && Ties != global::Frailty.Ties.Breslow;

    internal override HazardProcess[] Processes => [OfDeath("") with { IsEfron = IsEfron }];

    internal override FamilyDefinition? Own => OwnFrailty;

    private Family Family => OwnFrailty?.Core ?? Frailty.Definition()!;

    internal override string? ClusterColumn => Cluster ?? (Family.IsNone ? null : Id);

    internal override string? PatientColumn => Id;

    internal override FollowUpReader Reader => new(this) { Lower = Lower, Episodes = Id is null ? null : (Id, Start) };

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

    internal override Sample WithClusters(Sample sample)
    {
        if (Cluster is not null && Id is not null && sample.Table.TryFind(Id) is not null)
        {
            Units.RequireConstant(sample.Table, Cluster, Id, "A patient has one frailty, and so one cluster");
        }

        sample = base.WithClusters(sample);
        if (Cluster is not null && Entry is not null && Clusters.areEpisodes(sample.Patients))
        {
            sample.Warnings.Add(
                $"The rows of a cluster of {Quote(Cluster)} follow each other, "
                    + $"but {Setting.Entry} takes each for another patient who lived until then. "
                    + $"If they are intervals of one patient's follow-up, give {Setting.Start.Is(Entry)} and {Setting.Id} in its place."
            );
        }

        return Start is null ? sample : sample with { Patients = sample.Patients.AsEpisodes(Cluster is null) };
    }

    internal override void Validate()
    {
        RequireFamily(Frailty, Name, FrailtyFamilies.Where(_ => true));
        ValidateEpisodes();
        CoxRules.Validate(this, hasFrailty: !Family.IsNone);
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
        if (Baseline.IsCox && ClusterColumn is null && !Family.IsNone)
        {
            CoxRules.RequireCovariates(plan);
        }

        if (ClusterColumn is null && Hazard.confounded(Specification(plan.Regressions[0]))?.Value is { } shape)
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
        if (Baseline.IsCox)
        {
            CoxRules.RequireDefined(this, sample);
        }
        else
        {
            RequireMean(sample, Family);
        }

        if (Cluster is not null && sample.Table.Find(Cluster).Texts.Texts.Length is < Units.Few and int few)
        {
            sample.Warnings.Add(
                $"The frailty rests on only {Count(few, "cluster")}. With so few its variance is usually too low, and the limits of the baseline "
                    + $"and of predictions too narrow. For the covariates alone, factor({Formula.Spelt(Cluster)}) among them is safer."
            );
        }

        if (
            ClusterColumn is not null
            && plan.Regressions[0].Random.Length > 0
            && Penalised.firstSplitCluster(plan.Regressions[0], sample.Patients)?.Value is var (term, row)
        )
        {
            throw new InputException(
                sample.Table.At(row),
                $"{plan.Designs[0].RandomNames[term]} differs from that of another row in this cluster of {Quote(ClusterColumn)}, "
                    + $"but it must act on a cluster as a whole. Put random({ClusterColumn}) among the covariates in place of the frailty."
            );
        }

        if (ClusterColumn is not null && Clusters.mostDeaths(sample.Patients) > Limits.ClusterDeaths)
        {
            throw new InputException(
                $"A cluster of {Quote(ClusterColumn)} has more than the limit of {Count(Limits.ClusterDeaths, "death")}. "
                    + $"With so many, make it a covariate: factor({ClusterColumn})."
            );
        }
    }

    internal FrailtyTest? TestOfNoFrailty(Plan plan, Attempt fit) =>
        ClusterColumn is not null
        && SamplingWeights is null
        && Hazard.testOfNoFrailty(Specification(plan.Regressions[0]), fit)?.Value is var (statistic, p)
            ? new(statistic, Interval.Finite(p))
            : null;

    internal Hazard.Specification Specification(Regression regression) => new(regression, Family, Fixed);

    internal override IModel Build(Regression[] regressions) => Hazard.model(regressions[0], Family, Fixed);

    internal override FittedModel Wrap(FitState state) => new HazardFit(state);

    internal override bool IsComparable(Model other) => other is HazardModel hazard && (Family.IsNone || Start is null == hazard.Start is null);

    private void ValidateEpisodes()
    {
        (bool Clashes, Setting Other, string Why)[] clashes =
        [
            (Entry is not null, Setting.Entry, "a patient's first start is their entry"),
            (Lower is not null, Setting.Lower, "an event ends its row"),
            (ZeroTime is not null, Setting.ZeroTime, "the rows would overlap"),
            (ShiftTime is not null, Setting.ShiftTime, "the rows would overlap"),
            (Cure is not null, Setting.Cure, "the cured share is settled at diagnosis, and covariates may change"),
            (!Family.IsNone && (Period is not null || PeriodDates is not null), Setting.Period, "a period selects the frailty, and a start does not"),
        ];
        if (Start is not null && Array.Find(clashes, clash => clash.Clashes) is (true, var other, var why))
        {
            throw new InputException(other, $"{Setting.Start} and {other} cannot be used together: {why}. Leave out {other}.");
        }

        if (Id is null ? Start is not null : Start is null && (!IsRobust || (Cluster is null && !Family.IsNone)))
        {
            throw new InputException(
                Setting.Id,
                Id is null
                    ? $"{Setting.Start} makes each row a part of one patient's follow-up. Name the patients' column with {Setting.Id}."
                    : $"{Setting.Id} tells which rows are one patient, for {Setting.Start} or {Setting.Robust}. "
                        + $"For a frailty that such rows share, give {Setting.Cluster.Is(Id)}."
            );
        }
    }
}

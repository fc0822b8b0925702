using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>What all models share. A model holds no data: it is immutable, and can be fitted to many tables at once.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(HazardModel), "hazard")]
[JsonDerivedType(typeof(CorrectedModel), "corrected")]
[JsonDerivedType(typeof(HistoryModel), "history")]
[JsonDerivedType(typeof(JointModel), "joint")]
public abstract record Model : Analysis
{
    private protected Model() { }

    /// <summary>
    /// A formula such as "age + factor(stage) + age:sex". Text columns are factors, whose first level in sorted order is the reference.
    /// </summary>
    /// <remarks>
    /// It may also use a*b, brackets, factor(stage, REFERENCE), log(size), cut(age, 45, 65), smooth(age), natural(age, 55, 70),
    /// spline(age, 60, 75), random(hospital), and backticks around a name.
    /// </remarks>
    public string? Covariates { get; init; }

    /// <summary>Those of the covariates whose effect changes with time, on the basis of a baseline that has knots.</summary>
    public string? TimeVarying { get; init; }

    /// <summary>The interior knots of the time-varying effects, in years; null for the baseline's, and empty for none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<double>? VaryingKnots
    {
        get;
        init => field = value is null ? null : new NumberList(value);
    }

    /// <summary>Under a Royston-Parmar baseline, the time-varying effects' degrees of freedom, in place of their knots.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? VaryingDf { get; init; }

    /// <summary>The column whose levels each have a baseline of their own, on common knots.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Strata { get; init; }

    /// <summary>A formula for the logit of the share that is cured, or "1" for one share; null for no cure.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Cure { get; init; }

    /// <summary>A formula for the logarithm of a factor on the life table's hazard, or "1" for one factor; null for none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? BackgroundCovariates { get; init; }

    /// <summary>Reports the robust (sandwich) covariance. The independent units are the clusters, or else the patients.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Robust { get; init; }

    /// <summary>The column whose values are the independent units. It implies <see cref="Robust"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? RobustBy { get; init; }

    /// <summary>The column of positive weights that multiply each patient's log-likelihood. It implies <see cref="Robust"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? SamplingWeights { get; init; }

    /// <summary>The baseline excess hazard.</summary>
    public Baseline Baseline { get; init; } = Baseline.Spline();

    /// <summary>Parameters to hold at given values, by name (<c>--fix</c>).</summary>
    public IReadOnlyDictionary<string, double> Fixed
    {
        get;
        init => field = new Entries<double>(value);
    } = new Entries<double>([]);

    /// <summary>The model's name on the command line.</summary>
    [JsonIgnore]
    public abstract string Name { get; }

    /// <summary>The model's hazards, with that of death last.</summary>
    internal virtual HazardProcess[] Processes => [OfDeath("")];

    /// <summary>The heading of a summary, and the line that says how the model deals with frailty.</summary>
    internal abstract (string Title, string Frailty) Description { get; }

    /// <summary>The user's own family, if the model has one.</summary>
    internal virtual FamilyDefinition? Own => null;

    /// <summary>The column whose values share a frailty.</summary>
    internal virtual string? ClusterColumn => null;

    /// <summary>The column that tells which rows are one patient, where each row is read as it stands.</summary>
    internal virtual string? PatientColumn => null;

    internal bool IsRobust => Robust || RobustBy is not null || SamplingWeights is not null;

    internal virtual FollowUpReader Reader => new(this);

    /// <summary>Finds the maximum of the likelihood. An optimum on a boundary is a result, and is marked as one.</summary>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    /// <exception cref="ConvergenceException">There is no maximum, or none was found.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public abstract FittedModel Fit(Table patients, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default);

    /// <summary>The likelihood of these patients, without a fit. Levels and knots are those of this table.</summary>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    public Likelihood Likelihood(Table patients)
    {
        (Plan plan, Sample sample) = Plan.Learn(this, Read(patients), estimable: false);
        return new(plan, sample);
    }

    /// <summary>Draws outcomes for these patients from the model itself, every parameter of which must be <see cref="Fixed"/>.</summary>
    public Table Simulate(Table patients, SimulationOptions options) => new Simulator(this, options).FromFixed(patients);

    /// <summary>As <see cref="Simulate(Table, SimulationOptions)"/>, with a token that stops it.</summary>
    public Table Simulate(Table patients, SimulationOptions options, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => Simulate(patients, options), cancellationToken);

    /// <summary>Refuses options that do not go together.</summary>
    internal abstract void Validate();

    /// <summary>Refuses baselines and terms that do not go together, or with the background.</summary>
    internal void ValidateHazards()
    {
        Array.ForEach(Processes, process => process.Validate());
        if ((VaryingKnots is not null || VaryingDf is not null) && Array.TrueForAll(Processes, process => process.VaryingTerms.Count == 0))
        {
            Setting given = VaryingDf is null ? Setting.VaryingKnots : Setting.VaryingDf;
            throw new InputException(
                given,
                $"{given} is for effects that change with time, and there are none. Name them with {Setting.TimeVarying}."
            );
        }

        if (BackgroundCovariates is not null)
        {
            RequireLifeTable($"Rescaling the background ({Setting.BackgroundCovariates})");
        }

        if (this is not HazardModel && Processes.Any(process => process.Baseline.IsCox))
        {
            throw new InputException(
                Setting.Baseline,
                $"The {Name} model adds hazards together, and a Cox baseline has only jumps. "
                    + $"For a baseline of free shape, use {Setting.Baseline} smooth."
            );
        }

        if (Baseline.LevelsOut && Background is null)
        {
            throw new InputException(
                Setting.Baseline,
                $"Under the {Baseline.Name} baseline the hazard is 0 at the last death, which must then be of other causes. "
                    + $"Give a {Setting.LifeTable}, or use {Setting.Cure.Is("1")} with another baseline."
            );
        }
    }

    /// <summary>Refuses data that do not identify the model.</summary>
    internal virtual void RequireIdentified(Sample sample, Plan plan) { }

    /// <summary>Refuses data for which the likelihood is not defined.</summary>
    internal virtual void RequireDefined(Sample sample, Plan plan)
    {
        if (plan.Regressions[^1].Form.Power is not null)
        {
            RefuseDeathsAtZero(sample, $"a {Baseline.Title} hazard");
        }
    }

    internal abstract IModel Build(Regression[] regressions);

    internal abstract FittedModel Wrap(FitState state);

    /// <summary>Whether another model is of the same kind, with the same options, leaving aside its frailty, baselines and covariates.</summary>
    internal abstract bool IsComparable(Model other);

    /// <summary>The model with another baseline for one of its hazards.</summary>
    internal virtual Model WithBaseline(int process, Baseline baseline) => this with { Baseline = baseline };

    /// <summary>The columns that describe a patient at diagnosis, beyond the life table's.</summary>
    internal virtual IEnumerable<Need> Needs(Table table) =>
        Processes
            .SelectMany(process => process.Variables)
            .Select(variable => new Need(variable.Column, variable.Transform != Transform.Random && !Design.IsFactor(table, variable)));

    /// <summary>Adds what the model knows of each patient at diagnosis, beyond the covariates.</summary>
    internal virtual Patients Describe(Table table, Patients patients) => patients;

    internal Sample Read(Table patients)
    {
        Validate();
        Sample sample = Reader.Read(patients, table =>
            [
                .. Needs(table),
                .. new[] { ClusterColumn, RobustBy }.OfType<string>().Select(name => new Need(name, AsNumber: false)),
                .. SamplingWeights is null ? [] : new Need[] { new(SamplingWeights, AsNumber: true) },
            ]
        );
        return Units.WithSampling(this, WithClusters(sample with { Patients = Describe(sample.Table, sample.Patients) }));
    }

    /// <summary>Refuses what rests on the likelihood's own scale, which sampling weights take away.</summary>
    internal void RefuseSampling(string what)
    {
        if (SamplingWeights is not null)
        {
            throw new InputException(
                Setting.SamplingWeights,
                $"{what} does not hold under {Setting.SamplingWeights}, since a weighted sum is no likelihood. Use the robust limits and p-values."
            );
        }
    }

    internal virtual Sample WithClusters(Sample sample)
    {
        int[]? clusters = ClusterColumn is null ? null : sample.Table.Find(ClusterColumn).Texts.Codes;
        return clusters is null ? sample : sample with { Patients = sample.Patients.With(Detail.NewClustered(clusters)) };
    }

    private protected HazardProcess OfDeath(string prefix) =>
        new(prefix, Baseline, Covariates, TimeVarying, (Setting.Covariates, Setting.TimeVarying))
        {
            VaryingKnots = VaryingKnots,
            VaryingDf = VaryingDf,
            Strata = Strata is null ? null : new(Strata, Transform.Factor, []),
            Background = HazardProcess.Linear("background.", BackgroundCovariates, Setting.BackgroundCovariates),
            Cure = HazardProcess.Linear("cure.", Cure, Setting.Cure),
        };

    private protected FittedModel Estimate(Table patients, IProgress<FitProgress>? progress, CancellationToken cancellation) =>
        Wrap(Fitting.Run(this, Read(patients), Control(progress, cancellation)));

    private protected static void RefuseDeathsAtZero(Sample sample, string where)
    {
        if (Array.FindAll(Rows.deaths(sample.Patients), row => sample.Patients.Exit[row] == 0) is [int first, ..] rows)
        {
            throw new InputException(
                sample.Table.At(first),
                Setting.ZeroTime,
                $"a death at time 0, in {Count(rows.Length, "row")} in all, where {where} is 0 or infinite. "
                    + $"Give such deaths a short interval, as with {Setting.ZeroTime.Is(0.5)} in the time unit, or choose another model."
            );
        }
    }

    private protected void RequireMean(Sample sample, Family? family)
    {
        if (family?.LacksMean.Invoke(Fixed) == true)
        {
            RefuseDeathsAtZero(sample, $"the hazard under a {(Own is null ? "stable frailty" : "frailty without a mean")}");
        }
    }

    private protected static void RequireFamily(FrailtyFamily family, string model, params FrailtyFamily[] allowed)
    {
        if (!allowed.Contains(family))
        {
            throw new InputException(
                Setting.Frailty,
                $"The {model} model has no {family.Name()} frailty. Choose {Setting.Frailty} from {List(allowed.Select(FrailtyFamilies.Name))}."
            );
        }
    }
}

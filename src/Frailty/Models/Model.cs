using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>One hazard of a model: its baseline and covariates, what its parameters' names start with, and the options that gave them.</summary>
internal sealed record HazardProcess(
    string Prefix,
    Baseline Baseline,
    string? Covariates,
    string? TimeVarying,
    (Setting Covariates, Setting TimeVarying) From
)
{
    public List<Variable[]> Terms => Formula.Parse(Covariates, From.Covariates);
}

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
    /// It may also use a*b, brackets, factor(stage, REFERENCE), log(size), cut(age, 45, 65), spline(age, 60, 75), and backticks around a name.
    /// </remarks>
    public string? Covariates { get; init; }

    /// <summary>Those of the covariates whose effect changes with time, on the basis of a spline or piecewise baseline.</summary>
    public string? TimeVarying { get; init; }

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
    internal virtual HazardProcess[] Processes => [new("", Baseline, Covariates, TimeVarying, (Setting.Covariates, Setting.TimeVarying))];

    /// <summary>The heading of a summary, and the line that says how the model deals with frailty.</summary>
    internal abstract (string Title, string Frailty) Description { get; }

    /// <summary>The user's own family, if the model has one.</summary>
    internal virtual FamilyDefinition? Own => null;

    /// <summary>The column whose values share a frailty.</summary>
    internal virtual string? ClusterColumn => null;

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
            .SelectMany(process => Design.VariablesOf(process.Terms))
            .Select(variable => new Need(variable.Column, !Design.IsFactor(table, variable)));

    /// <summary>Adds what the model knows of each patient at diagnosis, beyond the covariates.</summary>
    internal virtual Patients Describe(Table table, Patients patients) => patients;

    internal Sample Read(Table patients)
    {
        Validate();
        Sample sample = Reader.Read(patients, table =>
            ClusterColumn is { } cluster ? [.. Needs(table), new(cluster, AsNumber: false)] : Needs(table)
        );
        return WithClusters(sample with { Patients = Describe(sample.Table, sample.Patients) });
    }

    internal Sample WithClusters(Sample sample)
    {
        int[]? clusters = ClusterColumn is null ? null : sample.Table.Find(ClusterColumn).Texts.Codes;
        return clusters is null ? sample : sample with { Patients = sample.Patients.With(Detail.NewClustered(clusters)) };
    }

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

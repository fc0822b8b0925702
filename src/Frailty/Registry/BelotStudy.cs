using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>The scenarios of tables I and B.1 of Belot and others (2014).</summary>
public enum BelotScenario
{
    /// <summary>Ages 50 to 90, association 1 and variance 1.</summary>
    One,

    /// <summary>Ages 70 to 90, association 1 and variance 1.</summary>
    Two,

    /// <summary>Association 0.</summary>
    S1,

    /// <summary>Association 0.5.</summary>
    S2,

    /// <summary>Variance 2.</summary>
    S3,
}

/// <summary>When the living leave the simulation study.</summary>
public enum BelotCensoring
{
    /// <summary>All at five years, as the paper describes.</summary>
    Fixed,

    /// <summary>At a time that is uniform from 0 to 5 years, which gives the standard errors that the paper prints.</summary>
    Uniform,
}

/// <summary>What happened to the patients of a study, over all its replicates.</summary>
/// <param name="Died">The share who died.</param>
/// <param name="Recurred">The share with a recurrence.</param>
/// <param name="Recurrences">The mean number of recurrences.</param>
public sealed record StudyEvents(double Died, double Recurred, double Recurrences);

/// <summary>How one parameter was estimated over a study's replicates.</summary>
/// <param name="Name">The parameter.</param>
/// <param name="Truth">The value that the data were drawn with.</param>
/// <param name="Mean">The mean estimate.</param>
/// <param name="Coverage">The share of 95% intervals that hold the truth, from 0 to 1.</param>
/// <param name="EmpiricalStandardError">The standard deviation of the estimates.</param>
/// <param name="MeanStandardError">The mean of their standard errors.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record StudyParameter(string Name, double Truth, double Mean, double Coverage, double EmpiricalStandardError, double MeanStandardError);

/// <summary>One model's results in a study.</summary>
/// <param name="Name">"new" with the life table, or "classical" without.</param>
/// <param name="Failed">The replicates that gave no estimate or no standard error, and so are not in the figures.</param>
/// <param name="Parameters">The covariates' effects, the association and the variance.</param>
public sealed record StudyModel(string Name, int Failed, IReadOnlyList<StudyParameter> Parameters)
{
    /// <summary>The events in the samples, which both models share.</summary>
    public StudyEvents? Events { get; init; }
}

/// <summary>The simulation study of Belot and others (2014): 500 patients followed for five years, fitted with and without the life table.</summary>
public sealed record BelotStudy
{
    private const int Patients = 500;

    /// <summary>The scenario.</summary>
    public BelotScenario Scenario { get; init; }

    /// <summary>When the living are censored.</summary>
    public BelotCensoring Censoring { get; init; }

    /// <summary>The number of samples.</summary>
    public int Replicates { get; init; } = 500;

    /// <summary>The number of the first sample. A sample depends only on its number and the seed, so a study can be run in parts.</summary>
    public int FirstReplicate { get; init; } = 1;

    /// <summary>The seed.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The life table, which patients enter in 1995; null for the bundled one of the United States.</summary>
    public LifeTable? LifeTable { get; init; }

    /// <summary>The baseline of both fitted processes. Table B.2 of the paper varies its knots.</summary>
    public Baseline Baseline { get; init; } = Baseline.Spline([1]);

    /// <summary>The most threads to use; null for every core.</summary>
    public int? Threads { get; init; }

    /// <summary>Draws and fits every replicate, and gives the new model's results and then the classical one's.</summary>
    public IReadOnlyList<StudyModel> Run(IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        Dictionary<string, double> truth = new()
        {
            ["recurrence.decades"] = 0,
            ["recurrence.sex[male]"] = 1,
            ["death.decades"] = 0,
            ["death.sex[male]"] = 1,
            ["association"] = Scenario switch
            {
                BelotScenario.S1 => 0,
                BelotScenario.S2 => 0.5,
                _ => 1,
            },
            ["frailty.variance"] = Scenario == BelotScenario.S3 ? 2 : 1,
        };
        var fitted = new JointModel
        {
            Covariates = "decades + sex",
            Baseline = Baseline,
            Background = Background.From(LifeTable ?? Bundled()),
            Threads = 1,
        };
        JointModel source = fitted with
        {
            Baseline = Baseline.Exponential,
            Fixed = new Dictionary<string, double>(truth) { ["recurrence.baseline.rate"] = 0.5, ["death.baseline.rate"] = 0.2 },
        };
        JointModel[] models = [fitted, fitted with { Background = null }];

        (ParameterList?[] Fits, StudyEvents Events)[] results = Frailty.Replicates.Run(
            (fitted with { Threads = Threads }).Control(null, cancellationToken),
            Replicates,
            progress,
            number =>
            {
                Table patients = Draw(source, Sampling.replicateSeed(Seed, FirstReplicate + number - 1));
                return (Array.ConvertAll(models, model => TryFit(model, patients, truth.Keys, cancellationToken)), Count(patients));
            }
        );
        return
        [
            .. models
                .Select((model, k) => results.Select(result => result.Fits[k]).OfType<ParameterList>().ToArray())
                .Select(
                    (fits, k) =>
                        new StudyModel(
                            k == 0 ? "new" : "classical",
                            Replicates - fits.Length,
                            [.. truth.Select(pair => Summarise(pair.Key, pair.Value, [.. fits.Select(fit => fit[pair.Key])]))]
                        )
                        {
                            Events = new(
                                results.Average(r => r.Events.Died),
                                results.Average(r => r.Events.Recurred),
                                results.Average(r => r.Events.Recurrences)
                            ),
                        }
                ),
        ];
    }

    private static StudyEvents Count(Table rows)
    {
        (double[] ids, double[] recurred) = (rows.Numbers("id"), rows.Numbers("recurrence"));
        return new(
            rows.Numbers("status").Sum() / Patients,
            (double)ids.Where((_, row) => recurred[row] > 0).Distinct().Count() / Patients,
            recurred.Sum() / Patients
        );
    }

    /// <summary>The rows, which are in order of patient and time, as far as a time that is drawn for each patient.</summary>
    private static Table Censored(Table rows, Random random)
    {
        double[] ends = [.. Enumerable.Range(0, Patients + 1).Select(_ => 5 * (1 - random.NextDouble()))],
            ids = rows.Numbers("id"),
            times = rows.Numbers("time");
        double End(int row) => ends[(int)ids[row]];
        int[] kept = [.. Enumerable.Range(0, rows.RowCount).Where(row => row == 0 || ids[row] != ids[row - 1] || times[row - 1] <= End(row))];
        Table seen = Table.FromRows(
            ["time", "recurrence", "status"],
            kept.Select(
                object?[] (row) =>
                    times[row] > End(row) ? [End(row), 0, 0] : [times[row], rows.Numbers("recurrence")[row], rows.Numbers("status")[row]]
            )
        );
        return seen.Columns.Aggregate(rows.Select(kept), (table, column) => table.With(column));
    }

    private static LifeTable Bundled()
    {
        using Stream stream = typeof(BelotStudy).Assembly.GetManifestResourceStream("us-life-table.csv")!;
        return LifeTable.From(Table.ReadStream(stream, "the bundled life table"));
    }

    private static ParameterList? TryFit(JointModel model, Table patients, IEnumerable<string> names, CancellationToken cancellation)
    {
        try
        {
            ParameterList parameters = model.Fit(patients, null, cancellation).Parameters;
            return names.All(name => parameters[name].StandardError is not null) ? parameters : null;
        }
        catch (ConvergenceException)
        {
            return null;
        }
    }

    private static StudyParameter Summarise(string name, double truth, ParameterEstimate[] estimates)
    {
        Study.Performance found = Study.performance(truth, [.. estimates.Select(p => p.Interval.Figure)]);
        return new(name, truth, found.Mean, found.Coverage, found.EmpiricalError, found.MeanError);
    }

    private Table Draw(JointModel source, int seed)
    {
        Random random = Sampling.seeded(seed);
        double youngest = Scenario == BelotScenario.Two ? 70 : 50;
        var patients = Table.FromRows(
            ["age", "decades", "sex", "year"],
            Enumerable
                .Range(0, Patients)
                .Select(
                    object?[] (_) =>
                    {
                        double age = youngest + ((90 - youngest) * random.NextDouble());
                        return [age, (age - 70) / 10, random.NextDouble() < 0.5 ? "female" : "male", 1995];
                    }
                )
        );
        Table rows = source.Simulate(patients, new() { Seed = random.Next(), FollowUp = 5 });
        return Defined(Censoring) == BelotCensoring.Uniform ? Censored(rows, random) : rows;
    }
}

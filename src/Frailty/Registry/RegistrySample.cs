using Frailty.Core;

namespace Frailty;

/// <summary>One group of patients with its strata, which are its age groups or itself; or the reason why it has no curve.</summary>
internal sealed record GroupStrata(Group Group, double Subjects, double Deaths, Stratum[] Strata, string? Reason);

/// <summary>The patients of survival without a model: read, on the clock of the curves, weighted, and divided into groups.</summary>
internal sealed class RegistrySample
{
    private readonly NetSurvival analysis;

    /// <summary>Times that differ from the wanted ones by rounding alone are tied to them.</summary>
    public RegistrySample(NetSurvival analysis, Table patients, double[] wanted)
    {
        this.analysis = analysis;
        Sample sample = new FollowUpReader(analysis) { KeepsUnfollowed = true }.Read(patients, Needs);
        sample = sample.Patients.Count < 50_000 ? sample : sample.Taking(FollowUp.inRoughOrder(sample.Patients));
        Patients data = FollowUp.withTies(wanted, sample.Patients);
        RequireAtRisk(sample.Table, data);
        double[] sampling = analysis.SamplingWeights is { } name ? sample.Table.NonNegative(name, Setting.SamplingWeights) : [];
        double[] Mass(Patients of) => of.WithSampling(sampling).Mass(1);
        AgeClasses? ages = analysis.AgeStandard is { } standard ? new(standard, sample, AgeColumn, Mass(data)) : null;

        double start = analysis.Given ?? 0;
        data = start > 0 ? FollowUp.given(start, data) : data;
        double[] mass = Mass(data);
        bool allCount = Tally.range(mass).Item1 > 0;
        Groups = Array.ConvertAll(sample.Groups(analysis.By), group =>
            Divide(group, data, allCount ? group.Rows : Array.FindAll(group.Rows, row => mass[row] > 0), ages)
        );
        if (analysis.Standardise == StandardiseBy.Weights)
        {
            double[] weighted = new double[data.Count];
            foreach (int[] rows in Groups.SelectMany(group => group.Strata).Select(stratum => stratum.Rows))
            {
                foreach ((int row, double factor) in rows.Zip(Standardisation.factors(ages!.Shares, ages.Classes, mass, rows)))
                {
                    weighted[row] = factor * (sampling.Length == 0 ? 1 : sampling[row]);
                }
            }

            sampling = weighted;
        }

        (int[] causes, Causes) = ReadCauses(sample.Table, data);
        double[] potential =
            analysis.Method == SurvivalMethod.Hakulinen
                ? Array.ConvertAll(new Window(analysis).PotentialExits(sample.Table), end => end - start)
                : [];
        Sample = sample with { Patients = data.WithSampling(sampling).With(Detail.NewSurveyed(new(potential, causes, Causes.Length))) };
    }

    public Sample Sample { get; }

    public GroupStrata[] Groups { get; }

    /// <summary>The names of each group's curves, if it has several.</summary>
    public string[] Causes { get; }

    private string AgeColumn => analysis.Age ?? analysis.Background?.Age ?? "age";

    private IEnumerable<Need> Needs(Table table) =>
        new[]
        {
            analysis.AgeStandard is null ? null : new Need(AgeColumn, AsNumber: true),
            analysis.SamplingWeights is { } weights ? new(weights, AsNumber: true) : null,
            analysis.Cause is { } cause ? new(cause, AsNumber: false, OfDeathsOnly: true) : null,
        }
            .OfType<Need>()
            .Concat(Grouping.Needs(table, analysis.By));

    private static void RequireAtRisk(Table table, Patients data)
    {
        for (int row = 0; row < data.Count; row++)
        {
            if (data.Entry[row] > 0 && data.Entry[row] == data.Exit[row] && data.Died[row] && data.Weight[row] > 0)
            {
                throw new InputException(
                    table.At(row),
                    "this patient dies at the moment of entry, and so was never at risk. Give the follow-up a short interval."
                );
            }
        }
    }

    private GroupStrata Divide(Group group, Patients data, int[] counted, AgeClasses? ages)
    {
        (double subjects, double deaths) = (0, 0);
        foreach (int row in group.Rows)
        {
            (subjects, deaths) = (subjects + data.Weight[row], deaths + (data.Weight[row] * (data.Died[row] ? 1 : 0)));
        }

        string? reason =
            subjects < analysis.MinPatients ? $"has {Count(subjects, "patient")}, and the least is {analysis.MinPatients}"
            : counted.Length == 0 ? "has nobody at risk"
            : ages?.Gap(counted) is not { } gap ? null
            : analysis.By is null ? throw AgeClasses.Refusal(group.Name, gap)
            : gap;
        Stratum[] strata =
            reason is not null ? []
            : ages is null ? [new(Quote(group.Name), counted, 1)]
            : analysis.Standardise == StandardiseBy.Weights
                ? [new(Quote(group.Name), Array.FindAll(counted, row => ages.Shares[ages.Classes[row]] > 0), 1)]
            : [.. ages.Split(counted).Select(part => new Stratum($"{Quote(group.Name)}, aged {part.Name},", part.Rows, part.Share))];
        return new(group, subjects, deaths, strata, reason is null ? null : $"The group {Quote(group.Name)} {reason}.");
    }

    private (int[] Codes, string[] Names) ReadCauses(Table table, Patients data)
    {
        if (analysis.Cause is not { } column)
        {
            return ([], analysis.Method == SurvivalMethod.Crude ? ["disease", "other"] : []);
        }

        int[] deaths = Rows.deaths(data),
            codes = new int[data.Count];
        Factor causes =
            deaths.Length > 0
                ? table.Select(deaths).Levels(column)
                : throw new InputException(
                    Setting.Status,
                    $"Nobody dies in the follow-up that counts, so there is no cause of death. Check {Setting.Status}."
                );
        foreach ((int row, int code) in deaths.Zip(causes.Codes))
        {
            codes[row] = code;
        }

        return (codes, causes.Levels);
    }
}

using Frailty.Core;

namespace Frailty;

/// <summary>The groups of rows that belong together: patients, clusters, and the independent units of a robust variance.</summary>
internal static class Units
{
    /// <summary>With fewer, a robust variance or a frailty's is too small more often than not.</summary>
    public const int Few = 20;

    /// <summary>Refuses a column that differs within a group of rows, such as a patient or a cluster.</summary>
    public static void RequireConstant(Table table, string name, string group, string remedy)
    {
        (Column column, TextView groups) = (table.Find(name), table.Find(group).Texts);
        int[] firsts = new int[groups.Texts.Length];
        Array.Fill(firsts, -1);
        for (int row = 0; row < table.RowCount; row++)
        {
            int first = firsts[groups.Codes[row]] < 0 ? firsts[groups.Codes[row]] = row : firsts[groups.Codes[row]];
            if (!column.AreAlike(row, first))
            {
                throw new InputException(
                    table.At(row, name),
                    $"{group} {Quote(groups.Texts[groups.Codes[row]])} has {Quote(column.Name)} {column.Text(row)} here, "
                        + $"and {column.Text(first)} at {table.Place(first)}. {remedy}."
                );
            }
        }
    }

    public static bool AreAlike(this Column column, int first, int second) =>
        column.Numbers.Values[first] == column.Numbers.Values[second] || column.Texts.Codes[first] == column.Texts.Codes[second];

    public static Sample WithSampling(Model model, Sample sample)
    {
        if (model.SamplingWeights is not { } name)
        {
            return sample;
        }

        double[] weights = sample.Table.Numbers(name);
        if (Array.FindIndex(weights, weight => weight is not (> 0 and < 1e100)) is >= 0 and int row)
        {
            throw new InputException(
                sample.Table.At(row, name),
                Setting.SamplingWeights,
                $"{Quote(name)} is {Exact(weights[row])}, but a sampling weight is above 0. Correct it, or leave the row out with {Setting.Where}."
            );
        }

        if (model.ClusterColumn is { } cluster)
        {
            RequireConstant(sample.Table, name, cluster, "Those who share a frailty have one likelihood, and so one sampling weight");
        }

        return sample with
        {
            Patients = sample.Patients.WithSampling(weights),
        };
    }

    /// <summary>The number of patients, where one may have several rows.</summary>
    public static double Subjects(Model model, Sample sample) =>
        model.PatientColumn is { } id && sample.Table.Find(id).Texts.Codes is var ids
            ? sample.All.DistinctBy(row => ids[row]).Sum(row => sample.Patients.Weight[row])
            : sample.Subjects;

    /// <summary>The independent units; null unless the variance is to be robust.</summary>
    public static Scores.Units? Independent(Model model, Sample sample)
    {
        if (!model.IsRobust)
        {
            return null;
        }

        if (model.RobustBy is { } larger && (model.ClusterColumn ?? model.PatientColumn) is { } smaller)
        {
            RequireConstant(sample.Table, larger, smaller, $"Each must lie within one unit of {Setting.RobustBy}");
        }

        string? column = model.RobustBy ?? model.ClusterColumn ?? model.PatientColumn;
        int[] ofRow = column is null ? sample.All : sample.Table.Find(column).Texts.Codes,
            clusters = sample.Patients.Clusters?.Value ?? sample.All,
            ofCluster = new int[clusters.Max() + 1];

        // A weight counts identical patients, who are units of their own unless a larger one holds them.
        bool arePatients = model is { RobustBy: null } and not HazardModel { Cluster: not null };
        double[] copies = new double[ofRow.Max() + 1];
        for (int row = 0; row < ofRow.Length; row++)
        {
            (ofCluster[clusters[row]], copies[ofRow[row]]) = (ofRow[row], arePatients ? sample.Patients.Weight[row] : 1);
        }

        if (copies.Sum() is < Few and double count)
        {
            sample.Warnings.Add(
                count > 1
                    ? $"The robust variance rests on only {Count(count, "unit")}, and is likely to be too small."
                    : throw new InputException(
                        Setting.RobustBy,
                        $"There is only one independent unit, so there is no robust variance. Check {Setting.RobustBy}."
                    )
            );
        }

        return new(ofCluster, copies);
    }
}

using Frailty.Core;

namespace Frailty;

/// <summary>The patients of one analysis: a row of the table for each, the validated arrays, and what was noticed on the way.</summary>
/// <param name="Table">One row for each patient.</param>
/// <param name="Rows">The place of each of those in the user's table.</param>
/// <param name="Patients">The arrays.</param>
/// <param name="Warnings">Warnings so far.</param>
internal sealed record Sample(Table Table, int[] Rows, Patients Patients, List<string> Warnings)
{
    /// <summary>Where a joint model's covariates change, a row for each stretch of follow-up.</summary>
    public Table? Stretches { get; init; }

    /// <summary>The table that the covariates are read from.</summary>
    public Table Covariates => Stretches ?? Table;

    /// <summary>What each of its rows counts for. A patient's stretches share the patient's weight.</summary>
    public double[] CovariateWeights =>
        Patients.Stretches?.Value.Starts is { } starts
            ? [.. All.SelectMany(row => Enumerable.Repeat(Patients.Weight[row] / (starts[row + 1] - starts[row]), starts[row + 1] - starts[row]))]
            : Patients.Weight;

    public int[] All => [.. Enumerable.Range(0, Patients.Count)];

    public double Subjects => Patients.Subjects;

    public double Deaths => Patients.Deaths;

    public Group[] Groups(string? by) => Grouping.Of(Table, by);

    /// <summary>The sample of these patients alone.</summary>
    public Sample Only(int[] kept) => kept.Length == Rows.Length ? this : Taking(kept);

    /// <summary>The sample of these patients, in this order.</summary>
    public Sample Taking(int[] rows) => new(Table.Select(rows), Array.ConvertAll(rows, row => Rows[row]), Patients.Subset(rows), Warnings);
}

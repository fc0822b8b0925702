using Frailty.Core;

namespace Frailty;

/// <summary>The patients of one analysis: a row of the table for each, the validated arrays, and what was noticed on the way.</summary>
/// <param name="Table">One row for each patient.</param>
/// <param name="Rows">The place of each of those in the user's table.</param>
/// <param name="Patients">The arrays.</param>
/// <param name="Warnings">Warnings so far.</param>
internal sealed record Sample(Table Table, int[] Rows, Patients Patients, List<string> Warnings)
{
    public int[] All => [.. Enumerable.Range(0, Patients.Count)];

    public double Subjects => Patients.Subjects;

    public double Deaths => Patients.Deaths;

    public Group[] Groups(string? by) => Grouping.Of(Table, by);

    /// <summary>The sample of these patients alone.</summary>
    public Sample Only(int[] kept) =>
        kept.Length == Rows.Length ? this : new(Table.Select(kept), Array.ConvertAll(kept, row => Rows[row]), Patients.Subset(kept), Warnings);
}

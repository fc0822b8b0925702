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

    /// <summary>The patients at each level of a column; without one, all of them under the name "all".</summary>
    public (string Name, int[] Rows)[] Groups(string? by)
    {
        if (by is null)
        {
            return [("all", All)];
        }

        Factor factor = Table.Levels(by);
        ILookup<int, int> rows = All.ToLookup(row => factor.Codes[row]);
        return [.. factor.Levels.Select((level, code) => (level, rows[code].ToArray()))];
    }
}

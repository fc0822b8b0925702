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

    public double Subjects => Patients.Weight.Sum();

    public double Deaths => Sum(row => Patients.Died[row] ? 1 : 0);

    /// <summary>Σ (ΛP(exit) - ΛP(entry)), which is 0 without a life table.</summary>
    public double ExpectedDeaths =>
        Patients.Lifelines?.Value is { } lines
            ? Sum(row => lines.Cumulative(row, Patients.Exit[row]) - lines.Cumulative(row, Patients.Entry[row]))
            : 0;

    /// <summary>The sum over patients, each counted by its weight.</summary>
    public double Sum(Func<int, double> value)
    {
        double total = 0;
        for (int row = 0; row < Patients.Count; row++)
        {
            total += Patients.Weight[row] * value(row);
        }

        return total;
    }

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

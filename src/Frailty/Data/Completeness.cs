namespace Frailty;

/// <summary>A column that an analysis needs, as numbers or as text, in all rows or only in those of deaths.</summary>
internal sealed record Need(string Column, bool AsNumber, bool OfDeathsOnly = false);

/// <summary>Finds the rows that lack a needed value.</summary>
internal static class Completeness
{
    /// <summary>Which rows are incomplete; null if none is. Unless they may be dropped, any such row is an error.</summary>
    public static bool[]? Check(Table table, IEnumerable<Need> needs, bool[]? died, bool drop, string remedy, Setting? dropping = null)
    {
        bool[]? incomplete = null;
        foreach (Need need in needs)
        {
            Column column = table.Find(need.Column);
            NumberView? numbers = need.AsNumber && !DateReader.HoldsDates(column) ? column.Numbers : null;
            int[]? codes = numbers is null ? column.Texts.Codes : null;
            List<int>? rows = null;
            int first = numbers is null ? Array.IndexOf(codes!, -1) : numbers.FirstWithout;
            for (int row = first < 0 ? table.RowCount : first; row < table.RowCount; row++)
            {
                bool missing = numbers is null ? codes![row] < 0 : double.IsNaN(numbers.Values[row]) && numbers.IsWord?[row] != true;
                if (missing && !(need.OfDeathsOnly && died?[row] == false))
                {
                    (rows ??= []).Add(row);
                    (incomplete ??= new bool[table.RowCount])[row] = true;
                }
            }

            if (rows is not null && !drop)
            {
                throw new InputException(
                    $"{table.Source}: {Quote(column.Name)} is missing in {Count(rows.Count, "row")}: "
                        + $"{List(rows.Take(5).Select(table.Place))}{(rows.Count > 5 ? ", ..." : "")}. {remedy}"
                )
                {
                    Place = table.At(rows[0], column.Name),
                    Setting = dropping,
                };
            }
        }

        return incomplete;
    }

    public static string Dropped(Table table, bool[] dropped) =>
        $"Dropped {Count(dropped.AsSpan().Count(true), "row")} of {table.RowCount} for missing values, "
        + $"the first at {table.Place(Array.IndexOf(dropped, true))}.";

    /// <summary>The background's columns.</summary>
    public static IEnumerable<Need> Of(Background? background) =>
        background?.Rate is { } rate ? [new(rate, AsNumber: true, OfDeathsOnly: true)] : background?.Needs ?? [];
}

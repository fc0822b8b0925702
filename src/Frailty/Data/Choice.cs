namespace Frailty;

/// <summary>Keeps the rows that meet the user's condition, alike for every analysis.</summary>
internal static class Choice
{
    /// <summary>The table as a fit reads it again. It may be a part of the fit's data, and lack some of the condition's levels.</summary>
    public static Table Again(Analysis analysis, Table table)
    {
        ArgumentNullException.ThrowIfNull(table, "patients");
        return analysis.Where is null ? table : table.Noting([], analysis.Where);
    }

    /// <summary>The chosen rows, and their places in the table; null if there is no condition.</summary>
    public static (Table Table, int[]? Rows) Of(Analysis analysis, Table table) =>
        analysis.Where is { } condition ? Meeting(condition, table, table.KnownCondition != condition, (analysis as JointModel)?.Id) : (table, null);

    public static (Table Table, int[] Rows) Meeting(string condition, Table table, bool needsLevels, string? id = null)
    {
        Truth[] verdicts = Condition.Judge(condition, table, needsLevels);
        int[] rows = [.. Enumerable.Range(0, table.RowCount).Where(row => verdicts[row] == Truth.True)];
        if (rows.Length == 0)
        {
            throw new InputException(Setting.Where, $"No row of {table.Source} meets {Setting.Where} {Quote(condition)}. Widen the condition.");
        }

        if (
            id is not null
            && table.TryFind(id)?.Texts is { } ids
            && rows.Select(row => ids.Codes[row]).ToHashSet() is var chosen
            && Enumerable
                .Range(0, table.RowCount)
                .FirstOrDefault(row => verdicts[row] != Truth.True && ids.Codes[row] >= 0 && chosen.Contains(ids.Codes[row]), -1)
                is >= 0
                    and int split
        )
        {
            throw new InputException(
                table.At(split),
                Setting.Where,
                $"{Setting.Where} leaves out this row, but keeps others of patient {Quote(ids.Texts[ids.Codes[split]])}. "
                    + $"Choose by what is known at diagnosis, and end follow-up with {Setting.CensorAt}."
            );
        }

        int unknown = verdicts.Count(verdict => verdict == Truth.Unknown);
        string kept =
            $"Kept {rows.Length.ToString("N0", Invariant)} of {Count(table.RowCount, "row")}, "
            + $"where {Printable(condition.Length > 200 ? condition[..197] + "..." : condition)}."
            + (
                unknown == 0
                    ? ""
                    : $" Of the others, {Count(unknown, "row")} could not be judged for a missing value, "
                        + $"the first at {table.Place(Array.IndexOf(verdicts, Truth.Unknown))}."
            );
        bool isRepeat = !needsLevels && rows.Length == table.RowCount;
        return ((rows.Length == table.RowCount ? table : table.Select(rows)).Noting(isRepeat ? [] : [kept], condition), rows);
    }
}

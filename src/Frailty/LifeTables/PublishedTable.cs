namespace Frailty;

/// <summary>Makes a table as it was published into one with a single header, the user's names for its columns, and no notes below.</summary>
internal static class PublishedTable
{
    private static readonly string[] Roles = ["age", "year", "cohort", "sex", "figure", "male", "female", "indicator"];

    public static Table Tidy(Table table, LifeTableOptions options)
    {
        table = WithRoles(WithOneHeader(WithKeysApart(table)), options.Columns);
        if (options.Where is { } filter)
        {
            table = filter.Split('=', 2, StringSplitOptions.TrimEntries) is [var by, var value]
                ? table.Where(by, value) is { RowCount: > 0 } kept
                    ? kept
                    : throw new InputException(
                        $"{table.Source} has no row whose {Quote(by)} is {Quote(value)}. {Offer(value, table.Find(by).Texts.Texts)}"
                    )
                : throw new InputException(Setting.TableWhere, $"{Setting.TableWhere} {Quote(filter)} has no value. Write it as COLUMN=VALUE.");
        }

        // A note is a lone cell of words, which is no age.
        bool IsNote(int row) =>
            table.Columns.Select(column => column.Text(row)).OfType<string>().ToArray() is [var first, ..] cells
            && first.Count(char.IsLetter) > (cells.Length == 1 ? 3 : 20)
            && cells.Length <= 2
            && cells.All(cell => AgeGroup.Parse(cell) is null);
        int notes = Enumerable.Range(0, table.RowCount).Reverse().TakeWhile(IsNote).Count();
        return notes == 0 ? table : table.Select([.. Enumerable.Range(0, table.RowCount - notes)]);
    }

    /// <summary>Eurostat's bulk files join their keys in the first column, as "sex,age,geo\TIME_PERIOD", and flag figures with letters.</summary>
    private static Table WithKeysApart(Table table)
    {
        if (table.Columns is not [var keys, _, ..] || keys.Name.Split('\\') is not [var joined, _] || joined.Split(',') is not { Length: > 1 } names)
        {
            return table;
        }

        Column Part(string name, Func<int, string?> text) =>
            new ValueColumn(name, [.. Enumerable.Repeat(double.NaN, table.RowCount)], [.. Enumerable.Range(0, table.RowCount).Select(text)]);
        return table.Reshaped([
            .. names.Select((name, k) => Part(name, row => keys.Text(row)?.Split(',').ElementAtOrDefault(k))),
            .. table
                .Columns.Skip(1)
                .Select(column => Part(column.Name, row => column.Text(row)?.Split(' ')[0] is { } figure and not ":" ? figure : null)),
        ]);
    }

    /// <summary>Of two header rows the lower names the columns, and the upper those that it leaves empty.</summary>
    private static Table WithOneHeader(Table table)
    {
        string[] below = table.RowCount > 1 ? [.. table.Columns.Select(column => column.Text(0) ?? "")] : [];
        bool isHeader =
            below.Any(cell => Headings.KindOf(cell) is not null || SexCoding.FromHeading(cell) is not null)
            && below.All(cell => AgeGroup.Parse(cell) is null || Headings.YearSpan(cell) is not null);
        if (isHeader)
        {
            string[][] titles = [.. table.Titles, [.. table.ColumnNames]];
            table = table.Select([.. Enumerable.Range(1, table.RowCount - 1)]);
            table = table.Reshaped([.. table.Columns.Select((column, k) => column.Named(below[k]))], titles);
        }

        string[] above = table.Titles.LastOrDefault() ?? [];
        return table.Reshaped([
            .. table.Columns.Select(
                (column, k) =>
                    column.Name.Length == 0
                    && above.ElementAtOrDefault(k) is { } name
                    && (Headings.IsPart(name) || (isHeader && column.Texts.Texts.Length > 0))
                        ? column.Named(name)
                        : column
            ),
        ]);
    }

    /// <summary>Gives the columns that the user named the plain names of their roles, which no other column then keeps.</summary>
    private static Table WithRoles(Table table, IReadOnlyDictionary<string, string> roles)
    {
        if (roles.Keys.FirstOrDefault(role => !Roles.Contains(role)) is { } stray)
        {
            throw new InputException(Setting.TableColumn, $"{Setting.TableColumn} names the role {Quote(stray)}. {Offer(stray, Roles)}");
        }

        (string Role, Column Column)[] named = [.. roles.Select(pair => (pair.Key, table.Find(pair.Value)))];
        Column[] rivals =
        [
            .. Enum.GetValues<Part>().Where(part => roles.ContainsKey(Spelling(part))).SelectMany(part => Headings.Find(table.Columns, part)),
        ];
        string? RoleOf(Column column) => named.Where(pair => pair.Column == column).Select(pair => pair.Role).FirstOrDefault();
        return table.Reshaped([
            .. table
                .Columns.Where(column => RoleOf(column) is not null || !rivals.Contains(column))
                .Select(column => RoleOf(column) is { } role and not "figure" ? column.Named(role) : column),
        ]);
    }
}

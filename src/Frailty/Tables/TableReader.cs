namespace Frailty;

/// <summary>The one way in for every file: tells its kind from its content, and finds the header below any titles.</summary>
internal static class TableReader
{
    public static Table Read(byte[] bytes, string source, ReadOptions options, Func<byte[]>? again = null)
    {
        if (Workbook.Recognises(bytes))
        {
            return Workbook.ReadOne(bytes, source, options);
        }

        OtherFormats.Refuse(bytes, source);
        if (options.Sheet is not null)
        {
            throw new InputException(
                Setting.Sheet,
                $"{source} is no workbook, so it has no sheet {Quote(options.Sheet)}. Leave out {Setting.Sheet}."
            );
        }

        return StataFile.Recognises(bytes) ? StataFile.Read(bytes, source, options) : DelimitedText.Read(bytes, source, options, again);
    }

    /// <summary>The header among the first rows, none of them empty: the first that is about as wide as the data, and is not data.</summary>
    public static int FindHeader(IReadOnlyList<string[]> rows)
    {
        static int Filled(string[] row) => row.Count(cell => cell.Length > 0);
        static bool IsName(string cell) => cell.Any(char.IsLetter) && !char.IsAsciiDigit(cell[0]) && Cell.Clean(cell) is not null;
        static bool IsAllNames(string[] row) => row.All(cell => cell.Length == 0 || IsName(cell));

        int width = UsualWidth(rows),
            filled = rows.Skip(rows.Count / 2).Max(Filled);

        // Lines that start with # are comments, unless no header follows them.
        int comments = rows.TakeWhile(row => row[0].StartsWith('#')).Count();
        for (int k = comments + 1 < rows.Count && IsAllNames(rows[comments]) ? comments : 0; k < rows.Count; k++)
        {
            string[] row = rows[k];
            bool fits = row.Any(IsName) && 2 * Filled(row) > Math.Min(width, filled) && !row[0].StartsWith("# ", StringComparison.Ordinal);
            bool outdone =
                k + 2 < rows.Count
                && IsAllNames(rows[k + 1])
                && !IsAllNames(rows[k + 2])
                && (Filled(rows[k + 1]) > Filled(row) || (row.Length != width && rows[k + 1].Length == width));
            bool misshapen =
                row.Length != width
                && rows.Skip(k + 1).Any(later => later.Length == width && Filled(later) > width / 2 && IsAllNames(later))
                && !IsAllNames(rows[^1]);
            if (fits && !outdone && !misshapen)
            {
                return k;
            }
        }

        return -1;
    }

    /// <summary>The commonest number of fields in the later half of the rows, which titles do not reach.</summary>
    public static int UsualWidth(IReadOnlyList<string[]> rows) =>
        rows.Skip(rows.Count / 2).CountBy(row => row.Length).MaxBy(pair => (pair.Value, pair.Key)).Key;

    public static InputException NoHeader(string source) =>
        new($"{source} has no header. Its first row must name the columns, as in time,status,age.");

    public static void RequireCells(long cells, string source)
    {
        if (cells > Limits.Cells)
        {
            throw new InputException(
                $"{source} has more than the limit of {Count(Limits.Cells, "cell")}. Leave out the columns that are not needed."
            );
        }
    }

    public static void RequireWidth(int columns, string source)
    {
        if (columns > Limits.Columns)
        {
            throw new InputException($"{source} has more columns than the limit of {Limits.Columns}. Leave out those that are not needed.");
        }
    }
}

using System.Buffers;
using System.Globalization;

namespace Frailty;

/// <summary>A table as CSV, or as text to read.</summary>
internal static class TableWriter
{
    private static readonly SearchValues<char> Special = SearchValues.Create(",;\t\"\n\r");

    public static void WriteCsv(Table table, TextWriter writer)
    {
        writer.Write(string.Join(',', table.Columns.Select(column => Field(column.Name))) + "\n");
        for (int row = 0; row < table.RowCount; row++)
        {
            for (int k = 0; k < table.Columns.Length; k++)
            {
                writer.Write(Field(table.Columns[k].Text(row) ?? ""));
                writer.Write(k + 1 < table.Columns.Length ? ',' : '\n');
            }
        }
    }

    public static string ToText(Table table)
    {
        IEnumerable<int> rows = Enumerable.Range(0, table.RowCount);
        bool[] numeric = Array.ConvertAll(table.Columns, column => rows.All(row => column.HoldsNumber(row) || column.IsMissing(row)));
        bool[] brief =
        [
            .. table.Columns.Select((column, k) => numeric[k] && column.Numbers.Values.All(x => double.IsNaN(x) || Math.Round(x, 2) == x)),
        ];
        string Show(Column column, int k, int row) => numeric[k] && !brief[k] ? Short(column.Numbers.Values[row]) : column.Text(row) ?? "-";
        return Align(
            [
                [.. table.ColumnNames],
                .. rows.Select(row => table.Columns.Select((column, k) => Show(column, k, row)).ToArray()),
            ],
            k => !numeric[k]
        );
    }

    private static string Field(string text)
    {
        if (Cell.NeedsGuard(text) && !(double.TryParse(text, NumberStyles.Float, Invariant, out double x) && double.IsFinite(x)))
        {
            text = "'" + text;
        }

        return text.AsSpan().ContainsAny(Special) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}

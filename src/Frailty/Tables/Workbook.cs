using System.IO.Compression;
using ExcelDataReader;

namespace Frailty;

/// <summary>Excel workbooks.</summary>
internal static class Workbook
{
    public static bool Recognises(byte[] bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>The sheet that the options name, or else the only one that holds a table.</summary>
    public static Table ReadOne(byte[] bytes, string source, ReadOptions options) => Only(Read(bytes, source, options), source, options);

    public static Table Only(List<(string Name, Table? Table)> sheets, string source, ReadOptions options)
    {
        var found = sheets.FindAll(sheet => sheet.Table is not null);
        if (found.Count > 1 && found.FindAll(sheet => sheet.Table is { RowCount: > 0, Columns.Length: > 1 }) is { Count: > 0 } full)
        {
            found = full;
        }

        return found switch
        {
            [(_, { } table)] => table,
            [] when options.Sheet is { } name && !sheets.Exists(sheet => Cell.SameName(sheet.Name, name)) => throw new InputException(
                $"{source} has no sheet {Quote(name)}. {Offer(name, sheets.ConvertAll(sheet => sheet.Name))}"
            ),
            [] => throw TableReader.NoHeader(source),
            _ => throw new InputException(
                $"{source} has tables on several sheets: {List(found.Select(sheet => Quote(sheet.Name)))}. Choose one with --sheet."
            ),
        };
    }

    /// <summary>Every sheet's name, with its table if it has one and the options do not name another.</summary>
    public static List<(string Name, Table? Table)> Read(byte[] bytes, string source, ReadOptions options)
    {
        List<(string, Table?)> sheets = [];
        System.Text.Encoding codePage = Bytes.CodePage(options);
        try
        {
            RequireModestSize(bytes, source);
            using IExcelDataReader reader = ExcelReaderFactory.CreateReader(new MemoryStream(bytes), new() { FallbackEncoding = codePage });
            do
            {
                bool wanted = options.Sheet is null ? reader.VisibleState is null or "visible" : Cell.SameName(options.Sheet, reader.Name);
                sheets.Add((reader.Name, wanted ? ReadSheet(reader, $"{source}, sheet {Quote(reader.Name)}", options) : null));
            } while (reader.NextResult());
            return sheets;
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // The library has no one type for a damaged file.
            throw new InputException($"{source} is damaged, has a password, or is no Excel workbook. Save it again as .xlsx or CSV.", error);
        }
    }

    private static void RequireModestSize(byte[] bytes, string source)
    {
        if (bytes[0] == 'P')
        {
            using var archive = new ZipArchive(new MemoryStream(bytes));
            if (archive.Entries.Sum(entry => (double)entry.Length) > Limits.Expanded(bytes.Length))
            {
                throw new InputException(Bytes.TooCompressed(source));
            }
        }
    }

    private static Table? ReadSheet(IExcelDataReader reader, string source, ReadOptions options)
    {
        static string Show(object? value) => Cell.Trim(Convert.ToString(value, Invariant) ?? "");

        TableReader.RequireWidth(reader.FieldCount, source);
        if ((long)reader.FieldCount * reader.RowCount > Limits.Cells / 10)
        {
            throw new InputException($"{source} spans more than the limit of {Count(Limits.Cells / 10, "cell")}. Save the table as CSV.");
        }

        List<(int Number, object?[] Cells)> rows = [];
        for (int number = 1; reader.Read(); number++)
        {
            object?[] cells = [.. Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue)];
            if (cells.Any(cell => cell is not (null or string) || Show(cell).Length > 0))
            {
                rows.Add((number, cells));
            }
        }

        string[][] first = [.. rows.Take(200).Select(row => Array.ConvertAll(row.Cells, Show))];
        if ((rows.Count == 0 ? -1 : TableReader.FindHeader(first)) is not (>= 0 and int header))
        {
            return null;
        }

        int[] numbers = [.. rows.Skip(header + 1).Select(row => row.Number)];
        var style = new NumberStyle(options.DecimalMark, () => null, row => $"{source}, row {numbers[row]}");
        Column[] columns =
        [
            .. first[header]
                .Select(
                    (name, k) =>
                    {
                        var column = new ValueColumn.Builder(name);
                        rows[(header + 1)..].ForEach(row => column.Add(row.Cells[k]));
                        return column.Build(style);
                    }
                ),
        ];
        return new Table(source, columns, numbers.Length, row => $"row {numbers[row]}") { Options = options, Titles = first[..header] };
    }
}

using System.IO.Compression;
using ExcelDataReader;

namespace Frailty;

/// <summary>Excel workbooks.</summary>
internal static class Workbook
{
    public static bool Recognises(byte[] bytes) => Archives.IsZip(bytes) || bytes is [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>The sheet that the options name, or else the only one that holds a table.</summary>
    public static Table ReadOne(byte[] bytes, string source, ReadOptions options) =>
        Only(Read(bytes, source, options), source, options, Setting.Sheet);

    public static Table Only(List<(string Name, Table? Table)> sheets, string source, ReadOptions options, Setting setting)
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
                setting,
                $"{source} has tables on several sheets: {List(found.Select(sheet => Quote(sheet.Name)))}. Choose one with {setting}."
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
            using IExcelDataReader reader = ExcelReaderFactory.CreateReader(
                Archives.IsZip(bytes) ? WithErrorsAsText(bytes) : new MemoryStream(bytes),
                new() { FallbackEncoding = codePage }
            );
            do
            {
                bool wanted = options.Sheet is null ? reader.VisibleState is null or "visible" : Cell.SameName(options.Sheet, reader.Name);
                sheets.Add(
                    (
                        reader.Name,
                        wanted ? ReadSheet(reader, $"{source}, sheet {Quote(reader.Name)}", options, showsErrors: Archives.IsZip(bytes)) : null
                    )
                );
            } while (reader.NextResult());
            return sheets.Exists(sheet => sheet.Item2 is not null) || OtherFormats.OfWorkbook(bytes, source) is not { } unread
                ? sheets
                : throw unread;
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // The library has no one type for a damaged file.
            throw OtherFormats.OfWorkbook(bytes, source)
                ?? new InputException($"{source} is damaged, has a password, or is no Excel workbook. Save it again as .xlsx or CSV.", error);
        }
    }

    /// <summary>The library reads a cell such as #REF! as empty, so a row of them would vanish. Marked as text, it is seen to be missing.</summary>
    private static MemoryStream WithErrorsAsText(byte[] bytes)
    {
        var copy = new MemoryStream();
        using (
            ZipArchive from = new(new MemoryStream(bytes)),
                into = new(copy, ZipArchiveMode.Create, leaveOpen: true)
        )
        {
            foreach (ZipArchiveEntry entry in from.Entries)
            {
                using Stream input = entry.Open(),
                    output = into.CreateEntry(entry.FullName, CompressionLevel.NoCompression).Open();
                ReadOnlySpan<byte> rest = Bytes.Drain(input, entry.Length, "The workbook is larger than it says.");
                while (entry.FullName.Contains("sheet", StringComparison.OrdinalIgnoreCase) && rest.IndexOf(" t=\"e\""u8) is >= 0 and int at)
                {
                    output.Write(rest[..at]);
                    output.Write(" t=\"str\""u8);
                    rest = rest[(at + 6)..];
                }

                output.Write(rest);
            }
        }

        copy.Position = 0;
        return copy;
    }

    private static Table? ReadSheet(IExcelDataReader reader, string source, ReadOptions options, bool showsErrors)
    {
        static string Show(object? value) => Cell.Trim(Convert.ToString(value, Invariant) ?? "");

        // A sheet spans every cell that has a colour. Only those that hold something count.
        object?[] Filled()
        {
            int width = reader.FieldCount;
            while (width > 0 && reader.GetValue(width - 1) is var value && value is null or string && Show(value).Length == 0)
            {
                width--;
            }

            return [.. Enumerable.Range(0, width).Select(reader.GetValue)];
        }

        List<(int Number, object?[] Cells)> rows = [];
        int widest = 0;
        for (int number = 1; reader.Read(); number++)
        {
            Core.Interruption.Check();
            if (Filled() is [_, ..] cells)
            {
                rows.Add((number, cells));
                TableReader.RequireWidth(widest = Math.Max(widest, cells.Length), source);
            }

            if ((long)widest * rows.Count > Limits.Cells / 10 || (long)reader.FieldCount * number > 4L * Limits.Cells)
            {
                throw new InputException($"{source} spans more than the limit of {Count(Limits.Cells / 10, "cell")}. Save the table as CSV.");
            }
        }

        string[][] first =
        [
            .. rows.Take(200).Select(string[] (row) => [.. Enumerable.Range(0, widest).Select(k => Show(row.Cells.ElementAtOrDefault(k)))]),
        ];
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
                        rows[(header + 1)..].ForEach(row => column.Add(k < row.Cells.Length ? row.Cells[k] : null));
                        return column.Build(style);
                    }
                ),
        ];
        return new Table(source, columns, numbers.Length, row => $"row {numbers[row]}")
        {
            Options = options,
            Titles = first[..header],
            Warnings =
                showsErrors || numbers.Length == 0 || numbers[^1] - numbers[0] < numbers.Length
                    ? []
                    :
                    [
                        $"{source} has empty rows among its data. In an .xls file a row of errors such as #REF! looks empty too; "
                            + "save it as .xlsx to tell them apart.",
                    ],
        };
    }
}

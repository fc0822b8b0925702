using System.Text;

namespace Frailty;

/// <summary>CSV and its dialects. The text is kept as it is, with the place of each field; only columns in use are ever parsed.</summary>
internal sealed class DelimitedText
{
    private const int Sample = 200;

    private readonly byte[] text;
    private readonly int width;
    private readonly int[] starts;

    private DelimitedText(byte[] text, int width, int[] starts) => (this.text, this.width, this.starts) = (text, width, starts);

    public static Table Read(byte[] bytes, string source, ReadOptions options)
    {
        List<string> warnings = [];
        byte[] text = Bytes.AsUtf8(bytes, source, options, warnings);
        byte delimiter = Delimiter(text, source, options);
        List<string[]> first = FirstRows(text, delimiter, source);
        int header = first.Count == 0 ? throw new InputException($"{source} is empty. It needs a header and rows.") : TableReader.FindHeader(first);
        string[] names = header < 0 ? throw TableReader.NoHeader(source) : first[header];

        // R writes row names without a name for their column.
        if (
            first.Count > header + 1
            && first.Skip(header + 1).All(row => row.Length == names.Length + 1 && row[^1].Length > 0)
            && text.AsSpan().Contains((byte)'"')
            && first.Skip(header + 1).Select((row, k) => row[0] == (k + 1).ToString(Invariant)).All(same => same)
        )
        {
            names = ["", .. names];
        }

        var scanner = new FieldScanner(text, delimiter, source);
        for (int k = 0; k <= header; k++)
        {
            scanner.Next();
        }

        (DelimitedText cells, int[] lines, int count) = ReadRows(text, scanner, names, source, raggedIsWrong: delimiter == ' ');
        var inFile = new Lazy<DecimalMark?>(() => MarkShown(first.Skip(header + 1)) ?? (delimiter == ';' ? DecimalMark.Comma : null));
        var style = new NumberStyle(options.DecimalMark, () => inFile.Value, row => $"{source}, line {lines[row]}");
        return new Table(source, [.. names.Select((name, k) => new TextColumn(name, count, cells, k, style))], count, row => $"line {lines[row]}")
        {
            Options = options,
            Titles = [.. first.Take(header)],
            Warnings = [.. warnings],
        };
    }

    private static (DelimitedText Cells, int[] Lines, int Count) ReadRows(
        byte[] text,
        FieldScanner scanner,
        string[] names,
        string source,
        bool raggedIsWrong
    )
    {
        int width = names.Length + 1,
            named = Array.FindLastIndex(names, name => name.Length > 0) + 1,
            count = 0,
            shortLine = 0,
            shortFields = 0,
            blankEnds = 0;
        int most = 1 + text.AsSpan().Count((byte)'\n') + text.AsSpan().Count((byte)'\r') - text.AsSpan().Count("\r\n"u8);
        if ((long)most * width > Limits.Cells)
        {
            throw new InputException(
                $"{source} has more than the limit of {Count(Limits.Cells, "cell")}. Leave out the columns that are not needed."
            );
        }

        InputException Ragged(int line, int fields) =>
            new(
                $"{source}, line {line} has {Count(fields, "field")}, but the header has {named}. "
                    + "Remove the line if it is a note or a total, put quotes around a value that holds the delimiter, or name the --delimiter."
            );

        int[] starts = GC.AllocateUninitializedArray<int>(most * width),
            lines = GC.AllocateUninitializedArray<int>(most);
        while (scanner.Next())
        {
            for (int k = names.Length; k < scanner.Fields; k++)
            {
                if (!scanner.Field(k).IsEmpty)
                {
                    throw Ragged(scanner.Line, scanner.Fields);
                }
            }

            if (scanner.Fields < named && shortLine == 0)
            {
                (shortLine, shortFields) = (scanner.Line, scanner.Fields);
            }

            blankEnds += scanner.Fields < named || scanner.Field(named - 1).IsEmpty ? 1 : 0;
            for (int k = 0; k < width; k++)
            {
                starts[(count * width) + k] = scanner.Starts[Math.Min(k, scanner.Fields)];
            }

            lines[count++] = scanner.Line;
        }

        // Some programs leave off empty fields at the end of a row. A lone short row has lost a field somewhere.
        return shortLine > 0 && (raggedIsWrong || blankEnds == 1) ? throw Ragged(shortLine, shortFields) : (new(text, width, starts), lines, count);
    }

    private static List<string[]> FirstRows(byte[] text, byte delimiter, string source)
    {
        var scanner = new FieldScanner(text, delimiter, source);
        List<string[]> rows = [];
        while (rows.Count < Sample && scanner.Next())
        {
            rows.Add(scanner.Cells());
        }

        return rows;
    }

    /// <summary>The first delimiter that splits the header and most rows alike. A comma comes late, since it may be a decimal mark.</summary>
    private static byte Delimiter(byte[] text, string source, ReadOptions options)
    {
        if (options.Delimiter is char given)
        {
            return char.IsAscii(given) && !char.IsAsciiLetterOrDigit(given) && given is not ('"' or '\n' or '\r')
                ? (byte)given
                : throw new InputException(
                    $"--delimiter {Quote(given.ToString())} cannot separate fields. Use a comma, semicolon, tab, bar or space."
                );
        }

        if (text.AsSpan().StartsWith("sep="u8) && text.Length > 5 && text[5] is (byte)'\r' or (byte)'\n')
        {
            return text[4];
        }

        (byte Delimiter, double Score) best = ((byte)',', 0);
        foreach (byte candidate in "\t;|, "u8)
        {
            if (
                text.AsSpan(0, Math.Min(text.Length, Limits.LineBytes)).Contains(candidate)
                && Agreement(text, candidate, source) is var score
                && score > best.Score
            )
            {
                best = (candidate, score);
            }
        }

        return best.Delimiter;
    }

    private static double Agreement(byte[] text, byte delimiter, string source)
    {
        try
        {
            List<string[]> rows = FirstRows(text, delimiter, source);
            int header = rows.Count == 0 ? -1 : TableReader.FindHeader(rows);
            if (header < 0 || rows[header].Length < 2 || TableReader.UsualWidth(rows) < 2)
            {
                return 0;
            }

            // Skipped rows count against a delimiter, and spaces, which labels hold too, must do clearly better than the rest.
            return (rows.Skip(header + 1).Count(row => row.Length == rows[header].Length) / (double)rows.Count) * (delimiter == ' ' ? 0.3 : 1);
        }
        catch (InputException)
        {
            return delimiter == ' ' ? 0 : 0.01;
        }
    }

    private static DecimalMark? MarkShown(IEnumerable<string[]> rows)
    {
        string[] cells = [.. rows.SelectMany(row => row)];
        var reader = new NumberReader("", cells.Length, new(null, () => null, _ => ""));
        for (int k = 0; k < cells.Length; k++)
        {
            reader.Add(k, Encoding.UTF8.GetBytes(cells[k]));
        }

        return reader.Shown;
    }

    private ReadOnlySpan<byte> Field(int row, int column) =>
        FieldScanner.Content(text, starts[(row * width) + column], starts[(row * width) + column + 1]);

    private sealed class TextColumn(string name, int count, DelimitedText cells, int column, NumberStyle style) : Column(name, count)
    {
        public override string? Text(int row) => Cell.Clean(FieldScanner.Decode(cells.Field(row, column)));

        protected override NumberView ReadNumbers()
        {
            var reader = new NumberReader(Name, Count, style);
            for (int row = 0; row < Count; row++)
            {
                reader.Add(row, cells.Field(row, column));
            }

            return reader.Finish(Text);
        }

        protected override TextView ReadTexts()
        {
            // Each spelling is cleaned once. Bytes are widened one by one, which keeps them distinct without decoding them.
            Dictionary<string, int> known = [],
                spellings = [];
            Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> lookup = spellings.GetAlternateLookup<ReadOnlySpan<char>>();
            int[] codes = new int[Count];
            char[] buffer = new char[256];
            for (int row = 0; row < Count; row++)
            {
                ReadOnlySpan<byte> field = cells.Field(row, column);
                buffer = field.Length > buffer.Length ? new char[field.Length] : buffer;
                ReadOnlySpan<char> spelling = buffer.AsSpan(0, Encoding.Latin1.GetChars(field, buffer));
                if (!lookup.TryGetValue(spelling, out codes[row]))
                {
                    lookup[spelling] = codes[row] = Text(row) is { } text ? CodeOf(known, text) : -1;
                }
            }

            return new(codes, [.. known.Keys]);
        }
    }
}

using System.Text;

namespace Frailty;

/// <summary>CSV and its dialects. The text is kept as it is, with the place of each field; only columns in use are ever parsed.</summary>
internal sealed class DelimitedText
{
    private const int Sample = 200;

    private readonly TextStore store;
    private readonly FieldPlaces places;

    private DelimitedText(TextStore store, FieldPlaces places) => (this.store, this.places) = (store, places);

    public static Table Read(byte[] bytes, string source, ReadOptions options, Func<byte[]>? again = null)
    {
        List<string> warnings = [];
        byte[] text = Bytes.AsUtf8(bytes, source, options, warnings);
        byte delimiter = Delimiter(text, source, options);
        List<string[]> first = FirstRows(text, delimiter, source);
        int header = first.Count == 0 ? throw new InputException($"{source} is empty. It needs a header and rows.") : TableReader.FindHeader(first);
        string[] names = header < 0 ? throw TableReader.NoHeader(source) : first[header];

        var scanner = new FieldScanner(text, delimiter, source);
        for (int k = 0; k <= header; k++)
        {
            scanner.Next();
        }

        names = HasRowNames(first, header, delimiter, scanner.StartsQuoted) ? ["", .. names] : names;
        var shortRows = new ShortRows(source, names);
        FieldPlaces places = ReadRows(text, scanner, names, source, shortRows);
        var cells = new DelimitedText(new(text, again is null ? null : () => Bytes.AsUtf8(again(), source, options, [])), places);
        int count = places.Count;
        count -= options.HasFootnotes ? shortRows.DropNotes(count) : 0;
        warnings.AddRange(shortRows.Judge(delimiter, (row, column) => FieldScanner.Decode(cells.Field(row, column)), places.Line, count));
        var inFile = new Lazy<DecimalMark?>(() => MarkShown(first.Skip(header + 1)) ?? (delimiter == ';' ? DecimalMark.Comma : null));
        var style = new NumberStyle(options.DecimalMark, () => inFile.Value, row => $"{source}, line {places.Line(row)}");
        return new Table(source, [.. names.Select((name, k) => new TextColumn(name, count, cells, k, style))], count, row =>
            $"line {places.Line(row)}"
        )
        {
            Options = options,
            Titles = [.. first.Take(header)],
            Warnings = [.. warnings],
        };
    }

    /// <summary>R writes row names without a name for their column. A decimal comma could add the field too, but then nothing is quoted.</summary>
    private static bool HasRowNames(List<string[]> rows, int header, byte delimiter, bool quoted)
    {
        string[][] below = [.. rows.Skip(header + 1)];
        return below.Length > 0
            && below.All(row => row.Length == rows[header].Length + 1)
            && below.Any(row => row[^1].Length > 0)
            && below.DistinctBy(row => row[0]).Count() == below.Length
            && (
                below.All(row => row[0].Length > 0 && row[0].All(char.IsAsciiDigit))
                    ? quoted || (delimiter != ',' && below.Length > 2)
                    : quoted && delimiter != ','
            );
    }

    private static FieldPlaces ReadRows(byte[] text, FieldScanner scanner, string[] names, string source, ShortRows shortRows)
    {
        int most = 1 + text.AsSpan().Count((byte)'\n') + text.AsSpan().Count((byte)'\r') - text.AsSpan().Count("\r\n"u8);
        TableReader.RequireCells((long)most * (names.Length + 1), source);
        var places = new FieldPlaces(most, names.Length);
        while (scanner.Next())
        {
            Core.Interruption.Check();
            Core.Stage.Reach("reading the rows", places.Count, most);
            for (int k = names.Length; k < scanner.Fields; k++)
            {
                if (!scanner.Field(k).IsEmpty)
                {
                    throw shortRows.Ragged(scanner.Line, scanner.Fields);
                }
            }

            shortRows.Note(places.Count, scanner);
            places.Add(scanner);
        }

        return places;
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
                    Setting.Delimiter,
                    $"{Setting.Delimiter} {Quote(given.ToString())} cannot separate fields. Use a comma, semicolon, tab, bar or space."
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
            int width = rows[header].Length + (HasRowNames(rows, header, delimiter, quoted: true) ? 1 : 0);
            return (rows.Skip(header + 1).Count(row => row.Length == width) / (double)rows.Count) * (delimiter == ' ' ? 0.3 : 1);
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
        FieldScanner.Content(store.Text, places.Start(row, column), places.Start(row, column + 1));

    private sealed class TextColumn(string name, int count, DelimitedText cells, int column, NumberStyle style) : Column(name, count)
    {
        private readonly string stage = $"reading the column {Quote(name)}";
        private bool? isAllWords;

        public override string? Text(int row) => Cell.Clean(FieldScanner.Decode(cells.Field(row, column)));

        public override bool IsAllWords =>
            isAllWords ??=
                Count > 0 && Text(0) is [var initial, ..] && char.IsLetter(initial) && Array.TrueForAll(Texts.Texts, own => char.IsLetter(own[0]));

        public override void Release() => cells.store.Release();

        /// <summary>Without a mark that might be decimal, each distinct text can be read on its own.</summary>
        protected override double[] ReadNumberOfEach()
        {
            string[] texts = Texts.Texts;
            if (Array.Exists(texts, own => own.AsSpan().ContainsAny('.', ',') && !char.IsLetter(own[0])))
            {
                return base.ReadNumberOfEach();
            }

            var reader = new NumberReader(Name, texts.Length, style);
            for (int k = 0; k < texts.Length; k++)
            {
                reader.Add(k, Encoding.UTF8.GetBytes(texts[k]));
            }

            return reader.Values;
        }

        protected override NumberView ReadNumbers()
        {
            var reader = new NumberReader(Name, Count, style);
            for (int row = 0; row < Count; row++)
            {
                Core.Stage.Reach(stage, row, Count);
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
                Core.Stage.Reach(stage, row, Count);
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

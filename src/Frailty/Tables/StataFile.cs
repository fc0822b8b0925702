using System.Text;

namespace Frailty;

/// <summary>Stata's .dta files of formats 108 to 121, with value labels and dates.</summary>
internal sealed class StataFile(byte[] bytes, string source, ReadOptions options)
{
    // Types as the formats from 117 number them. Anything up to 2045 is text of that width.
    private const int LongText = 32768,
        Alias = 65525,
        Real8 = 65526,
        Real4 = 65527,
        Integer4 = 65528,
        Integer2 = 65529,
        Integer1 = 65530;

    private readonly Dictionary<(ulong Variable, ulong Row), string> longTexts = [];
    private readonly Dictionary<string, Dictionary<double, string>> labels = [];
    private int position;
    private int release;
    private bool bigEndian;
    private Encoding encoding = Encoding.UTF8;

    private bool IsTagged => release >= 117;

    private int NameWidth =>
        release >= 118 ? 129
        : release >= 110 ? 33
        : 9;

    /// <summary>Whether the format numbers its variables with more than two bytes. Formats 120 and 121 are 118 and 119 with aliases.</summary>
    private bool IsWide => release is 119 or 121;

    public static bool Recognises(byte[] bytes) => bytes.AsSpan().StartsWith("<stata_dta>"u8) || bytes is [>= 102 and <= 115, 1 or 2, 1, 0, ..];

    public static Table Read(byte[] bytes, string source, ReadOptions options) => new StataFile(bytes, source, options).Read();

    private static int Width(int type) =>
        type switch
        {
            LongText or Real8 => 8,
            Real4 or Integer4 => 4,
            Integer2 => 2,
            Integer1 => 1,
            Alias => 0,
            _ => type,
        };

    private Table Read()
    {
        (int variables, ulong rows) = ReadHeader();
        TableReader.RequireWidth(variables, source);
        T[] Section<T>(string tag, Func<T> read)
        {
            Tag($"<{tag}>");
            T[] items = [.. Enumerable.Range(0, variables).Select(_ => read())];
            Tag($"</{tag}>");
            return items;
        }

        int[] types = Section("variable_types", ReadType);
        string[] names = Section("varnames", () => Text(NameWidth));
        Tag("<sortlist>");
        Take((ulong)((variables + 1) * (IsWide ? 4 : 2)));
        Tag("</sortlist>");
        string[] formats = Section("formats", () => Text(
                release <= 113 ? 12
                : release >= 118 ? 57
                : 49
            ));
        string[] labelNames = Section("value_label_names", () => Text(NameWidth));
        Section("variable_labels", () => Text(release >= 118 ? 321 : 81));
        SkipCharacteristics();

        Tag("<data>");
        int data = position,
            width = types.Sum(Width),
            count = rows <= Limits.Rows && width > 0 ? (int)rows : throw Damaged();
        TableReader.RequireCells((long)count * variables, source);
        Take(rows * (ulong)width);
        Tag("</data><strls>");
        ReadLongTexts();
        Tag("</strls><value_labels>");
        ReadLabels();
        Tag("</value_labels></stata_dta>");

        Column[] columns =
        [
            .. Enumerable
                .Range(0, variables)
                .Where(k => types[k] != Alias)
                .Select(k =>
                    ReadColumn(names[k], types[k], formats[k], labels.GetValueOrDefault(labelNames[k]), data + types[..k].Sum(Width), width, count)
                ),
        ];
        return new Table(source, columns, count)
        {
            Options = options,
            Warnings =
            [
                .. names
                    .Where((_, k) => types[k] == Alias)
                    .Select(name =>
                        $"{source}: {Quote(name)} is an alias of a variable in another frame, and was left out. Stata's frunalias copies it in."
                    ),
            ],
        };
    }

    private (int Variables, ulong Rows) ReadHeader()
    {
        bool tagged = bytes[0] == '<';
        release = tagged ? 117 : bytes[0];
        Tag("<stata_dta><header><release>");
        release = tagged
            ? int.TryParse(Take(3), Invariant, out int written)
                ? written
                : throw Damaged()
            : release;
        if (tagged ? release is < 117 or > 121 : release < 108)
        {
            throw new InputException(
                $"{source} has Stata's format {release}, and those that can be read are 108 to 121. Save it with 'saveold', or export it as CSV."
            );
        }

        encoding = release >= 118 ? Encoding.UTF8 : Bytes.CodePage(options);
        Tag("</release><byteorder>");
        bigEndian = tagged ? Text(3) == "MSF" : Take(4)[1] == 1;
        Tag("</byteorder><K>");
        int variables = (int)Math.Min(int.MaxValue, Unsigned(IsWide ? 4 : 2));
        Tag("</K><N>");
        ulong rows = Unsigned(release >= 118 ? 8 : 4);
        Tag("</N><label>");
        Take(tagged ? Unsigned(release >= 118 ? 2 : 1) : 81);
        Tag("</label><timestamp>");
        Take(tagged ? Unsigned(1) : 18);
        Tag("</timestamp></header><map>");
        Take(tagged ? 14UL * 8 : 0);
        Tag("</map>");
        return (variables, rows);
    }

    private int ReadType()
    {
        int type = (int)Unsigned(IsTagged ? 2 : 1);
        type =
            IsTagged ? type
            : release <= 110
                ? "bilfd".IndexOf((char)type, StringComparison.Ordinal) is >= 0 and int number ? Integer1 - number
                    : type - 0x7F
            : type >= 251 ? Integer1 - (type - 251)
            : type;
        return type is (>= 1 and <= 2045) or LongText or (>= Real8 and <= Integer1) || (type == Alias && release >= 120) ? type : throw Damaged();
    }

    private void SkipCharacteristics()
    {
        int length = release >= 110 ? 4 : 2;
        Tag("<characteristics>");
        while (IsTagged ? TrySkip("<ch>") : Unsigned(1) != 0)
        {
            Take(Unsigned(length));
            Tag("</ch>");
        }

        Take(IsTagged ? 0 : (ulong)length);
        Tag("</characteristics>");
    }

    private void ReadLongTexts()
    {
        while (IsTagged && TrySkip("GSO"))
        {
            (ulong, ulong) key = (Unsigned(4), Unsigned(release == 117 ? 4 : 8));
            Take(1);
            longTexts[key] = Decode(Take(Unsigned(4)));
        }
    }

    private void ReadLabels()
    {
        while (IsTagged ? TrySkip("<lbl>") : position < bytes.Length)
        {
            Take(4);
            Dictionary<double, string> set = labels[Text(NameWidth)] = [];
            Take(3);
            ulong count = Unsigned(4),
                length = Unsigned(4);
            int offsets = position;
            Take(8 * count);
            int text = position;
            Take(length);
            for (int k = 0; k < (int)count; k++)
            {
                ulong offset = At(offsets + (4 * k), 4);
                set[(int)At(offsets + (4 * ((int)count + k)), 4)] =
                    offset < length ? Decode(bytes.AsSpan(text + (int)offset, (int)Math.Min(1000, length - offset))) : throw Damaged();
            }

            Tag("</lbl>");
        }
    }

    private ValueColumn ReadColumn(string name, int type, string format, Dictionary<double, string>? set, int first, int stride, int count)
    {
        Func<double, string?>? date = StataDates.For(format);
        double[] values = new double[count];
        string?[]? texts = type <= LongText || set is not null || date is not null ? new string?[count] : null;
        for (int row = 0; row < count; row++)
        {
            int at = first + (row * stride);
            double value = values[row] = type <= LongText ? double.NaN : Number(type, At(at, Width(type)));
            if (texts is null)
            {
                continue;
            }

            if (type <= LongText)
            {
                texts[row] = Cell.Clean(type == LongText ? LongTextAt(at) : Decode(bytes.AsSpan(at, type)));
            }
            else if (date?.Invoke(value) is { } day)
            {
                (texts[row], values[row]) = (day, double.NaN);
            }
            else if (set?.GetValueOrDefault(value) is { } label && Cell.Trim(label) is { Length: > 0 } shown)
            {
                texts[row] = shown;
            }
        }

        return new ValueColumn(name, values, texts) { Style = new(options.DecimalMark, () => null, row => $"{source}, row {row + 1}") };
    }

    /// <summary>The top of each type's range stands for the missing values.</summary>
    private double Number(int type, ulong bits)
    {
        // Before format 113 there is one missing value, and not 27.
        int spare = release < 113 ? 26 : 0;
        (double value, double largest) = type switch
        {
            Integer1 => ((sbyte)bits, 100 + spare),
            Integer2 => ((short)bits, 32_740 + spare),
            Integer4 => ((int)bits, 2_147_483_620 + spare),
            Real4 => (BitConverter.UInt32BitsToSingle((uint)bits), 1.701e38),
            _ => (BitConverter.UInt64BitsToDouble(bits), 8.988e307),
        };

        // A 4-byte 0.1 is read as the 0.1 that Stata shows, and that its CSV export holds.
        return !(value <= largest && double.IsFinite(value)) ? double.NaN
            : type == Real4 && !double.IsInteger(value) ? double.Parse(((float)value).ToString(Invariant), Invariant)
            : value;
    }

    private string LongTextAt(int at)
    {
        int split = release switch
        {
            117 => 4,
            118 or 120 => 2,
            _ => 3,
        };
        (ulong, ulong) key = (At(at, split), At(at + split, 8 - split));
        return key == (0, 0) ? "" : longTexts.GetValueOrDefault(key) ?? throw Damaged();
    }

    private string Text(int width) => Decode(Take((ulong)width));

    private string Decode(ReadOnlySpan<byte> field) => encoding.GetString(field.IndexOf((byte)0) is >= 0 and int end ? field[..end] : field);

    private ulong Unsigned(int width)
    {
        Take((ulong)width);
        return At(position - width, width);
    }

    private ulong At(int at, int width)
    {
        ulong value = 0;
        for (int k = 0; k < width; k++)
        {
            value = (value << 8) | bytes[at + (bigEndian ? k : width - 1 - k)];
        }

        return value;
    }

    private ReadOnlySpan<byte> Take(ulong length)
    {
        ReadOnlySpan<byte> taken = length <= (ulong)(bytes.Length - position) ? bytes.AsSpan(position, (int)length) : throw Damaged();
        position += taken.Length;
        return taken;
    }

    private bool TrySkip(string tag)
    {
        bool found = bytes.AsSpan(position).StartsWith(Encoding.ASCII.GetBytes(tag));
        position += found ? tag.Length : 0;
        return found;
    }

    /// <summary>The older formats have the same parts in the same order, without the tags.</summary>
    private void Tag(string tag)
    {
        if (IsTagged && !TrySkip(tag))
        {
            throw Damaged();
        }
    }

    private InputException Damaged() =>
        new($"{source} is a damaged or incomplete Stata file, near byte {position}. Save it again from Stata, or export it as CSV.");
}

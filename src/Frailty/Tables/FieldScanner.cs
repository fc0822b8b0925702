using System.Text;

namespace Frailty;

/// <summary>Cuts UTF-8 text into records and fields. A quote is special only at the start of a field.</summary>
internal sealed class FieldScanner(byte[] text, byte delimiter, string source)
{
    private int position;
    private int nextLine = 1;

    /// <summary>Where each field of the record starts, and then one past the end of the last, as if a delimiter followed it.</summary>
    public int[] Starts { get; } = new int[Limits.Columns + 2];

    public int Fields { get; private set; }

    public int Line { get; private set; }

    /// <summary>A field without its padding and quotes. Doubled quotes stay doubled.</summary>
    public static ReadOnlySpan<byte> Content(byte[] text, int start, int next)
    {
        ReadOnlySpan<byte> field = next > start ? text.AsSpan(start, next - 1 - start) : [];
        if (field.Length == 0 || (field[0] > '"' && field[0] != '=' && field[^1] > '"'))
        {
            return field;
        }

        field = field.Trim(" \t"u8);
        return field switch
        {
            [(byte)'"', .. var inner, (byte)'"'] => inner.Trim(" \t"u8),
            [(byte)'=', (byte)'"', .. var inner, (byte)'"'] => inner,
            _ => field,
        };
    }

    public static string Decode(ReadOnlySpan<byte> content) =>
        Cell.Unguarded(Encoding.UTF8.GetString(content).Replace("\"\"", "\"", StringComparison.Ordinal));

    public ReadOnlySpan<byte> Field(int k) => Content(text, Starts[k], Starts[k + 1]);

    public bool StartsQuoted => text.AsSpan(Starts[0]).TrimStart(" \t"u8) is [(byte)'"', ..];

    public string[] Cells() => [.. Enumerable.Range(0, Fields).Select(k => Cell.Trim(Decode(Field(k))))];

    /// <summary>Moves to the next record that is not empty.</summary>
    public bool Next()
    {
        while (position < text.Length)
        {
            Scan();
            for (int k = 0; k < Fields; k++)
            {
                if (!Field(k).IsEmpty)
                {
                    return true;
                }
            }
        }

        return false;
    }

    private void Scan()
    {
        byte[] bytes = text;
        int i = position,
            fields = 0,
            limit = (int)Math.Min(bytes.Length, (long)position + Limits.LineBytes);
        byte stop = delimiter,
            alsoStop = stop == ' ' ? (byte)'\t' : stop;
        Line = nextLine;
        while (true)
        {
            TableReader.RequireWidth(fields + 1, source);
            int start = i;
            while (i < limit && (bytes[i] == ' ' || (bytes[i] == '\t' && stop != '\t')))
            {
                i++;
            }

            if (stop == ' ' && fields > 0 && (i == limit || bytes[i] is (byte)'\n' or (byte)'\r'))
            {
                break;
            }

            Starts[fields++] = start;
            if (i < limit && bytes[i] == '"')
            {
                i = SkipQuoted(i, limit);
            }

            while (i < limit && bytes[i] is var b && b != stop && b != alsoStop && b != '\n' && b != '\r')
            {
                i++;
            }

            if (i == limit || bytes[i] is (byte)'\n' or (byte)'\r')
            {
                break;
            }

            i++;
        }

        if (i == limit && limit < bytes.Length)
        {
            throw new InputException($"{source}, line {Line} is longer than the limit of 1 MB. Check that this is a table, with a row on each line.");
        }

        Starts[fields] = i + 1;
        Fields = fields;
        position = i + (i + 1 < bytes.Length && bytes[i] == '\r' && bytes[i + 1] == '\n' ? 2 : 1);
        nextLine++;
    }

    private int SkipQuoted(int open, int limit)
    {
        int breaks = 0;
        for (int i = open + 1; i < limit; i++)
        {
            breaks += text[i] == '\n' || (text[i] == '\r' && (i + 1 == limit || text[i + 1] != '\n')) ? 1 : 0;
            if (text[i] == '"' && (++i == limit || text[i] != '"'))
            {
                // A quote that closes lines later, in the middle of a field, has swallowed rows.
                if (breaks > 0 && i < limit && text[i] != delimiter && text[i] > ' ')
                {
                    break;
                }

                nextLine += breaks;
                return i;
            }
        }

        throw new InputException($"{source}, line {Line}: a field opens with a quote that does not close. Close it, or remove it.");
    }
}

using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>What settles a number such as 1,234.</summary>
/// <param name="Given">The mark that the user named.</param>
/// <param name="InFile">The mark that the rest of the file shows, if it shows one.</param>
/// <param name="Where">Where a row is, for messages.</param>
internal sealed record NumberStyle(DecimalMark? Given, Func<DecimalMark?> InFile, Func<int, string> Where)
{
    public Place At(int row, string column, string? value) => new(Where(row), row + 1, column, value);
}

/// <summary>Reads one column of text as numbers, and settles its decimal mark from all of them together.</summary>
internal sealed partial class NumberReader(string name, int count, NumberStyle style)
{
    private static readonly double[] Powers = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    // For each mark: the first row where it must be decimal, and the rows where it could as well group thousands.
    private readonly int[] certain = [-1, -1];
    private readonly List<int>[] doubtful =
    [
        [],
        [],
    ];
    private bool grouped;
    private bool[]? isWord;

    public double[] Values { get; } = new double[count];

    /// <summary>The mark that is certainly decimal, if just one is.</summary>
    public DecimalMark? Shown =>
        certain[0] >= 0 == certain[1] >= 0 ? null
        : certain[0] >= 0 ? DecimalMark.Point
        : DecimalMark.Comma;

    public void Add(int row, ReadOnlySpan<byte> cell)
    {
        if (TryPlain(row, cell))
        {
            return;
        }

        Values[row] = double.NaN;
        bool word =
            cell.Length > 4 && char.IsAsciiLetter((char)cell[0])
                ? !IsUnknown(cell)
                : Cell.Clean(Encoding.UTF8.GetString(cell)) is { } text && !TryDressed(row, text);
        if (word)
        {
            (isWord ??= new bool[count])[row] = true;
        }
    }

    public NumberView Finish(Func<int, string?> text)
    {
        bool Uses(int mark) => certain[mark] >= 0 || doubtful[mark].Count > 0;
        int First(int mark) => certain[mark] >= 0 ? certain[mark] : doubtful[mark][0];

        DecimalMark? mark = style.Given ?? (grouped || !(Uses(0) && Uses(1)) ? Shown : null);
        if (mark is null && Uses(0) != Uses(1))
        {
            DecimalMark used = Uses(0) ? DecimalMark.Point : DecimalMark.Comma;
            mark = (style.InFile() ?? (DwarfedByWholeNumbers() ? null : DecimalMark.Point)) == used ? used : null;
        }

        if (mark is null && (Uses(0) || Uses(1)))
        {
            int row = First(Uses(1) ? 1 : 0);
            throw new InputException(
                style.At(row, name, text(row)),
                Setting.DecimalMark,
                Uses(0) && Uses(1)
                    ? $"{Quote(name)} is {Quote(text(row))}, but it also holds {Quote(text(First(0)))}. "
                        + $"Use one decimal mark, or add {Setting.Either("--decimal-mark point or comma", Setting.DecimalMark.Property)} if "
                        + "the other groups thousands."
                    : $"{Quote(name)} is {Quote(text(row))}, where the mark may be decimal or may group thousands. "
                        + $"Add {Setting.DecimalMark.Is(DecimalMark.Point)} or {Setting.DecimalMark.Is(DecimalMark.Comma)}."
            );
        }

        if (mark is not null)
        {
            int other = 1 - (int)mark;
            if (certain[other] >= 0)
            {
                throw new InputException(
                    style.At(certain[other], name, text(certain[other])),
                    Setting.DecimalMark,
                    $"{Quote(name)} is {Quote(text(certain[other]))}, but the decimal mark is a {Spelling(mark)}. "
                        + $"Correct the value or {Setting.DecimalMark}."
                );
            }

            doubtful[other].ForEach(row => Values[row] = Math.Round(Values[row] * 1000));
        }

        return new(Values, isWord);
    }

    /// <summary>Among 365 and 812, a 1.234 is more likely a thousand and more than a fraction.</summary>
    private bool DwarfedByWholeNumbers() =>
        doubtful[0] is [_, ..] rows
        && Values.Where(double.IsInteger).DefaultIfEmpty().Max() is >= 30 and < 1000 and var whole
        && whole > 3 * rows.Max(row => Values[row]);

    /// <summary>SEER's words for a number that is not known.</summary>
    private static bool IsUnknown(ReadOnlySpan<byte> cell) => Ascii.EqualsIgnoreCase(cell, "unknown"u8) || Ascii.EqualsIgnoreCase(cell, "blank(s)"u8);

    /// <summary>Digits with one mark at most, and perhaps an exponent: nearly every cell there is.</summary>
    private bool TryPlain(int row, ReadOnlySpan<byte> cell)
    {
        int start = cell.Length > 0 && cell[0] is (byte)'-' or (byte)'+' ? 1 : 0,
            mark = -1,
            end = start;
        long digits = 0;
        for (; end < cell.Length; end++)
        {
            if ((uint)(cell[end] - '0') <= 9)
            {
                digits = unchecked((digits * 10) + (cell[end] - '0'));
            }
            else if (mark < 0 && cell[end] is (byte)'.' or (byte)',')
            {
                mark = end;
            }
            else
            {
                break;
            }
        }

        int length = end - start - (mark < 0 ? 0 : 1),
            decimals = mark < 0 ? 0 : end - mark - 1;
        if (length == 0 || cell.Length > 400)
        {
            return false;
        }

        if (end == cell.Length && length <= 15)
        {
            // Both are exact, so their quotient is correctly rounded.
            Values[row] = (cell[0] == '-' ? -digits : digits) / Powers[decimals];
        }
        else
        {
            Span<byte> copy = stackalloc byte[cell.Length];
            cell.Replace(copy, (byte)',', (byte)'.');
            if (!double.TryParse(copy, NumberStyles.Float, Invariant, out Values[row]) || !double.IsFinite(Values[row]))
            {
                return false;
            }
        }

        if (mark >= 0)
        {
            int kind = cell[mark] == '.' ? 0 : 1;
            if (decimals == 3 && end == cell.Length && mark - start is >= 1 and <= 3 && cell[start] != '0')
            {
                doubtful[kind].Add(row);
            }
            else if (certain[kind] < 0)
            {
                certain[kind] = row;
            }
        }

        return true;
    }

    /// <summary>A typographic minus, grouped thousands, or an age as "67 years".</summary>
    private bool TryDressed(int row, string text)
    {
        if (!text.Any(char.IsAsciiDigit))
        {
            return false;
        }

        text = Years().Replace(text.Replace('\u2212', '-'), "");
        if (Thousands().Match(text) is { Success: true } match && match.Groups["group"].Value != match.Groups["mark"].Value)
        {
            string group = match.Groups["group"].Value;
            if (group is "." or "," && (match.Groups["mark"].Success || match.Groups["more"].Success))
            {
                grouped = true;
                int kind = group == "." ? 1 : 0;
                certain[kind] = certain[kind] < 0 ? row : certain[kind];
            }

            text =
                group is "." or "," && !match.Groups["mark"].Success && !match.Groups["more"].Success
                    ? text
                    : text.Replace(group, "", StringComparison.Ordinal);
        }

        bool read = TryPlain(row, Encoding.UTF8.GetBytes(text));
        Values[row] = read ? Values[row] : double.NaN;
        return read;
    }

    [GeneratedRegex(@"(?<=\d)\+?\s+(years?|yrs?)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Years();

    [GeneratedRegex("^[-+]?[1-9][0-9]{0,2}(?<group>[., '\u2019\u202F\u2009])[0-9]{3}(?<more>\\k<group>[0-9]{3})*((?<mark>[.,])[0-9]+)?$")]
    private static partial Regex Thousands();
}

using System.Globalization;

namespace Frailty;

/// <summary>Numbers and lists as messages and tables show them, whatever the machine's culture.</summary>
internal static class Words
{
    public static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    /// <summary>Every digit that the number has.</summary>
    public static string Exact(double value) => value.ToString(Invariant);

    /// <summary>Four significant digits; a dash for what does not exist.</summary>
    public static string Short(double? value) =>
        value switch
        {
            null or double.NaN => "-",
            double.PositiveInfinity => "infinity",
            double.NegativeInfinity => "-infinity",
            0 => "0",
            double x when Math.Abs(x) is >= 1e-4 and < 1e7 => Decimals(x, Math.Max(0, 3 - (int)Math.Floor(Math.Log10(Math.Abs(x))))),
            double x => x.ToString("0.000e+0", Invariant),
        };

    public static string Decimals(double value, int places) => value.ToString("F" + places.ToString(Invariant), Invariant);

    public static string Rounded(double value) => value.ToString("G6", Invariant);

    public static string PValue(double? p) =>
        p < 0.0001 ? "<0.0001"
        : p is double value ? Decimals(value, 4)
        : "-";

    /// <summary>A p-value as a sentence has it.</summary>
    public static string PIs(double p) => $"p {(p < 0.0001 ? "" : "= ")}{PValue(p)}";

    public static string Count(double count, string noun) => $"{count.ToString("N0", Invariant)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A user's text, cut to a line and cleared of what a terminal would obey.</summary>
    public static string Quote(string? text) => $"'{Printable(text is { Length: > 60 } ? text[..57] + "..." : text ?? "")}'";

    public static string Printable(string text) => text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c)) : text;

    public static string List(IEnumerable<string> items, int most = 12)
    {
        string[] all = [.. items];
        return all.Length > most ? $"{string.Join(", ", all[..most])} and {all.Length - most} more" : string.Join(", ", all);
    }

    /// <summary>Offers the name that was probably meant, or else all of them.</summary>
    public static string Offer(string given, IReadOnlyCollection<string> known)
    {
        string? nearest = known.Where(name => name.Length < 100 && given.Length < 100).MinBy(name => Distance(given, name));
        return nearest is not null && Distance(given, nearest) <= Math.Max(1, given.Length / 3)
            ? $"Did you mean {Quote(nearest)}?"
            : $"There are: {List(known.Select(Quote), 30)}.";
    }

    /// <summary>The edits between two words, where swapping neighbours is one.</summary>
    private static int Distance(string first, string second)
    {
        string a = first.ToUpperInvariant(),
            b = second.ToUpperInvariant();
        int[,] d = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                d[i, j] =
                    i == 0 || j == 0 ? i + j : Math.Min(Math.Min(d[i - 1, j], d[i, j - 1]) + 1, d[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    d[i, j] = Math.Min(d[i, j], d[i - 2, j - 2] + 1);
                }
            }
        }

        return d[a.Length, b.Length];
    }

    /// <summary>The member, if it is one: a cast can make an enumeration of any number.</summary>
    public static T Defined<T>(T value)
        where T : struct, Enum =>
        Enum.IsDefined(value) ? value : throw new InputException($"{value} is no {typeof(T).Name}. Choose from {List(Enum.GetNames<T>())}.");

    /// <summary>A member of an enumeration as the command line spells it: InverseGaussian is inverse-gaussian.</summary>
    public static string Spelling(Enum value) =>
        value.ToString() switch
        {
            "PowerVariance" => "pvf",
            "One" => "1",
            "Two" => "2",
            { Length: 2 } brief => brief.ToLowerInvariant(),
            var name => string.Concat(name.Select((c, i) => i > 0 && !char.IsLower(c) ? $"-{c}" : $"{c}")).ToLowerInvariant(),
        };

    /// <summary>Lines up rows of cells, the first few columns to the left and the others to the right.</summary>
    public static string Align(IReadOnlyList<string[]> rows, Func<int, bool> isLeft)
    {
        int[] widths = [.. Enumerable.Range(0, rows.Max(row => row.Length)).Select(k => rows.Max(row => k < row.Length ? row[k].Length : 0))];
        return string.Concat(
            rows.Select(row =>
                Printable(string.Join("  ", row.Select((cell, k) => isLeft(k) ? cell.PadRight(widths[k]) : cell.PadLeft(widths[k]))).TrimEnd()) + "\n"
            )
        );
    }
}

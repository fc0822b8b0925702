using System.Buffers;
using System.Text;

namespace Frailty;

/// <summary>What a cell's text means, wherever it came from.</summary>
internal static class Cell
{
    private static readonly string[] MissingMarks = ["", ".", "NA", "N/A", "#N/A", "NaN", "NULL", "<NA>", "\\N"];
    private static readonly string[] SpreadsheetErrors = ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"];
    private static readonly SearchValues<char> Invisible = SearchValues.Create("\u200B\uFEFF\u200E\u200F");

    /// <summary>The text without padding, or null if it marks a missing value.</summary>
    public static string? Clean(string text)
    {
        text = Trim(text);
        return
            (text.Length <= 4 && MissingMarks.Contains(text, StringComparer.OrdinalIgnoreCase))
            || (text[0] == '#' && SpreadsheetErrors.Contains(text))
            ? null
            : text;
    }

    /// <summary>Whether a spreadsheet would run the text as a formula, after any apostrophes. In CSV one more apostrophe guards it.</summary>
    public static bool NeedsGuard(string text) => text.AsSpan().TrimStart('\'') is ['=' or '+' or '-' or '@' or '\t' or '\r', ..];

    public static string Unguarded(string text) => text.StartsWith('\'') && NeedsGuard(text) ? text[1..] : text;

    public static string Trim(string text)
    {
        if (Ascii.IsValid(text))
        {
            return text.Trim();
        }

        string visible = string.Concat(text.Where(c => !Invisible.Contains(c)).Select(Narrow)).Trim();
        return visible.Any(c => c == '\uFFFE' || char.IsSurrogate(c)) ? visible : visible.Normalize();
    }

    /// <summary>The plain form of a no-break space, or of the full-width letters and digits that East Asian keyboards type.</summary>
    private static char Narrow(char c) =>
        c switch
        {
            '\u00A0' => ' ',
            >= '\uFF01' and <= '\uFF5E' => (char)(c - 0xFEE0),
            _ => c,
        };

    public static bool SameName(string first, string second) =>
        first.Equals(second, StringComparison.Ordinal) || (!Differ(first, second) && Key(first) == Key(second));

    /// <summary>A name or value without its letter case and padding, for matching.</summary>
    public static string Key(string text) =>
        (IsPlain(text) ? text : string.Join(' ', Trim(text).Split([' ', '_', '\n', '\r'], StringSplitOptions.RemoveEmptyEntries))).ToLowerInvariant();

    private static bool IsPlain(string text) => !text.AsSpan().ContainsAnyExceptInRange('!', '~') && !text.Contains('_', StringComparison.Ordinal);

    /// <summary>Whether two ASCII names have different letters or digits. Most do, and this tells so without making a key.</summary>
    private static bool Differ(string first, string second)
    {
        static int Digest(string text)
        {
            int digest = 0;
            foreach (char c in text)
            {
                digest = char.IsAsciiLetterOrDigit(c) ? (31 * digest) + char.ToLowerInvariant(c) : digest;
            }

            return digest;
        }

        return Ascii.IsValid(first) && Ascii.IsValid(second) && Digest(first) != Digest(second);
    }
}

using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>The ways in which files code sex. Words and 1/2 become "male" and "female"; 0/1 stays as it is, and is never guessed.</summary>
internal static partial class SexCoding
{
    public const string Both = "both";

    public static string? FromHeading(string text) => Cell.Key(text) is "m" or "f" or "b" ? null : FromWord(text);

    /// <summary>The one sex that a title names. "Females" holds "males", so only whole words count.</summary>
    public static string? InTitle(string title) =>
        SexWord().Matches(title).Select(match => FromWord(match.Value)).Distinct().ToArray() is [var only] ? only : null;

    /// <summary>What each of a column's distinct texts means; null for one that is no sex.</summary>
    public static string?[] Read(Column column)
    {
        string?[] words = Array.ConvertAll(column.Texts.Texts, FromWord);
        if (Array.TrueForAll(words, word => word is not null))
        {
            return words;
        }

        double[] numbers = TableValues.NumberOfEach(column);
        bool fromZero = numbers.Contains(0);
        return
        [
            .. words.Select(
                (word, k) =>
                    word
                    ?? numbers[k] switch
                    {
                        0 or 1 when fromZero => Exact(numbers[k]),
                        1 => "male",
                        2 when !fromZero => "female",
                        _ => null,
                    }
            ),
        ];
    }

    private static string? FromWord(string text) =>
        Cell.Key(text) switch
        {
            "male" or "males" or "m" or "man" or "men" => "male",
            "female" or "females" or "f" or "woman" or "women" => "female",
            "total" or "both" or "both sexes" or "b" or "persons" or "all" or "male and female" => Both,
            _ => null,
        };

    [GeneratedRegex(@"\b(males?|females?|men|women|both sexes|(?<=\),\s)total)\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SexWord();
}

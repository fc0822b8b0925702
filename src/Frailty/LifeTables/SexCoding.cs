using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>The ways in which files code sex. Words and 1/2 become "male" and "female"; 0/1 stays as it is, and is never guessed.</summary>
internal static partial class SexCoding
{
    public const string Both = "both";

    private static readonly string[] Men = (
            "male males m man men homme hommes masculin männlich maennlich mann männer hombre hombres varón masculino homem"
            + " homens uomo uomini maschio maschi maschile mannen män mand mænd menn mies miehet moški mężczyzna mężczyźni "
            + "muž muži"
        ).Split(' '),
        Women = (
            "female females f woman women femme femmes féminin feminin weiblich frau frauen mujer mujeres femenino feminino"
            + " mulher mulheres donna donne femmina femmine femminile vrouw vrouwen kvinna kvinnor kvinde kvinder kvinne "
            + "kvinner nainen naiset ženski ženske kobieta kobiety žena ženy"
        ).Split(' ');

    /// <summary>The sex that a heading is. A single letter may as well be a figure's symbol.</summary>
    public static string? FromHeading(string text) => Cell.Key(text).Length == 1 ? null : FromWord(text);

    /// <summary>The one sex that a title names. "Females" holds "males", so only whole words count.</summary>
    public static string? InTitle(string title) =>
        SexWord().Matches(title.Replace('_', ' ')).Select(match => FromWord(match.Value)).Distinct().ToArray() is [var only] ? only : null;

    public static string WithoutSex(string heading) => SexWord().Replace(heading.Replace('_', ' '), "");

    /// <summary>What each of a column's distinct texts means; null for one that is no sex.</summary>
    public static string?[] Read(Column column)
    {
        string?[] words = Array.ConvertAll(column.Texts.Texts, FromWord);

        // A label says more than its code, even in a language that is not known here.
        if (Array.TrueForAll(words, word => word is not null) || (column.IsLabelled && column.Texts.Texts.Any(text => text.Any(char.IsLetter))))
        {
            return words;
        }

        double[] numbers = column.NumberOfEach;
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
        Code().Replace(Cell.Key(text), "") switch
        {
            var word when Men.Contains(word) => "male",
            var word when Women.Contains(word) => "female",
            "total" or "both" or "both sexes" or "b" or "t" or "btsx" or "persons" or "all" or "male and female" or "ensemble" or "insgesamt" => Both,
            _ => null,
        };

    /// <summary>The code before a label, as in "1. Male" or "F:Females".</summary>
    [GeneratedRegex(@"^([0-9][-.:=) ]+|[a-z]:\s*)(?=\p{L})")]
    private static partial Regex Code();

    [GeneratedRegex(@"\b(males?|females?|men|women|both sexes|(?<=\),\s)total)\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SexWord();
}

using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>An age as tables label it: 67, 1-4, "&lt;1 year", "85 and over", or Eurostat's Y_GE85.</summary>
internal static partial class AgeGroup
{
    /// <summary>The first age, and the last completed year unless the group is open; null if the text is no age.</summary>
    public static (double Start, double? Last)? Parse(string text)
    {
        Match match = Pattern().Match(text);
        double? Number(string group) => match.Groups[group].Success ? double.Parse(match.Groups[group].Value.Replace(',', '.'), Invariant) : null;
        return !match.Success ? null
            : Number("below") is double below ? (0, below - 1)
            : (Number("start")!.Value, match.Groups["open"].Success ? null : Number("last") ?? Number("start"));
    }

    [GeneratedRegex(
        """
            ^ (ages?\s*)?
            ( (<|&lt;|under|less\sthan|y_lt) \s* (?<below>[0-9]{1,3})
            | (y|from\s|(?<open>y_ge|>=|\u2265)\s*)? (?<start>[0-9]{1,9}([.,][0-9]+)?) (\s* ([-\u2013]|to) \s* (?<last>[0-9]{1,3}))? )
            \s* (?<open>\+)? \s* (years?|yrs?|y)? \s* (?<open>\+|(and|or|&)\s(over|older|above|more))? (:.*)? $
            """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Pattern();
}

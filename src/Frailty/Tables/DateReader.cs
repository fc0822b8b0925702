using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>Reads a column of dates in any usual spelling, and settles the order of day and month from all of them together.</summary>
internal static partial class DateReader
{
    private static readonly string[] Months =
    [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];

    /// <summary>Whether a column holds dates, judging by its first value, and not years or durations.</summary>
    public static bool HoldsDates(Column column) => column.HoldsDates ??= StartsWithDate(column);

    private static bool StartsWithDate(Column column)
    {
        int row = 0;
        while (row < column.Count && column.IsMissing(row))
        {
            row++;
        }

        return row < column.Count && Split(column.Text(row)!) is not null;
    }

    /// <summary>Each row's day number, with NaN where it is missing.</summary>
    public static double[] Days(Table table, Column column)
    {
        TextView view = column.Texts;
        InputException Refusal(int code, string why) =>
            new(table.At(Array.IndexOf(view.Codes, code), column.Name), $"{Quote(column.Name)} is {Quote(view.Texts[code])}, {why}");

        Parts[] dates = [.. view.Texts.Select((text, code) => Split(text) ?? throw Refusal(code, "which is no date. Write it as 2000-07-02."))];
        if (Array.FindIndex(dates, date => date.Year < 100) is >= 0 and int brief)
        {
            throw Refusal(brief, "whose century is not given. Write the year with four digits, as in 2000-07-02.");
        }

        int dayFirst = Array.FindIndex(dates, d => !d.Ordered && d.First > 12),
            monthFirst = Array.FindIndex(dates, d => !d.Ordered && d.Second > 12);
        int open = Array.FindIndex(dates, d => !d.Ordered && d.First != d.Second);
        DateOrder order = table.Options.DateOrder
            ?? (dayFirst, monthFirst) switch
            {
                (>= 0, >= 0) when dayFirst != monthFirst => throw Refusal(
                    monthFirst,
                    $"with the month first, but {Quote(view.Texts[dayFirst])} has the day first. Write all dates one way."
                ),
                (>= 0, _) => DateOrder.DayFirst,
                (_, >= 0) => DateOrder.MonthFirst,
                _ when open >= 0 => throw Refusal(
                    open,
                    "and no date in the column shows which part is the month. "
                        + $"Add {Setting.DateOrder.Is(DateOrder.DayFirst)} or {Setting.DateOrder.Is(DateOrder.MonthFirst)}."
                ),
                _ => DateOrder.DayFirst,
            };

        double[] days =
        [
            .. dates.Select(
                (date, code) =>
                {
                    (int day, int month) = date.Ordered || order == DateOrder.DayFirst ? (date.First, date.Second) : (date.Second, date.First);
                    return date.Year is >= 1700 and <= 2200 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(date.Year, month)
                        ? (double)new DateOnly(date.Year, month, day).DayNumber
                        : throw Refusal(code, "which is no day of the years 1700 to 2200. Correct it.");
                }
            ),
        ];
        return Array.ConvertAll(view.Codes, code => code < 0 ? double.NaN : days[code]);
    }

    /// <summary>The warning for a column of dates of which some lack the day.</summary>
    public static IEnumerable<string> Cautions(Column column) =>
        HoldsDates(column) && Array.Find(column.Texts.Texts, text => text.Length <= 14 && Split(text) is { HasDay: false }) is { } partial
            ? [$"{Quote(column.Name)} has dates without a day, such as {Quote(partial)}. Each stands for the 15th of its month."]
            : [];

    public static double DecimalYear(double day)
    {
        if (double.IsNaN(day))
        {
            return day;
        }

        var date = DateOnly.FromDayNumber((int)day);
        return date.Year + ((date.DayOfYear - 1) / (DateTime.IsLeapYear(date.Year) ? 366.0 : 365.0));
    }

    /// <summary>The day number, with its fraction, of a decimal year.</summary>
    public static double DayOf(double decimalYear)
    {
        int year = (int)decimalYear;
        return new DateOnly(year, 1, 1).DayNumber + Math.Round((decimalYear - year) * (DateTime.IsLeapYear(year) ? 366 : 365), 6);
    }

    private static Parts? Split(string text)
    {
        Match match = text.Length > 60 ? Match.Empty : Spellings().Match(text);
        if (!match.Success)
        {
            return null;
        }

        int Number(string group) => int.Parse(match.Groups[group].ValueSpan, Invariant);
        if (match.Groups["a"].Success)
        {
            return new(Number("y"), Number("a"), Number("b"), Ordered: false);
        }

        int month = match.Groups["m"].Success
            ? Number("m")
            : 1 + Array.FindIndex(Months, name => name.StartsWith(match.Groups["name"].Value, StringComparison.OrdinalIgnoreCase));
        return month == 0 && !match.Groups["m"].Success
            ? null
            : new(Number("y"), match.Groups["d"].Success ? Number("d") : 15, month, Ordered: true, match.Groups["d"].Success);
    }

    [GeneratedRegex(
        """
            ^((mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?
            ( (?<y>[0-9]{4}) [-/.]\s? (?<m>[0-9]{1,2}) [-/.]\s? (?<d>[0-9]{1,2}) \.?
            | (?<y>(1[7-9]|2[01])[0-9]{2}) (?<m>[01][0-9]) (?<d>[0-3][0-9])
            | (?<y>[0-9]{4}) [-/\s] (?<name>[a-z]{3,9}) [-/\s] (?<d>[0-9]{1,2})
            | (?<a>[0-9]{1,2}) [-/.]\s? (?<b>[0-9]{1,2}) [-/.]\s? (?<y>[0-9]{4}|[0-9]{2})
            | (?<d>[0-9]{1,2}) (st|nd|rd|th)? [-/.\s]* (?<name>[a-z]{3,9}) [-/.,\s]* (?<y>[0-9]{4}|[0-9]{2})
            | (?<y>(1[7-9]|2[01])[0-9]{2}) [-/m] (?<m>0?[1-9]|1[0-2])
            | (?<m>0?[1-9]|1[0-2]) [-/] (?<y>(1[7-9]|2[01])[0-9]{2})
            | (?<name>[a-z]{3,9}) [-/.,\s]* (?<y>(1[7-9]|2[01])[0-9]{2})
            | (?<name>[a-z]{3,9}) [-/.\s]+ (?<d>[0-9]{1,2}) (st|nd|rd|th)? [-/.,\s]+ (?<y>[0-9]{4}|[0-9]{2}) )
            ([T:,\s]+ [0-9]{1,2} : [0-9]{2} [0-9:.]* \s* (am|pm|z|utc|gmt|[-+][0-9:]+)? )?$
            """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Spellings();

    /// <summary>A date's numbers. If ordered, the first is the day and the second the month.</summary>
    private sealed record Parts(int Year, int First, int Second, bool Ordered, bool HasDay = true);
}

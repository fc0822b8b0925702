namespace Frailty;

/// <summary>Stata counts days, weeks, months or quarters since 1960, and only a column's display format says which.</summary>
internal static class StataDates
{
    private static readonly int Epoch = new DateOnly(1960, 1, 1).DayNumber;

    /// <summary>What turns a count into a date's text; null if the format is no date's. A span longer than a day stands for its middle.</summary>
    public static Func<double, string?>? For(string format) =>
        format.Replace("%-", "%", StringComparison.Ordinal) switch
        {
            ['%', 'd', ..] or ['%', 't', 'd', ..] => Day,
            ['%', 't', 'c' or 'C', ..] => count => Day(count / 86_400_000),
            ['%', 't', 'w', ..] => count => Within(count, 52, week => (7 * week) + 3),
            ['%', 't', 'm', ..] => count => Within(count, 12, month => (30.5 * month) + 15)?[..7],
            ['%', 't', 'q', ..] => count => Within(count, 4, quarter => 91.25 * (quarter + 0.5)),
            ['%', 't', 'h', ..] => count => Within(count, 2, half => 182.5 * (half + 0.5)),

            // Only the user's own calendar knows these days, so they must not pass for numbers.
            ['%', 't', 'b', ..] => count => double.IsNaN(count) ? null : $"business date {Exact(count)}",
            _ => null,
        };

    private static string? Day(double count) =>
        Math.Floor(count) is > -700_000 and < 2_900_000 and double day
            ? DateOnly.FromDayNumber(Epoch + (int)day).ToString("yyyy-MM-dd", Invariant)
            : null;

    private static string? Within(double count, int perYear, Func<double, double> dayOfYear) =>
        Math.Floor(count / perYear) is > -1000 and < 8000 and double years
            ? Day(new DateOnly(1960 + (int)years, 1, 1).DayNumber - Epoch + dayOfYear(Math.Floor(count) - (years * perYear)))
            : null;
}

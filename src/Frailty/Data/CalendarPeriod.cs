namespace Frailty;

/// <summary>The window of a period analysis in decimal years, with its start and without its end.</summary>
internal sealed record CalendarPeriod(double Start, double End, string Name)
{
    public static CalendarPeriod? Of((double Start, double End)? years, (DateOnly First, DateOnly Last)? dates)
    {
        CalendarPeriod? period = (years, dates) switch
        {
            (null, null) => null,
            (var (start, end), null) => new(start, end, $"{Exact(start)} to {Exact(end)}"),
            (null, var (first, last)) => new(
                DateReader.DecimalYear(first.DayNumber),
                DateReader.DecimalYear(Math.Min(last.DayNumber + 1, DateOnly.MaxValue.DayNumber)),
                $"{first.ToString("O", Invariant)} to {last.ToString("O", Invariant)}"
            ),
            _ => throw new InputException("The period is given both in years and in dates. Give one of them."),
        };
        return period is null || (period.Start >= 1700 && period.End > period.Start && period.End <= 2200)
            ? period
            : throw new InputException(
                Setting.Period,
                $"{Setting.Period} is {period.Name}. Give a start and a later end, as in 1998,2001 or 1998-01-01,2000-12-31."
            );
    }
}

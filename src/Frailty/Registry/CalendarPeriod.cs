using Frailty.Core;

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

    /// <summary>The sample with only its follow-up inside the window.</summary>
    public Sample Restrict(Sample sample, string diagnosis, bool midYear)
    {
        Table table = sample.Table;
        Column column = table.Find(diagnosis);

        // Follow-up from a date is counted in days, and a calendar year has no fixed number of them.
        bool dated = DateReader.HoldsDates(column);
        double[] origins = dated ? DateReader.Days(table, column) : table.Numbers(column);
        bool whole = !dated && Array.TrueForAll(origins, double.IsInteger);
        double[] Until(double year) =>
            dated && DateReader.DayOf(year) is double day
                ? Array.ConvertAll(origins, origin => (day - origin) / 365.25)
                : Array.ConvertAll(origins, origin => year - (whole && midYear ? origin + 0.5 : origin));
        Sample seen = sample with { Patients = FollowUp.inPeriod(Until(Start), Until(End), sample.Patients) };
        if (whole && !midYear)
        {
            sample.Warnings.Add($"{Quote(diagnosis)} holds whole years, so the period takes every diagnosis to be on 1 January.");
        }

        sample.Warnings.Add(
            seen.Subjects > 0
                ? $"The period {Name} holds no follow-up of {Count(sample.Subjects - seen.Subjects, "patient")}, who do not count."
                : throw new InputException(
                    Setting.Period,
                    $"Nobody is followed in the period {Name}. Check {Setting.Period}, and that {Quote(diagnosis)} holds years of four digits."
                )
        );
        return seen;
    }
}

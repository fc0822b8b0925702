using Frailty.Core;

namespace Frailty;

/// <summary>The part of each patient's follow-up that counts: until a time, until a closing date, and inside a period.</summary>
internal sealed class Window
{
    private readonly Analysis analysis;
    private readonly CalendarPeriod? period;

    public Window(Analysis analysis)
    {
        (this.analysis, period) = (analysis, CalendarPeriod.Of(analysis.Period, analysis.PeriodDates));
        if (analysis.CensorAt is not (null or (> 0 and < 1e15)))
        {
            throw new InputException(Setting.CensorAt, $"{Setting.CensorAt} is {Exact(analysis.CensorAt.Value)}. Give a time in years above 0.");
        }

        if (analysis is { ClosingDate: not null, ClosingYear: not null } || Closing is not (null or (>= 1700 and <= 2200)))
        {
            throw new InputException(Setting.ClosingDate, $"{Setting.ClosingDate} must be one date or one decimal year, between 1700 and 2200.");
        }
    }

    public bool Closes => Closing is not null;

    public bool IsOpen => !Closes && period is null && analysis.CensorAt is null;

    private double? Closing => analysis.ClosingDate is { } day ? DateReader.DecimalYear(day.DayNumber) : analysis.ClosingYear;

    public IEnumerable<Need> Needs(Table table) => Closes || period is not null ? [new(DiagnosisColumn(table), AsNumber: true)] : [];

    /// <summary>The time at which each patient's follow-up would end if they lived. It is negative for those diagnosed too late.</summary>
    public double[] Ends(Table table)
    {
        double[] ends = Closing is double year ? Until(table, year) : [.. Enumerable.Repeat(double.PositiveInfinity, table.RowCount)];
        return analysis.CensorAt is double limit ? Array.ConvertAll(ends, end => Math.Min(end, limit)) : ends;
    }

    /// <summary>The same, and no later than the end of the period.</summary>
    public double[] PotentialExits(Table table) => period is null ? Ends(table) : [.. Ends(table).Zip(Until(table, period.End), Math.Min)];

    /// <summary>The patients who have follow-up before its end, with what came later cut off.</summary>
    public Sample Close(Sample sample)
    {
        if (!Closes && analysis.CensorAt is null)
        {
            return sample;
        }

        (Table table, Patients patients) = (sample.Table, sample.Patients);
        double[] ends = Ends(table);

        // A duration can end at any hour of the closing day.
        double[] lastDeaths = analysis.ClosingDate is null
            ? ends
            : [.. Until(table, Closing!.Value).Select(end => Math.Min(end + (0.999 / 366), analysis.CensorAt ?? 1e15))];
        if (FollowUp.firstStraddling(lastDeaths, patients)?.Value is int row)
        {
            throw new InputException(
                table.At(row),
                Setting.CensorAt,
                "follow-up ends inside the interval that holds this death, so it is unknown whether it counts. End it at the edge of an interval."
            );
        }

        int late = Enumerable.Range(0, ends.Length).Count(row => lastDeaths[row] < 0);
        int[] kept = Array.FindAll(sample.All, row => lastDeaths[row] >= 0 && (patients.Entry[row] == 0 || patients.Entry[row] < ends[row]));
        if (late > 0)
        {
            sample.Warnings.Add($"Left out {Count(late, patients.Kind.IsEpisode ? "row" : "patient")} diagnosed after the closing date.");
        }

        if (ends.Length - late - kept.Length is > 0 and int unseen && !patients.Kind.IsEpisode)
        {
            sample.Warnings.Add($"Left out {Count(unseen, "patient")} whose entry is not before the end of follow-up.");
        }

        NoteWholeYears(sample, Closes, "closing date");
        return kept.Length > 0
            ? (sample with { Patients = FollowUp.censored(ends, lastDeaths, patients) }).Only(kept)
            : throw new InputException(
                Setting.ClosingDate,
                $"Nobody is followed before the end. Check {Setting.ClosingDate} and {Setting.CensorAt}."
            );
    }

    /// <summary>The sample with only its follow-up inside the period. Those who have none there get the weight 0.</summary>
    public Sample InPeriod(Sample sample)
    {
        if (period is null)
        {
            return sample;
        }

        if (!sample.Patients.Detail.IsNoDetail)
        {
            throw new InputException(
                Setting.Period,
                $"{Setting.Period} is delayed entry at exact times, which recurrences and grouped deaths do not allow. Leave it out."
            );
        }

        Sample seen = sample with
        {
            Patients = FollowUp.inPeriod(Until(sample.Table, period.Start), Until(sample.Table, period.End), sample.Patients),
        };
        NoteWholeYears(sample, true, "period");
        sample.Warnings.Add(
            seen.Subjects > 0
                ? $"The period {period.Name} holds no follow-up of "
                    + $"{Count(sample.Subjects - seen.Subjects, sample.Patients.Kind.IsEpisode ? "row" : "patient")}, who do not count."
                : throw new InputException(
                    Setting.Period,
                    $"Nobody is followed in the period {period.Name}. "
                        + $"Check {Setting.Period}, and that {Quote(DiagnosisColumn(sample.Table))} holds years of four digits."
                )
        );
        return seen;
    }

    private bool IsMidYear => analysis.Background?.MidYear == true;

    private string DiagnosisColumn(Table table) =>
        analysis.Diagnosis is { } date && table.TryFind(date) is not null ? date : analysis.Year ?? analysis.Background?.Year ?? "year";

    private bool HasWholeYears(Table table) =>
        table.Find(DiagnosisColumn(table)) is var column
        && !DateReader.HoldsDates(column)
        && Array.TrueForAll(table.Numbers(column), double.IsInteger);

    private void NoteWholeYears(Sample sample, bool applies, string what)
    {
        if (applies && !IsMidYear && HasWholeYears(sample.Table))
        {
            sample.Warnings.Add($"{Quote(DiagnosisColumn(sample.Table))} holds whole years, so the {what} takes every diagnosis to be on 1 January.");
        }
    }

    /// <summary>The time from each diagnosis until a decimal year.</summary>
    private double[] Until(Table table, double year)
    {
        Column column = table.Find(DiagnosisColumn(table));

        // Follow-up from a date is counted in days, and a calendar year has no fixed number of them.
        if (DateReader.HoldsDates(column) && DateReader.DayOf(year) is double day)
        {
            return Array.ConvertAll(DateReader.Days(table, column), origin => (day - origin) / 365.25);
        }

        double shift = IsMidYear && HasWholeYears(table) ? 0.5 : 0;
        return Array.FindIndex(table.Numbers(column), origin => origin is < 1700 or > 2200) is >= 0 and int odd
            ? throw new InputException(
                table.At(odd, column.Name),
                $"{Quote(column.Name)} is {column.Text(odd)}. Give years of four digits, or dates."
            )
            : Array.ConvertAll(table.Numbers(column), origin => year - (origin + shift));
    }
}

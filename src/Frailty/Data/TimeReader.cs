using Frailty.Core;

namespace Frailty;

/// <summary>Reads exits, entries and the starts of intervals, from durations or dates, as years since diagnosis.</summary>
internal sealed class TimeReader(Analysis analysis)
{
    /// <summary>The exit of someone alive who has none, until the closing date takes its place.</summary>
    public const double StillFollowed = 1e9;

    /// <summary>A time column in its own unit, from durations or from dates.</summary>
    private double[] Durations(Table table, string name)
    {
        Column column = table.Find(name);
        double[] times;
        if (analysis.Diagnosis is { } diagnosis && !column.IsInYears)
        {
            double perDay = analysis.UnitsPerYear / 365.25;
            times = [.. DateReader.Days(table, column).Zip(DateReader.Days(table, table.Find(diagnosis)), (day, start) => (day - start) * perDay)];
        }
        else
        {
            times =
                DateReader.HoldsDates(column)
                    ? throw new InputException(
                        Setting.Diagnosis,
                        $"{table.Source}: {Quote(name)} holds dates such as {Quote(column.Texts.Texts[0])}, and not durations. "
                            + $"Name the date of diagnosis with {Setting.Diagnosis}."
                    )
                : column.IsInYears ? Array.ConvertAll(table.Numbers(column), years => years * analysis.UnitsPerYear)
                : table.Numbers(column);
        }

        return Array.FindIndex(times, time => time is < 0 or > 1e15) is >= 0 and int row
            ? throw new InputException(
                table.At(row, name),
                $"{Quote(name)} is {column.Text(row)}, "
                    + $"which is {(times[row] < 0 ? "before the diagnosis. A time cannot be negative" : "too long to be a time")}; correct it."
            )
            : times;
    }

    public double[] Exits(Table table, List<string> warnings)
    {
        if (analysis.ZeroTime is not (null or (> 0 and < 1e15)) || analysis.ShiftTime is not (null or (> 0 and < 1e15)))
        {
            throw new InputException(
                Setting.ZeroTime,
                $"{Setting.ZeroTime} and {Setting.ShiftTime} must be above 0, as in {Setting.ZeroTime.Is(0.5)}."
            );
        }

        double[] times = Durations(table, analysis.Time);
        if (times.AsSpan().Count(0) is > 0 and int zeros && analysis.ShiftTime is null)
        {
            warnings.Add(
                $"Follow-up is 0 in {Count(zeros, "row")}, and "
                    + (
                        analysis.ZeroTime is double given
                            ? $"was set to {Exact(given)}."
                            : $"was kept so. If 0 means less than one unit, see {Setting.ZeroTime} and {Setting.ShiftTime}."
                    )
            );
        }

        (double zero, double shift, double units) = (analysis.ZeroTime ?? 0, analysis.ShiftTime ?? 0, analysis.UnitsPerYear);
        return (zero, shift, units) == (0, 0, 1) && !Array.Exists(times, time => double.IsNaN(time) || double.IsNegative(time))
            ? times
            : Array.ConvertAll(times, time => double.IsNaN(time) ? StillFollowed : ((time == 0 ? zero : time) + shift) / units);
    }

    /// <summary>A time of entry, or the start of a death's interval: neither may follow the exit.</summary>
    public double[] Earlier(Table table, string name, Patients patients, bool onlyDeaths)
    {
        double[] times = Array.ConvertAll(Durations(table, name), time => time / analysis.UnitsPerYear);
        for (int row = 0; row < times.Length; row++)
        {
            times[row] =
                (onlyDeaths && !patients.Died[row]) || (times[row] > patients.Exit[row] && FollowUp.areTied(times[row], patients.Exit[row]))
                    ? patients.Exit[row]
                : times[row] < patients.Entry[row] && FollowUp.areTied(times[row], patients.Entry[row]) ? patients.Entry[row]
                : times[row];
            if (times[row] > patients.Exit[row] || times[row] < patients.Entry[row])
            {
                string order =
                    times[row] > patients.Exit[row]
                        ? $"after the exit at {Rounded(patients.Exit[row] * analysis.UnitsPerYear)}"
                        : $"before the entry at {Rounded(patients.Entry[row] * analysis.UnitsPerYear)}";
                throw new InputException(
                    table.At(row, name),
                    $"{Quote(name)} is {table.Find(name).Text(row)}, which is {order}. "
                        + $"{(onlyDeaths ? "A death's interval lies between entry and exit" : "The entry comes first")}; correct one of them."
                );
            }
        }

        return times;
    }
}

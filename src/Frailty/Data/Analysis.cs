using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>The unit of a table's time columns. Knots, prediction times and results are in years.</summary>
public enum TimeUnit
{
    /// <summary>Years. Without a life table, any unit can be left as it is under this name.</summary>
    Years,

    /// <summary>Twelfths of a year.</summary>
    Months,

    /// <summary>Days, 365.25 to the year.</summary>
    Days,
}

/// <summary>The columns that describe each patient's follow-up, which every analysis shares. Immutable, and safe to share between threads.</summary>
public abstract record Analysis
{
    private protected Analysis() { }

    /// <summary>The column with the time from diagnosis to exit; or with the date of exit, if <see cref="Diagnosis"/> is set.</summary>
    public string Time { get; init; } = "time";

    /// <summary>The column that is 1 for a death of any cause, or a column with the values that mean death, as "status=1,2".</summary>
    public string Status { get; init; } = "status";

    /// <summary>The unit of the time columns.</summary>
    public TimeUnit TimeUnit { get; init; }

    /// <summary>The column with the time of delayed entry.</summary>
    /// <remarks>This is truncation. With a frailty, one patient's follow-up cut into several rows is another model.</remarks>
    public string? Entry { get; init; }

    /// <summary>The column with the number of identical patients that each row stands for.</summary>
    public string? Weights { get; init; }

    /// <summary>The column with the date of diagnosis. The time columns then hold dates too.</summary>
    public string? Diagnosis { get; init; }

    /// <summary>The column with the date of birth, from which the column of ages at diagnosis is made.</summary>
    public string? Birth { get; init; }

    /// <summary>The follow-up to give to those who have none, in the time unit.</summary>
    public double? ZeroTime { get; init; }

    /// <summary>What to add to every exit time, in the time unit: 0.5 turns completed months into midpoints.</summary>
    public double? ShiftTime { get; init; }

    /// <summary>The hazard of death from other causes; null for an ordinary survival analysis.</summary>
    public Background? Background { get; init; }

    /// <summary>Leaves out patients who lack a value that is needed, and reports how many, where otherwise they are refused.</summary>
    public bool DropIncomplete { get; init; }

    /// <summary>The most threads to use; null for every core. The result is the same to the last bit for any number.</summary>
    [JsonIgnore]
    public int? Threads { get; init; }

    /// <summary>How many of the time columns' units make a year.</summary>
    internal double UnitsPerYear =>
        TimeUnit switch
        {
            TimeUnit.Days => 365.25,
            TimeUnit.Months => 12,
            _ => 1,
        };

    internal Control Control(IProgress<FitProgress>? progress, CancellationToken cancellation)
    {
        int passes = 0;
        return new(
            Threads is null or > 0
                ? Threads ?? Environment.ProcessorCount
                : throw new InputException(Setting.Threads, $"{Setting.Threads} is {Threads}. Give 1 or more."),
            cancellation,
            value => progress?.Report(new(++passes, null, Interval.Finite(value)))
        );
    }

    internal void RequireLifeTable(string purpose)
    {
        if (Background?.LifeTable is null)
        {
            throw new InputException(
                Setting.Rate,
                $"{purpose} needs the background hazard over the whole "
                    + $"follow-up{(Background is null ? "" : $", and {Setting.Rate} gives it only at exit")}. Give a {Setting.LifeTable}."
            );
        }
    }

    /// <summary>Refuses a rate column where the background's integral is needed. Having no background at all is fine.</summary>
    internal void RefuseRateColumn(string purpose)
    {
        if (Background is not null)
        {
            RequireLifeTable(purpose);
        }
    }
}

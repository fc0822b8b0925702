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

    /// <summary>Keeps the rows that meet a condition, as "stage = 1 and age >= 15 and site in (colon, rectum)".</summary>
    /// <remarks>It has = != &lt; &lt;= &gt; &gt;=, in, is missing, and, or, not, brackets, quotes for values and backticks for names.</remarks>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Where { get; init; }

    /// <summary>The time in years at which follow-up ends. A death at exactly that time counts.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? CensorAt { get; init; }

    /// <summary>The last day of follow-up. Those diagnosed later are left out, and it stands in for the empty exit of someone alive.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateOnly? ClosingDate { get; init; }

    /// <summary>In place of <see cref="ClosingDate"/>, the end of follow-up as a decimal year.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ClosingYear { get; init; }

    /// <summary>
    /// For period analysis, the calendar window whose follow-up alone counts, in decimal years: (1998, 2001) is three whole years, without 1 January
    /// 2001.
    /// </summary>
    [JsonIgnore]
    public (double Start, double End)? Period { get; init; }

    /// <summary>In place of <see cref="Period"/>, the window's first and last days, both of which count.</summary>
    [JsonIgnore]
    public (DateOnly First, DateOnly Last)? PeriodDates { get; init; }

    /// <summary>
    /// Without <see cref="Diagnosis"/>, the column of years or dates of diagnosis for a period or a closing date; null for the life table's, or
    /// "year".
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Year { get; init; }

    // JSON has no tuples.
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal double[]? PeriodInYears
    {
        get => Period is var (start, end) ? [start, end] : null;
        init => Period = value is [var start, var end] ? (start, end) : null;
    }

    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal DateOnly[]? PeriodInDates
    {
        get => PeriodDates is var (first, last) ? [first, last] : null;
        init => PeriodDates = value is [var first, var last] ? (first, last) : null;
    }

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

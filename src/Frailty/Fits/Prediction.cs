using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>What a fit predicts for one patient at one time. What the model or the patient's columns cannot give is null.</summary>
/// <param name="Row">The patient's row in the table, from 1.</param>
/// <param name="Time">The time since diagnosis, in years; NaN for a whole life.</param>
/// <param name="NetSurvival">The survival if the disease were the only cause of death.</param>
/// <param name="ExcessHazard">The hazard of death from the disease; NaN under a Cox baseline, which has only jumps.</param>
/// <param name="CumulativeExcessHazard">Its integral from diagnosis.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record Prediction(int Row, double Time, Interval NetSurvival, Interval ExcessHazard, Interval CumulativeExcessHazard)
{
    // Few predictions have these. Boxed, they leave the others a quarter smaller.
    private readonly object? diseaseDeath,
        otherDeath,
        yearsLived,
        expectedYears,
        yearsLost;

    /// <summary>The survival from all causes, when the patient can be placed in the fit's life table.</summary>
    public Interval? OverallSurvival { get; init; }

    /// <summary>The hazard of death from all causes, as it is observed.</summary>
    public Interval? OverallHazard { get; init; }

    /// <summary>The mean frailty of those who are still alive.</summary>
    public Interval? MeanFrailty { get; init; }

    /// <summary>The share that never dies of the disease, in a cure model or under a frailty that can be 0.</summary>
    public Interval? CuredShare { get; init; }

    /// <summary>In the corrected model, by how much the conventional excess hazard falls short of the corrected one.</summary>
    public Interval? Bias { get; init; }

    /// <summary>In the history model, the life table's part of the overall hazard.</summary>
    public Interval? BackgroundHazard { get; init; }

    /// <summary>In the history model, the previous tumour's part of the overall hazard.</summary>
    public Interval? PreviousTumourHazard { get; init; }

    /// <summary>In the joint model, the hazard of recurrence among the living. In gap time there is only a conditional one.</summary>
    public Interval? RecurrenceHazard { get; init; }

    /// <summary>If asked for, the crude probability of dying of the disease.</summary>
    public Interval? DiseaseDeath
    {
        get => (Interval?)diseaseDeath;
        init => diseaseDeath = value;
    }

    /// <summary>If asked for, the crude probability of dying of other causes.</summary>
    public Interval? OtherDeath
    {
        get => (Interval?)otherDeath;
        init => otherDeath = value;
    }

    /// <summary>If asked for, the mean years lived until then.</summary>
    public Interval? YearsLived
    {
        get => (Interval?)yearsLived;
        init => yearsLived = value;
    }

    /// <summary>If asked for, the years that the life table leads one to expect.</summary>
    public Interval? ExpectedYears
    {
        get => (Interval?)expectedYears;
        init => expectedYears = value;
    }

    /// <summary>If asked for, the expected years less those lived.</summary>
    public Interval? YearsLost
    {
        get => (Interval?)yearsLost;
        init => yearsLost = value;
    }

    /// <summary>The quantities that a prediction holds.</summary>
    internal static Quantity[] Shown { get; } =
    [
        Quantities.cumulativeExcess,
        Quantities.netSurvival,
        Quantities.excessHazard,
        Quantities.overallSurvival,
        Quantities.overallHazard,
        Quantities.meanFrailty,
        Quantities.curedShare,
        Quantities.bias,
        Quantities.backgroundHazard,
        Quantities.previousHazard,
        Quantities.recurrenceHazard,
    ];

    /// <summary>One item of each of those quantities' columns.</summary>
    internal static Prediction Of(int row, double time, Figure[][] columns, int item, bool overall)
    {
        Interval? Get(Quantity quantity) => columns[Array.IndexOf(Shown, quantity)] is [_, ..] column ? Interval.Of(column[item]) : null;
        return new(row, time, Get(Quantities.netSurvival)!.Value, Get(Quantities.excessHazard)!.Value, Get(Quantities.cumulativeExcess)!.Value)
        {
            OverallSurvival = overall ? Get(Quantities.overallSurvival) : null,
            OverallHazard = overall ? Get(Quantities.overallHazard) : null,
            MeanFrailty = Get(Quantities.meanFrailty),
            CuredShare = Get(Quantities.curedShare),
            Bias = Get(Quantities.bias),
            BackgroundHazard = Get(Quantities.backgroundHazard),
            PreviousTumourHazard = Get(Quantities.previousHazard),
            RecurrenceHazard = Get(Quantities.recurrenceHazard),
        };
    }
}

/// <summary>The mean of a group's net survival at one time, or the difference between two such means.</summary>
/// <param name="Group">The group's value, or "all".</param>
/// <param name="Time">The time since diagnosis, in years.</param>
/// <param name="NetSurvival">The mean or the difference.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record AverageSurvival(string Group, double Time, Interval NetSurvival)
{
    /// <summary>The group's value in each column that it was formed by.</summary>
    public IReadOnlyDictionary<string, string> By
    {
        get;
        init => field = new Entries<string>(value);
    } = new Entries<string>([]);

    /// <summary>If asked for, the crude probability of dying of the disease.</summary>
    public Interval? DiseaseDeath { get; init; }

    /// <summary>If asked for, the crude probability of dying of other causes.</summary>
    public Interval? OtherDeath { get; init; }

    /// <summary>If asked for, the mean years lived until then.</summary>
    public Interval? YearsLived { get; init; }

    /// <summary>If asked for, the years that the life table leads one to expect.</summary>
    public Interval? ExpectedYears { get; init; }

    /// <summary>If asked for, the expected years less those lived.</summary>
    public Interval? YearsLost { get; init; }
}

/// <summary>One patient's excess hazard over another's, at one time.</summary>
/// <param name="Row">The row in both tables, from 1.</param>
/// <param name="Time">The time since diagnosis, in years.</param>
/// <param name="Ratio">The hazard ratio.</param>
public sealed record HazardRatio(int Row, double Time, Interval Ratio);

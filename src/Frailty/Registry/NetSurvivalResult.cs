using System.Text.Json.Serialization;

namespace Frailty;

/// <summary>A curve at one time. Past the end of follow-up its estimate is NaN.</summary>
/// <param name="Time">The time since diagnosis, in years.</param>
/// <param name="Value">The survival, or the crude probability of death.</param>
/// <param name="AtRisk">The number of patients at risk.</param>
public sealed record SurvivalPoint(double Time, Interval Value, long AtRisk)
{
    /// <summary>In an actuarial life table, the interval that ends at this time. The number at risk is then that at its start.</summary>
    public ActuarialInterval? Actuarial { get; init; }
}

/// <summary>One interval of an actuarial life table.</summary>
/// <param name="Deaths">The deaths in it.</param>
/// <param name="Withdrawals">Those who left it alive.</param>
/// <param name="Observed">The observed survival until its end.</param>
/// <param name="Expected">The expected survival until its end.</param>
/// <param name="IntervalRelative">The relative survival of this interval alone.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record ActuarialInterval(long Deaths, long Withdrawals, double Observed, double Expected, double IntervalRelative);

/// <summary>One group's curve.</summary>
/// <param name="Name">
/// The group's value, or "all". Crude probabilities are "disease" and "other", after the group and a colon if there are groups.
/// </param>
/// <param name="Subjects">The group's patients.</param>
/// <param name="Deaths">Its deaths.</param>
/// <param name="Points">The curve at the times asked for.</param>
public sealed record SurvivalCurve(string Name, long Subjects, long Deaths, IReadOnlyList<SurvivalPoint> Points)
{
    /// <summary>The group's value in each column that it was formed by.</summary>
    public IReadOnlyDictionary<string, string> By
    {
        get;
        init => field = new Entries<string>(value);
    } = new Entries<string>([]);

    /// <summary>Why the curve has no estimates; null if it has any.</summary>
    public string? Reason { get; init; }
}

/// <summary>Survival curves without a model.</summary>
/// <param name="Curves">The curves, with the warnings.</param>
/// <param name="LogRank">
/// The test that the groups do not differ, over all follow-up or until <see cref="NetSurvival.TestUntil"/>; null without groups, for causes of
/// death, and among the many cells of a large table.
/// </param>
public sealed record NetSurvivalResult(ResultList<SurvivalCurve> Curves, ChiSquareTest? LogRank);

namespace Frailty;

/// <summary>A curve at one time. Past the end of follow-up its estimate is NaN.</summary>
/// <param name="Time">The time since diagnosis, in years.</param>
/// <param name="Value">The survival, or the crude probability of death.</param>
/// <param name="AtRisk">The number of patients at risk.</param>
public sealed record SurvivalPoint(double Time, Interval Value, long AtRisk);

/// <summary>One group's curve.</summary>
/// <param name="Name">
/// The group's value, or "all". Crude probabilities are "disease" and "other", after the group and a colon if there are groups.
/// </param>
/// <param name="Subjects">The group's patients.</param>
/// <param name="Deaths">Its deaths.</param>
/// <param name="Points">The curve at the times asked for.</param>
public sealed record SurvivalCurve(string Name, long Subjects, long Deaths, IReadOnlyList<SurvivalPoint> Points);

/// <summary>Survival curves without a model.</summary>
/// <param name="Curves">The curves, with the warnings.</param>
/// <param name="LogRank">
/// The test that the groups do not differ, over all follow-up or until <see cref="NetSurvival.TestUntil"/>; null without groups, and for crude
/// probabilities.
/// </param>
public sealed record NetSurvivalResult(ResultList<SurvivalCurve> Curves, ChiSquareTest? LogRank);

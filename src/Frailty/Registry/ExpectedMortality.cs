using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>The background hazard of one row at its exit.</summary>
/// <param name="Row">The row in the table, from 1.</param>
/// <param name="Rate">λP, per year.</param>
/// <param name="Cumulative">ΛP, its integral from diagnosis.</param>
public readonly record struct ExpectedRow(int Row, double Rate, double Cumulative);

/// <summary>The deaths that a life table leads one to expect.</summary>
/// <param name="ExpectedDeaths">The sum of ΛP between entry and exit.</param>
/// <param name="ObservedDeaths">The deaths that occurred; null if no status was named.</param>
/// <param name="Rows">Each row's background hazard, in the order of the table, with the warnings.</param>
public sealed record ExpectedResult(double ExpectedDeaths, long? ObservedDeaths, ResultList<ExpectedRow> Rows)
{
    /// <summary>The standardised mortality ratio of each group, or of all the patients.</summary>
    public IReadOnlyList<MortalityRatio> Groups { get; init; } = [];
}

/// <summary>One group's deaths over those that the life table leads one to expect.</summary>
/// <param name="Name">The group, or "all".</param>
/// <param name="Deaths">Its deaths; null if the table has no status.</param>
/// <param name="ExpectedDeaths">The sum of ΛP between entry and exit.</param>
/// <param name="Ratio">The standardised mortality ratio, with exact Poisson limits.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record MortalityRatio(string Name, long? Deaths, double ExpectedDeaths, Interval? Ratio)
{
    /// <summary>The group's value in each column that it was formed by.</summary>
    public IReadOnlyDictionary<string, string> By
    {
        get;
        init => field = new Entries<string>(value);
    } = new Entries<string>([]);
}

/// <summary>
/// Follows each patient through a life table. It needs no <see cref="Analysis.Status"/>; the ratios then use a column "status" of 0/1 or
/// alive/dead, if there is one.
/// </summary>
public sealed record ExpectedMortality : Analysis
{
    /// <summary>Starts without a status.</summary>
    public ExpectedMortality() => Status = "";

    /// <summary>The columns, as "site, cut(age, 65)", whose combinations each get a ratio.</summary>
    public string? By { get; init; }

    /// <summary>The expected deaths, and each row's background hazard.</summary>
    /// <exception cref="InputException">There is no life table, or a patient cannot be placed in it.</exception>
    public ExpectedResult Compute(Table patients)
    {
        RequireLifeTable("The expected number of deaths");
        ArgumentNullException.ThrowIfNull(patients);
        bool hasStatus = Status.Length > 0 || patients.TryFind("status")?.IsPlainIndicator() == true;
        ExpectedMortality reading = hasStatus && Status.Length == 0 ? this with { Status = "status" } : this;
        Sample sample = new FollowUpReader(reading) { KeepsEveryRow = true }.Read(patients, table => Grouping.Needs(table, By));
        Patients data = sample.Patients;
        double[] cumulative = data.Expected(sample.All, data.Exit);
        return new(
            data.ExpectedDeaths,
            Status.Length > 0 ? (long)sample.Deaths : null,
            new(sample.Rows.Select((row, k) => new ExpectedRow(row + 1, data.Rate[k], cumulative[k])), sample.Warnings)
        )
        {
            Groups = Array.ConvertAll(sample.Groups(By), group =>
            {
                Patients own = data.Subset(group.Rows);
                (double deaths, double expected) = (own.Deaths, own.ExpectedDeaths);
                Interval? ratio = hasStatus ? Interval.Of(Inference.mortalityRatio(deaths, expected)) : null;
                return new MortalityRatio(group.Name, hasStatus ? (long)deaths : null, expected, ratio) { By = group.Values };
            }),
        };
    }

    /// <summary>As <see cref="Compute(Table)"/>, with a token that stops it.</summary>
    public ExpectedResult Compute(Table patients, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => Compute(patients), cancellationToken);
}

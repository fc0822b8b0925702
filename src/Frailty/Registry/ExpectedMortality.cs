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
public sealed record ExpectedResult(double ExpectedDeaths, long? ObservedDeaths, ResultList<ExpectedRow> Rows);

/// <summary>Follows each patient through a life table. It needs no <see cref="Analysis.Status"/>.</summary>
public sealed record ExpectedMortality : Analysis
{
    /// <summary>Starts without a status.</summary>
    public ExpectedMortality() => Status = "";

    /// <summary>The expected deaths, and each row's background hazard.</summary>
    /// <exception cref="InputException">There is no life table, or a patient cannot be placed in it.</exception>
    public ExpectedResult Compute(Table patients)
    {
        RequireLifeTable("The expected number of deaths");
        Sample sample = new FollowUpReader(this) { KeepsEveryRow = true }.Read(patients, _ => []);
        Patients data = sample.Patients;
        double[] cumulative = data.Expected(sample.All, data.Exit);
        return new(
            data.ExpectedDeaths,
            Status.Length > 0 ? (long)sample.Deaths : null,
            new(sample.Rows.Select((row, k) => new ExpectedRow(row + 1, data.Rate[k], cumulative[k])), sample.Warnings)
        );
    }

    /// <summary>As <see cref="Compute(Table)"/>, with a token that stops it.</summary>
    public ExpectedResult Compute(Table patients, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => Compute(patients), cancellationToken);
}

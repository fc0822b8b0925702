using Frailty.Core;

namespace Frailty;

/// <summary>A fit with the patients that it was fitted to, as a report needs them.</summary>
internal sealed class FittedPatients(FittedModel fit, Table patients)
{
    public Sample Sample { get; } = fit.ReadOwn(patients);

    /// <summary>One row for each patient, or for each episode.</summary>
    public Table Table => Sample.Table;

    /// <summary>The place of each patient in the user's table.</summary>
    public int[] Rows => Sample.Rows;

    public int[] All => field ??= Sample.All;

    public double[] Weights => Data.Weight;

    /// <summary>Where the data end: the last time until which ten patients and a hundredth of all are followed, or a fifth of a few.</summary>
    public double Horizon
    {
        get
        {
            double left = Math.Max(Math.Min(10, fit.Subjects / 5.0), fit.Subjects / 100.0);
            return
                All.OrderByDescending(row => Data.Exit[row])
                    .SkipWhile(row => (left -= Weights[row]) > 0)
                    .Select(row => Data.Exit[row])
                    .FirstOrDefault()
                    is > 0
                        and double late
                ? late
                : Data.Exit.Max();
        }
    }

    private Patients Data => Sample.Patients;

    /// <summary>The time by which a two-hundredth of the deaths after time 0 have come, but early in the follow-up.</summary>
    public double Onset(double end)
    {
        double left = fit.Deaths / 200.0;
        IEnumerable<int> deaths = All.Where(row => Data.Died[row] && Data.Exit[row] > 0).OrderBy(row => Data.Exit[row]);
        return Math.Clamp(deaths.SkipWhile(row => (left -= Weights[row]) > 0).Select(row => Data.Exit[row]).FirstOrDefault(), end / 2000, end / 20);
    }

    public double AtRisk(double time) =>
        Data.Sum(row =>
            (Data.Entry[row] < time || Data.Entry[row] == 0)
            && (Data.Exit[row] >= time || (Data.Kind.IsWhole && !Data.Died[row] && FollowUp.reaches(time, Data.Exit[row])))
                ? 1
                : 0
        );

    public bool HasHistory(int row) => Data.Histories?.Value.HasAny(row) == true;

    /// <summary>At most so many rows, evenly spread.</summary>
    public int[] Spread(int most) => Core.Rows.spread(most, All);

    /// <summary>At most so many patients, with the covariates that they start with.</summary>
    public Table AtStart(int most) =>
        Data.Stretches?.Value is { } stretches
            ? Sample.Covariates.Select(Array.ConvertAll(Spread(most), row => stretches.Rows[stretches.Starts[row]]))
        : fit.Model is HazardModel { Start: not null, Id: { } id } && Table.Find(id).Texts.Codes is var ids
            ? Table.Select(Core.Rows.spread(most, [.. All.OrderBy(row => Data.Entry[row]).DistinctBy(row => ids[row])]))
        : Table.Select(Spread(most));

    /// <summary>Pohar Perme's estimate, or Kaplan-Meier's where there is no background.</summary>
    public IEnumerable<Interval> SurvivalWithoutModel(double[] times) =>
        Core
            .NetSurvival.curves(Control.Serial, fit.Model.Background is null ? Estimator.KaplanMeier : Estimator.PoharPerme, Data, All, times)[0]
            .Select(point => Interval.Of(point.Figure));

    /// <summary>The means of a column and of some values, in each tenth of the rows by that column.</summary>
    public (double Mean, Interval Value)[] MeansByTenth(string column, double[] values)
    {
        (double[] x, double[] mass, double[] squares) = (Table.Numbers(column), Data.Mass(1), Data.Mass(2));
        return
        [
            .. All.Where(row => Weights[row] > 0)
                .OrderBy(row => x[row])
                .Chunk(Math.Max(5, (x.Length + 9) / 10))
                .Select(bin =>
                {
                    (double count, double total) = (bin.Sum(row => Weights[row]), bin.Sum(row => mass[row]));
                    double Mean(double[] of) => bin.Sum(row => mass[row] * of[row]) / total;
                    double mean = Mean(values),
                        error = Math.Sqrt(bin.Sum(row => squares[row] * Math.Pow(values[row] - mean, 2)) * count / (count - 1)) / total;
                    return (Mean(x), Interval.Of(Inference.limits(double.NegativeInfinity, double.PositiveInfinity, mean, error)));
                }),
        ];
    }
}

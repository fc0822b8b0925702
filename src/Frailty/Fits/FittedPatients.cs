using Frailty.Core;

namespace Frailty;

/// <summary>A fit with the patients that it was fitted to, as a report needs them.</summary>
internal sealed class FittedPatients(FittedModel fit, Table patients)
{
    private readonly Sample sample = fit.ReadOwn(patients);

    /// <summary>One row for each patient.</summary>
    public Table Table => sample.Table;

    /// <summary>The place of each patient in the user's table.</summary>
    public int[] Rows => sample.Rows;

    public int[] All => sample.All;

    public double[] Exits => sample.Patients.Exit;

    /// <summary>Where the data end: the last time until which ten patients and a hundredth of all are followed, or a fifth of a few.</summary>
    public double Horizon
    {
        get
        {
            double left = Math.Max(Math.Min(10, fit.Subjects / 5.0), fit.Subjects / 100.0);
            return
                All.OrderByDescending(row => Exits[row]).SkipWhile(row => (left -= Weights[row]) > 0).Select(row => Exits[row]).FirstOrDefault()
                    is > 0
                        and double late
                ? late
                : Exits.Max();
        }
    }

    public double[] Weights => sample.Patients.Weight;

    public bool HasHistory(int row) => sample.Patients.Histories?.Value.HasAny(row) == true;

    /// <summary>The patient nearest to the covariates' centre, among those who survive no hazard of a previous tumour until that time.</summary>
    public int Typical(double time)
    {
        ProcessLayout layout = fit.State.Plan.Layouts[^1];
        double Distance(int row) =>
            layout.Centres.Select((centre, j) => Math.Pow((sample.Patients.Design[j][row] - centre) / layout.Scales[j], 2)).Sum();
        return All.MinBy(row => Distance(row) + (sample.Patients.Histories?.Value.Survived(row, time) > 0 ? 1e6 : 0));
    }

    /// <summary>Pohar Perme's estimate, or Kaplan-Meier's where there is no background.</summary>
    public IEnumerable<Interval> SurvivalWithoutModel(double[] times) =>
        Core
            .NetSurvival.curves(fit.Model.Background is null ? Estimator.KaplanMeier : Estimator.PoharPerme, sample.Patients, All, times)[0]
            .Select(point => Interval.Of(point.Figure));

    /// <summary>For each effect that changes with time, the hazard ratio of one unit for a patient at a given frailty.</summary>
    public IEnumerable<(int Column, string Name, IEnumerable<Interval> Ratios)> VaryingEffects(int row, double[] times) =>
        fit
            .State.Plan.Regressions[^1]
            .Covariates.Index()
            .Where(pair => pair.Item.Varies && !pair.Item.IsOnSpline)
            .Select(pair =>
            {
                RowFormula<Outlook> At(double value)
                {
                    Patients data = sample.Patients.WithCovariate(pair.Index, pair.Item.Centre + value);
                    return fit.State.Plan.Core.Forecast(fit.State.Region, new(data, Array.ConvertAll(times, _ => row), times, conditional: true));
                }

                return (pair.Index, pair.Item.Name, Forecasts.hazardRatios(fit.Fitted, At(1), At(0)).Select(Interval.Of));
            });
}

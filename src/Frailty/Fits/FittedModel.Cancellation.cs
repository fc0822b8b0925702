namespace Frailty;

public abstract partial class FittedModel
{
    /// <summary>As <see cref="Predict(Table, IEnumerable{double}, bool)"/>, with a token that stops it.</summary>
    public ResultList<Prediction> Predict(Table patients, IEnumerable<double> times, bool conditional, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => Predict(patients, times, conditional), cancellationToken);

    /// <summary>As <see cref="PredictAverage(Table, IEnumerable{double}, string)"/>, with a token that stops it.</summary>
    public ResultList<AverageSurvival> PredictAverage(Table patients, IEnumerable<double> times, string? by, CancellationToken cancellationToken) =>
        PredictAverage(patients, new PredictionOptions { Times = Times.Checked(times), By = by }, cancellationToken);

    /// <summary>As <see cref="PredictDifference(Table, Table, IEnumerable{double})"/>, with a token that stops it.</summary>
    public ResultList<AverageSurvival> PredictDifference(Table first, Table second, IEnumerable<double> times, CancellationToken cancellationToken) =>
        PredictDifference(first, second, new PredictionOptions { Times = Times.Checked(times) }, cancellationToken);

    /// <summary>As <see cref="PredictHazardRatio(Table, Table, IEnumerable{double}, bool)"/>, with a token that stops it.</summary>
    public ResultList<HazardRatio> PredictHazardRatio(
        Table patients,
        Table reference,
        IEnumerable<double> times,
        bool conditional,
        CancellationToken cancellationToken
    ) => Core.Interruption.During(() => PredictHazardRatio(patients, reference, times, conditional), cancellationToken);

    /// <summary>As <see cref="Residuals(Table)"/>, with a token that stops it.</summary>
    public ResultList<Residual> Residuals(Table patients, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => Residuals(patients), cancellationToken);

    /// <summary>As <see cref="Simulate(Table, SimulationOptions)"/>, with a token that stops it.</summary>
    public Table Simulate(Table patients, SimulationOptions options, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => Simulate(patients, options), cancellationToken);
}

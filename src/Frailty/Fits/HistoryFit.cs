using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>A test that surviving a previous tumour has no effect.</summary>
/// <param name="Statistic">The χ² statistic, on one degree of freedom.</param>
/// <param name="SelectionPValue">The one-sided p-value against selection (Goeman, section 5.2).</param>
/// <param name="PValue">The two-sided p-value against selection or weakening (section 6.3).</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record SignedTest(double Statistic, double SelectionPValue, double PValue);

/// <summary>Whether the present tumour's hazard is lower (selection) or higher (weakening) in those who survived a previous one.</summary>
/// <param name="Gamma">The estimate of γ, which is negative for selection; null if it has none.</param>
/// <param name="Score">The score test; null if the data hold no information on γ.</param>
/// <param name="LikelihoodRatio">The likelihood-ratio test.</param>
/// <param name="Conclusion">What the data show, in words.</param>
public sealed record SelectionTests(double? Gamma, SignedTest? Score, SignedTest? LikelihoodRatio, string Conclusion);

/// <summary>One patient under the history model, and under the model without a background.</summary>
/// <param name="Row">The patient's row in the table, from 1.</param>
/// <param name="Survival">The predicted overall survival.</param>
/// <param name="SurvivalWithout">The same without a background.</param>
/// <param name="Residual">The deviance residual.</param>
/// <param name="ResidualWithout">The same without a background.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record PatientComparison(int Row, double Survival, double SurvivalWithout, double Residual, double ResidualWithout);

/// <summary>Goeman's section 7. Compare the two fits by <see cref="FittedModel.FullLogLikelihood"/>.</summary>
/// <param name="Without">The fit with the same baseline and covariates, but no life table and no previous tumours.</param>
/// <param name="Time">The time of the predictions.</param>
/// <param name="Deviance">The sum of the history model's squared deviance residuals. It can rank two models against their likelihoods.</param>
/// <param name="DevianceWithout">The same without a background.</param>
/// <param name="Patients">Each patient under both.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record BackgroundComparison(
    HazardFit Without,
    double Time,
    double Deviance,
    double DevianceWithout,
    IReadOnlyList<PatientComparison> Patients
)
{
    /// <summary>Which model the likelihood favours, in words.</summary>
    internal string Verdict(HistoryFit fit) =>
        (
            Inference.aic(Without.LogLikelihood, Without.EffectiveParameters) - Inference.aic(fit.FullLogLikelihood!.Value, fit.EffectiveParameters)
        ) switch
        {
            > -2 and < 2 => "The two models fit about equally well: their AIC differs by less than 2.",
            var gain => $"The model {(gain > 0 ? "with" : "without")} the background fits better: its AIC is lower by {Decimals(Math.Abs(gain), 1)}.",
        };
}

/// <summary>A fitted <see cref="HistoryModel"/>. Its excess hazard is the present tumour's alone.</summary>
public sealed class HistoryFit : FittedModel
{
    internal HistoryFit(FitState state)
        : base(state) { }

    [JsonConstructor]
    internal HistoryFit(string saved)
        : base(FromJson(saved).State) { }

    /// <inheritdoc/>
    public override HistoryModel Model => (HistoryModel)base.Model;

    internal bool HasEffect => !IsOfRegression(Parameters[^1].Name);

    /// <summary>
    /// The score and likelihood-ratio tests of no effect. They use the proportional form if that was fitted, and otherwise equation (22).
    /// </summary>
    public SelectionTests TestSelection(Table patients, CancellationToken cancellationToken = default)
    {
        Model.RefuseSampling("A score or likelihood-ratio test");
        SelectionTest.Tests tests = Once(patients, nameof(TestSelection), () =>
            SelectionTest.test(
                Model.Control(null, cancellationToken),
                Model.Specification(State.Plan.Core.Regressions.Head),
                ReadOwn(patients).Patients
            )
        );
        static SignedTest? Of(double z) =>
            double.IsFinite(z) && Inference.signedTest(z) is var (statistic, below, beyond) ? new(statistic, below, beyond) : null;
        double root = double.IsFinite(tests.LikelihoodRatio) && tests.Estimate != 0 ? tests.LikelihoodRatio : tests.Score;
        string conclusion = Of(root) switch
        {
            null => "The data hold no information on the effect of a previous tumour.",
            { PValue: >= 0.05 and var p } =>
                $"The data do not show whether surviving a previous tumour changes the present tumour's hazard (two-sided {PIs(p)}).",
            var test => $"The data point to {(root < 0 ? "selection" : "weakening")}: in those who survived a previous tumour, the present "
                + $"tumour's hazard is {(root < 0 ? "lower" : "higher")} than in others (two-sided {PIs(test.PValue)}). "
                + "The previous tumour's own hazard comes on top of that.",
        };
        return double.IsFinite(root)
            ? new(Interval.Finite(tests.Estimate), Of(tests.Score), Of(tests.LikelihoodRatio), conclusion)
            : new(null, null, null, conclusion);
    }

    /// <summary>Fits the ordinary model that has no background, and compares predictions at a time, and residuals, patient by patient.</summary>
    public BackgroundComparison CompareWithoutBackground(Table patients, double time = 5, CancellationToken cancellationToken = default)
    {
        Model.RefuseRateColumn("The comparison with no background");
        Model.RefuseSampling("The comparison with no background");
        Sample sample = ReadOwn(patients);
        HazardModel plain = HazardModel.Like(this, background: null);
        HazardFit without = Once(patients, plain, () => plain.Fit(sample.Table, null, cancellationToken));
        ResultList<Prediction> own = Predict(sample.Table, [time], conditional: false, cancellationToken),
            other = without.Predict(sample.Table, [time], conditional: false, cancellationToken);
        ResultList<Residual> residuals = Residuals(sample.Table, cancellationToken),
            otherResiduals = without.Residuals(sample.Table, cancellationToken);
        return new(
            without,
            time,
            sample.Patients.Sum(row => Math.Pow(residuals[row].Deviance, 2)),
            sample.Patients.Sum(row => Math.Pow(otherResiduals[row].Deviance, 2)),
            [
                .. sample.All.Select(row => new PatientComparison(
                    sample.Rows[row] + 1,
                    own[row].OverallSurvival?.Estimate ?? double.NaN,
                    other[row].NetSurvival.Estimate,
                    residuals[row].Deviance,
                    otherResiduals[row].Deviance
                )),
            ]
        );
    }
}

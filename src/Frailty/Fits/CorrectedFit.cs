using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>A fitted <see cref="CorrectedModel"/>. Its predictions are of the corrected excess hazard.</summary>
public sealed class CorrectedFit : FittedModel
{
    internal CorrectedFit(FitState state)
        : base(state) { }

    [JsonConstructor]
    internal CorrectedFit(string saved)
        : base(FromJson(saved).State) { }

    /// <inheritdoc/>
    public override CorrectedModel Model => (CorrectedModel)base.Model;

    /// <summary>Fits the structure with unequal variances, and says how far the cohort's corrected cumulative excess hazard moves under it.</summary>
    /// <remarks>The time is late in the follow-up, where the structures differ most.</remarks>
    /// <exception cref="ConvergenceException">The wider structure has no maximum.</exception>
    public StructureCheck CheckStructure(Table patients, CancellationToken cancellationToken = default) =>
        CheckStructure(patients, new(this, patients), cancellationToken);

    internal StructureCheck CheckStructure(Table patients, FittedPatients sample, CancellationToken cancellation)
    {
        CorrectedModel wider = Model with
        {
            Structure = FrailtyStructure.Unequal,
            Fixed = Model.Fixed.Where(pair => !CorrectedParameters.structural.Contains(pair.Key)).ToDictionary(),
        };
        FittedModel unequal = Rival(wider, patients, cancellation);
        double time = Times.Round(sample.Horizon);
        Interval Of(FittedModel fit) => StructureComparison.Cumulative(fit.CohortAverage(sample.Table, [time], cancellation)[0].NetSurvival);
        (Interval own, Interval wide) = (Of(this), Of(unequal));
        return new(
            time,
            own,
            wide,
            $"The corrected cumulative excess hazard at {Rounded(time)} years is {own} under this structure, and {wide} under unequal variances. "
                + (
                    wide.Estimate < own.Lower || wide.Estimate > own.Upper
                        ? "That lies outside this fit's limits, so the result rests on the structure. Report the wider one."
                        : "That lies within this fit's limits."
                )
        );
    }
}

/// <summary>How much a corrected fit's result rests on its structure.</summary>
/// <param name="Time">The time since diagnosis, in years.</param>
/// <param name="Fitted">The cohort's corrected cumulative excess hazard under the fit's own structure.</param>
/// <param name="Unequal">The same with two frailties of unequal variances.</param>
/// <param name="Conclusion">Both in words.</param>
public sealed record StructureCheck(double Time, Interval Fitted, Interval Unequal, string Conclusion);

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
        Against(
            (
                Model with
                {
                    Structure = FrailtyStructure.Unequal,
                    Fixed = Model.Fixed.Where(pair => !CorrectedParameters.structural.Contains(pair.Key)).ToDictionary(),
                }
            ).Fit(patients, null, cancellationToken),
            patients,
            cancellationToken
        );

    internal StructureCheck Against(CorrectedFit unequal, Table patients, CancellationToken cancellation)
    {
        var sample = new FittedPatients(this, patients);
        double time = Times.Round(sample.Horizon);
        Interval Of(CorrectedFit fit) =>
            StructureComparison.Cumulative(
                fit.PredictAverage(sample.Table, new PredictionOptions { Times = [time], Weights = Model.SamplingWeights }, cancellation)[
                    0
                ].NetSurvival
            );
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

/// <summary>
/// The cohort's cumulative excess hazard at one time. With covariates, a corrected one is minus the logarithm of the average net survival.
/// </summary>
/// <param name="Time">The time since diagnosis, in years.</param>
/// <param name="Conventional">The estimate of Andersen and Væth, which has no model.</param>
/// <param name="Corrected">The corrected one under each of the comparison's fits, in their order.</param>
public sealed record CumulativeExcessHazards(double Time, Interval Conventional, IReadOnlyList<Interval> Corrected);

/// <summary>The three structures of the corrected model side by side, as in tables 1 and 2 of Fathollahi and others (2015).</summary>
public sealed class StructureComparison
{
    internal StructureComparison(
        CorrectedModel model,
        Table patients,
        double[] times,
        IProgress<FitProgress>? progress,
        CancellationToken cancellation
    )
    {
        if (model.Fixed.Keys.FirstOrDefault(CorrectedParameters.structural.Contains) is { } held)
        {
            throw new InputException(
                Setting.Fixed,
                $"{Setting.Fixed} {held} does not apply to all three structures. Leave it out, or fit one structure."
            );
        }

        Fits =
        [
            .. Enum.GetValues<FrailtyStructure>().Select(structure => (model with { Structure = structure }).Fit(patients, progress, cancellation)),
        ];
        Sample sample = model.Read(patients);
        Figure[] conventional = Core.NetSurvival.cumulativeExcess(FollowUp.withTies(times, sample.Patients), sample.All, times);
        ResultList<AverageSurvival>[] averages = [.. Fits.Select(fit => fit.PredictAverage(sample.Table, times))];
        CumulativeHazards =
        [
            .. times.Select(
                (time, k) =>
                    new CumulativeExcessHazards(
                        time,
                        Interval.Of(conventional[k]),
                        [.. averages.Select(average => Cumulative(average[k].NetSurvival))]
                    )
            ),
        ];
        Warnings =
        [
            .. sample
                .Warnings.Concat(averages[0].Warnings)
                .Concat(Fits.SelectMany(fit => fit.Warnings.Except(sample.Warnings).Select(warning => $"{fit.Model.Structure}: {warning}")))
                .Distinct(),
        ];
    }

    [JsonConstructor]
    internal StructureComparison(
        IReadOnlyList<CorrectedFit> fits,
        IReadOnlyList<CumulativeExcessHazards> cumulativeHazards,
        IReadOnlyList<string> warnings
    ) => (Fits, CumulativeHazards, Warnings) = (fits, cumulativeHazards, warnings);

    /// <summary>The shared, equal-variance and unequal-variance fits, in that order.</summary>
    public IReadOnlyList<CorrectedFit> Fits { get; }

    /// <summary>The conventional and corrected cumulative excess hazards at each time.</summary>
    public IReadOnlyList<CumulativeExcessHazards> CumulativeHazards { get; }

    /// <summary>The warnings of all three fits.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Both tables as text.</summary>
    public string Summary() =>
        $"Corrected excess hazard: {SideBySide.Text(Named)}\nCumulative excess hazard (95% limits)\n\n"
        + Align(
            [
                ["Years", "conventional", .. Fits.Select(fit => Spelling(fit.Model.Structure))],
                .. CumulativeHazards.Select(
                    string[] (row) => [Rounded(row.Time), row.Conventional.ToString(), .. row.Corrected.Select(hazard => hazard.ToString())]
                ),
            ],
            _ => false
        );

    internal (string, FittedModel)[] Named => [.. Fits.Select(fit => (Spelling(fit.Model.Structure), (FittedModel)fit))];

    internal static Interval Cumulative(Interval survival) => Interval.Of(Inference.cumulativeHazard(survival.Figure));
}

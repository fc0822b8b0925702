using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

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
    /// <summary>The model's own fit is made unless it is given.</summary>
    internal StructureComparison(
        CorrectedModel model,
        CorrectedFit? own,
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

        own ??= model.Fit(patients, progress, cancellation);
        Fits =
        [
            .. Enum.GetValues<FrailtyStructure>()
                .Select(structure =>
                    structure == model.Structure
                        ? own
                        : (CorrectedFit)own.Rival(model with { Structure = structure }, patients, cancellation, progress)
                ),
        ];
        Sample sample = model.Read(patients);
        Figure[] conventional = Core.NetSurvival.cumulativeExcess(FollowUp.withTies(times, sample.Patients), sample.All, times);
        ResultList<AverageSurvival>[] averages = [.. Fits.Select(fit => fit.CohortAverage(sample.Table, times, cancellation))];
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

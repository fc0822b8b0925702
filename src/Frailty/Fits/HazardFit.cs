using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>What the data say about one cluster's frailty.</summary>
/// <param name="Cluster">The cluster's value.</param>
/// <param name="Subjects">Its patients.</param>
/// <param name="Deaths">Its deaths.</param>
/// <param name="MeanFrailty">The posterior mean of its frailty.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record ClusterFrailty(string Cluster, long Subjects, long Deaths, double MeanFrailty);

/// <summary>A fitted <see cref="HazardModel"/>.</summary>
public sealed class HazardFit : FittedModel
{
    internal HazardFit(FitState state)
        : base(state) { }

    [JsonConstructor]
    internal HazardFit(string saved)
        : base(FromJson(saved).State) { }

    /// <inheritdoc/>
    public override HazardModel Model => (HazardModel)base.Model;

    /// <summary>The fitted distribution of the frailty.</summary>
    public FrailtyDistribution Frailty => new(Hazard.frailty(Model.Specification(State.Plan.Regressions[0]), State.Point));

    /// <summary>Each cluster's posterior mean frailty, in order of first appearance.</summary>
    public ResultList<ClusterFrailty> ClusterFrailties(Table patients)
    {
        Sample sample = Model.Cluster is null
            ? throw new InputException(Setting.Cluster, $"This fit has no clusters. Fit the model with {Setting.Cluster} and a {Setting.Frailty}.")
            : Read(patients);
        Patients data = sample.Patients;
        double[] frailties = PosteriorOf(sample).Frailty;
        ILookup<int, int> rows = sample.All.ToLookup(row => data.Clusters!.Value[row]);
        return new(
            sample
                .Table.Find(Model.Cluster)
                .Texts.Texts.Select(
                    (name, k) =>
                        new ClusterFrailty(
                            name,
                            (long)rows[k].Sum(row => data.Weight[row]),
                            (long)rows[k].Sum(row => data.Died[row] ? data.Weight[row] : 0),
                            frailties[k]
                        )
                ),
            sample.Warnings
        );
    }

    /// <summary>As <see cref="ClusterFrailties(Table)"/>, with a token that stops it.</summary>
    public ResultList<ClusterFrailty> ClusterFrailties(Table patients, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => ClusterFrailties(patients), cancellationToken);

    /// <summary>Hougaard's test for grouped deaths: the likelihood ratio against a free chance of dying in each interval.</summary>
    /// <remarks>When most intervals are empty the χ² distribution is a poor guide; group the times more coarsely first.</remarks>
    public ChiSquareTest GoodnessOfFit(Table patients)
    {
        if (Model.Lower is null || Model.Background is not null || State.Plan.Needs.Length > 0 || State.Smoothing is not null)
        {
            throw new InputException(
                Setting.Lower,
                "The test of fit is for grouped deaths of patients who are all alike. "
                    + $"Give {Setting.Lower}, and leave out covariates, strata, smooths and the background."
            );
        }

        Sample sample = ReadOwn(patients);
        if (Core.GoodnessOfFit.firstMisfit(sample.Patients)?.Value is int odd)
        {
            throw new InputException(
                sample.Table.At(odd),
                "this death's interval is empty, or another row's time falls inside it. The test of fit needs one set of intervals for all."
            );
        }

        (double statistic, int degrees) = Core.GoodnessOfFit.test(sample.Patients, LogLikelihood, FreeParameters);
        return ChiSquareTest.Of(statistic, degrees);
    }
}

using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>What the data say about one cluster's frailty.</summary>
/// <param name="Cluster">The cluster's value.</param>
/// <param name="Subjects">Its patients.</param>
/// <param name="Deaths">Its deaths.</param>
/// <param name="MeanFrailty">The posterior mean of its frailty.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record ClusterFrailty(string Cluster, long Subjects, long Deaths, double MeanFrailty)
{
    /// <summary>
    /// The lower limit of its frailty's central 95%, given the fit's parameters. It is exact for a gamma frailty without a background.
    /// </summary>
    public double? Lower { get; init; }

    /// <summary>The upper limit.</summary>
    public double? Upper { get; init; }
}

/// <summary>The likelihood-ratio test of no frailty, which allows for the boundary.</summary>
/// <param name="Statistic">Twice the gain in log-likelihood.</param>
/// <param name="PValue">The p-value; null for a family of several parameters, where only a bootstrap can give it.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record FrailtyTest(double Statistic, double? PValue);

/// <summary>The score test that a term's hazard ratio does not change with time.</summary>
/// <param name="Term">The term, or "all" for every term at once.</param>
/// <param name="Test">The test.</param>
public sealed record ProportionalityTest(string Term, ChiSquareTest Test);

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

    /// <summary>
    /// For a shared frailty, the test that there is none. A fit that release 1.0 saved, or one with sampling weights, has no such test.
    /// </summary>
    public FrailtyTest? NoFrailtyTest => State.NoFrailty;

    /// <summary>Each cluster's posterior mean frailty, in order of first appearance.</summary>
    public ResultList<ClusterFrailty> ClusterFrailties(Table patients)
    {
        Sample sample = Model.ClusterColumn is null
            ? throw new InputException(Setting.Cluster, $"This fit has no clusters. Fit the model with {Setting.Cluster} and a {Setting.Frailty}.")
            : Read(patients);
        Patients data = sample.Patients;
        Interval[] frailties = Array.ConvertAll(PosteriorOf(sample).Clusters.Value, Interval.Of);
        int[] ids = Model.Id is null ? sample.All : sample.Table.Find(Model.Id).Texts.Codes;
        ILookup<int, int> rows = sample.All.ToLookup(row => data.Clusters!.Value[row]);
        return new(
            sample
                .Table.Find(Model.ClusterColumn)
                .Texts.Texts.Select(
                    (name, k) =>
                        new ClusterFrailty(
                            name,
                            (long)rows[k].DistinctBy(row => ids[row]).Sum(row => data.Weight[row]),
                            (long)rows[k].Sum(row => data.Died[row] ? data.Weight[row] : 0),
                            frailties[k].Estimate
                        )
                        {
                            Lower = frailties[k].Lower,
                            Upper = frailties[k].Upper,
                        }
                ),
            sample.Warnings
        );
    }

    /// <summary>As <see cref="ClusterFrailties(Table)"/>, with a token that stops it.</summary>
    public ResultList<ClusterFrailty> ClusterFrailties(Table patients, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => ClusterFrailties(patients), cancellationToken);

    /// <summary>Under a Cox baseline, Grambsch and Therneau's test of proportional hazards for each term, and then for all.</summary>
    /// <remarks>It lets each effect change with the Kaplan-Meier rank of time. With a frailty it is of the ratios at a given frailty.</remarks>
    public ResultList<ProportionalityTest> TestProportionalHazards(Table patients, CancellationToken cancellationToken = default)
    {
        Design design = State.Plan.Designs[0];
        if (!Model.Baseline.IsCox || design.Names.Length == 0)
        {
            throw new InputException(
                Setting.Baseline,
                "The test of proportional hazards is for the covariates of a cox baseline. "
                    + $"With another baseline, fit the effect as {Setting.TimeVarying}."
            );
        }

        Model.RefuseSampling("A score test");
        int[] all = [.. Enumerable.Range(0, design.Names.Length)];
        (string Name, int[] Columns)[] terms =
        [
            .. all.GroupBy(column => Design.TitleOf(design.TermOf(column))).Select(term => (term.Key, term.ToArray())),
            ("all", all),
        ];
        (double, int)[] tests = Hazard.proportionality(
            Model.Control(null, cancellationToken),
            Model.Specification(State.Plan.Core.Regressions.Head),
            ReadOwn(patients).Patients,
            State.Point,
            Array.ConvertAll(terms, term => term.Columns)
        );
        return new(
            terms.Zip(tests, (term, test) => new ProportionalityTest(term.Name, ChiSquareTest.Of(test.Item1, test.Item2))),
            Model.IsRobust ? ["The test of proportional hazards is not robust: it takes the model's own variance."] : []
        );
    }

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

        Model.RefuseSampling("The test of fit");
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

    /// <summary>Hougaard's table 1: this fit beside its gamma and stable limits.</summary>
    internal (string, FittedModel)[] WithLimits(Table patients, CancellationToken cancellation)
    {
        FittedModel Without(string name) =>
            Rival(Model with { Fixed = new Dictionary<string, double>(Model.Fixed) { [name] = 0 } }, patients, cancellation);
        return [("full", this), ("alpha = 0", Without("frailty.alpha")), ("theta = 0", Without("frailty.theta"))];
    }
}

using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>One fit among those compared.</summary>
/// <param name="FreeParameters">The number of its parameters that were not fixed.</param>
/// <param name="LogLikelihood">Its log-likelihood: the full one, if the fits differ in their background.</param>
/// <param name="Aic">Akaike's criterion, from that log-likelihood.</param>
/// <param name="Bic">The Bayesian criterion.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record ComparedFit(int FreeParameters, double LogLikelihood, double Aic, double Bic)
{
    /// <summary>The degrees of freedom that the criteria count.</summary>
    public double EffectiveParameters { get; init; } = FreeParameters;
}

/// <summary>The likelihood-ratio test of one fit against a wider one.</summary>
/// <param name="Simpler">The place of the simpler fit among those compared, from 0.</param>
/// <param name="Wider">The place of the wider fit.</param>
/// <param name="Statistic">Twice the gain in log-likelihood.</param>
/// <param name="DegreesOfFreedom">The number of further parameters.</param>
/// <param name="PValue">The p-value; null if only a bootstrap can give it.</param>
/// <param name="Reference">The distribution that the statistic is referred to, in words.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record LikelihoodRatioTest(int Simpler, int Wider, double Statistic, int DegreesOfFreedom, double? PValue, string Reference);

/// <summary>Fits of the same patients side by side, with a likelihood-ratio test for each pair in which one lies inside the other.</summary>
public sealed class ModelComparison
{
    [JsonConstructor]
    internal ModelComparison(IReadOnlyList<ComparedFit> fits, IReadOnlyList<LikelihoodRatioTest> tests, IReadOnlyList<string> warnings) =>
        (Fits, Tests, Warnings) = ([.. fits], [.. tests], [.. warnings]);

    /// <summary>The fits, in the order given.</summary>
    public IReadOnlyList<ComparedFit> Fits { get; }

    /// <summary>The tests. One boundary makes the reference a mixture of two χ² distributions.</summary>
    public IReadOnlyList<LikelihoodRatioTest> Tests { get; }

    /// <summary>What the reader should know.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The fits themselves, which JSON does not hold.</summary>
    private FittedModel[]? Sources { get; init; }

    /// <summary>Compares two or more fits.</summary>
    /// <exception cref="InputException">They are fits of different data, or their backgrounds differ and one is a rate column.</exception>
    public static ModelComparison Of(params IEnumerable<FittedModel> fits)
    {
        ArgumentNullException.ThrowIfNull(fits);
        FittedModel[] all = [.. fits];
        if (all.Length < 2)
        {
            throw new InputException("A comparison needs at least two fits.");
        }

        Array.ForEach(all, fit => fit.Model.RefuseSampling("A comparison of likelihoods"));
        if (Array.FindIndex(all, fit => fit.State.Data.Fingerprint.Outcomes != all[0].State.Data.Fingerprint.Outcomes) is >= 0 and int other)
        {
            throw new InputException(
                $"Fits 1 and {other + 1} are of different data ({Count(all[0].Subjects, "patient")} with {Count(all[0].Deaths, "death")}, "
                    + $"and {all[other].Subjects} with {all[other].Deaths}), "
                    + "so their likelihoods do not compare. Fit both to the same rows and times."
            );
        }

        CoxRules.RequireComparable(all);
        bool asTheyStand = ShareBackground(all);
        if (!asTheyStand && Array.FindIndex(all, fit => fit.FullLogLikelihood is null) is >= 0 and int rated)
        {
            throw new InputException(
                Setting.Rate,
                $"The fits differ in their background, and fit {rated + 1} has only a {Setting.Rate} column, "
                    + $"so its full log-likelihood is unknown. Fit it with a {Setting.LifeTable}."
            );
        }

        List<LikelihoodRatioTest> tests =
        [
            .. from simpler in all.Index()
            from wider in all.Index()
            where SameBackground(simpler.Item, wider.Item)
            let nesting = NestedFits.Of(simpler.Item, wider.Item)
            where nesting is not null
            select Test(simpler, wider, nesting),
        ];
        string?[] warnings =
        [
            asTheyStand ? null : "The fits differ in their background, so the full log-likelihoods are shown.",
            all.Any(fit => fit.State.Smoothing is not null)
                ? "A fit with smooth or random terms has no likelihood-ratio test, since the data chose its degrees of freedom. "
                    + "Compare it by AIC, or by the tests in its summary."
            : tests.Count > 0 ? null
            : "No fit is known to lie inside another, so there is no likelihood-ratio test. Compare them by AIC or BIC. "
                + $"Splines nest only if they share their {Setting.Knots}.",
            tests.Exists(test => all[test.Wider].LogLikelihood < all[test.Simpler].LogLikelihood - 1e-4)
                ? "A wider model has the lower likelihood, so its fit is only a local maximum."
                : null,
        ];
        static ComparedFit Compared(FittedModel fit, double value) =>
            new(fit.FreeParameters, value, Inference.aic(value, fit.EffectiveParameters), Inference.bic(value, fit.EffectiveParameters, fit.Subjects))
            {
                EffectiveParameters = fit.EffectiveParameters,
            };
        return new(
            [.. all.Select(fit => Compared(fit, asTheyStand ? fit.LogLikelihood : fit.FullLogLikelihood!.Value))],
            tests,
            [.. warnings.OfType<string>()]
        )
        {
            Sources = all,
        };
    }

    /// <summary>The same comparison with p-values from a parametric bootstrap, which holds where no χ² distribution does.</summary>
    /// <param name="patients">The data of the fits.</param>
    /// <param name="replicates">How many samples to draw from the simpler model of each test.</param>
    /// <param name="seed">The same seed gives the same p-values.</param>
    /// <param name="threads">The most threads to use; null for every core.</param>
    /// <param name="progress">Told of each finished replicate.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public ModelComparison Bootstrap(
        Table patients,
        int replicates = 500,
        int seed = 1,
        int? threads = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        FittedModel[] fits = Sources
            ?? throw new InputException("A comparison that was read from JSON has no fits to draw from. Compare the fits again.");
        List<string> warnings = [.. Warnings];
        LikelihoodRatioTest[] tests =
        [
            .. Tests.Select(test =>
            {
                double[] drawn = Replicates.Run(
                    (fits[0].Model with { Threads = threads }).Control(null, cancellationToken),
                    replicates,
                    progress,
                    Statistic(fits[test.Simpler], fits[test.Wider], patients, seed, cancellationToken)
                );
                int used = drawn.Count(double.IsFinite);
                if (used < drawn.Length)
                {
                    warnings.Add(
                        $"In the bootstrap of fit {test.Simpler + 1} against {test.Wider + 1}, "
                            + $"{drawn.Length - used} of {drawn.Length} replicates had no likelihood ratio, and were left out."
                    );
                }

                return test with
                {
                    PValue = Interval.Finite(Core.Bootstrap.pValue(test.Statistic, drawn)),
                    Reference = $"bootstrap of {Count(used, "replicate")}",
                };
            }),
        ];
        return new(Fits, tests, warnings) { Sources = fits };
    }

    internal static bool ShareBackground(FittedModel[] fits) => fits.All(a => fits.All(b => SameBackground(a, b)));

    private static bool SameBackground(FittedModel a, FittedModel b) =>
        a.State.Data.Fingerprint == b.State.Data.Fingerprint && !(Math.Abs((a.ExpectedDeaths - b.ExpectedDeaths) ?? 0) > 1e-9 * a.ExpectedDeaths);

    private static LikelihoodRatioTest Test((int Index, FittedModel Fit) simpler, (int Index, FittedModel Fit) wider, Nesting nesting)
    {
        int degrees = nesting.Degrees;
        double statistic = Inference.likelihoodRatio(simpler.Fit.LogLikelihood, wider.Fit.LogLikelihood);
        double? p = Interval.Finite(NestingModule.pValue(nesting, statistic));
        string reference =
            p is null
                ? $"{(nesting.LosesParameter ? "a parameter exists only in the wider model" : "several parameters are on a boundary")}: "
                    + $"use {Setting.Bootstrap}"
            : nesting.Boundaries == 0 ? $"chi-square({degrees})"
            : $"half chi-square({degrees - 1}) and half chi-square({degrees}), for a boundary";
        return new(simpler.Index, wider.Index, statistic, degrees, p, reference);
    }

    /// <summary>The likelihood ratio of one numbered replicate, drawn from the simpler fit with the patients' own censoring.</summary>
    private static Func<int, double> Statistic(FittedModel simpler, FittedModel wider, Table table, int seed, CancellationToken cancellation)
    {
        simpler.Model.RefuseRateColumn("The bootstrap");
        Simulator.RefuseEpisodes(simpler.Model);
        Table rows =
            simpler.Model.Weights is null ? table
            : simpler.Model is not JointModel ? DiagnosisReader.Expanded(simpler.Model, simpler.ReadOwn(table).Table)
            : throw new InputException(
                Setting.Weights,
                $"The bootstrap of a joint model needs an id for each patient. Fit the models without {Setting.Weights}."
            );
        Patients narrow = simpler.ReadOwn(rows).Patients,
            wide = wider.ReadOwn(rows).Patients;
        if (narrow.Stretches is not null || wide.Stretches is not null)
        {
            throw new InputException(
                Setting.Bootstrap,
                $"The rows do not say what a changing covariate would have been after other events. Compare these fits without {Setting.Bootstrap}."
            );
        }

        double[]? ends = narrow.Lower is null
            ? null
            : Core.Bootstrap.intervalEnds(narrow)?.Value
                ?? throw new InputException(
                    Setting.Bootstrap,
                    "The bootstrap of grouped deaths needs one set of intervals for all, but some of these overlap or are empty. "
                        + $"Group the deaths alike, or compare the fits without {Setting.Bootstrap}."
                );
        var followUp = Core.Bootstrap.followUp(narrow);
        var control = new Control(1, cancellation, _ => { });
        return replicate =>
        {
            Random random = Sampling.seeded(Sampling.replicateSeed(seed, replicate));
            double[] exits = followUp.Invoke(random);
            Patients drawn = Simulator.Draw(simpler.State, narrow.WithTimes(narrow.Entry, exits), random);
            drawn = ends is null ? drawn : Core.Bootstrap.grouped(ends, exits, drawn);
            return Core.Bootstrap.statistic(control, simpler.State.Plan.Core, wider.State.Plan.Core, wide, drawn);
        };
    }
}

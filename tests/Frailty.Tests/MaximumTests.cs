using FsCheck;
using FsCheck.Fluent;
using FsCheck.Xunit;

namespace Frailty.Tests;

/// <summary>No model ends below one inside it, or below itself with a parameter held. These are properties of small random samples.</summary>
[Properties(Replay = "20240229,7", QuietOnSuccess = true)]
public class MaximumTests
{
    private static readonly (Baseline Wider, Baseline Inner)[] Baselines =
    [
        (Baseline.Weibull, Baseline.Exponential),
        (Baseline.Gompertz, Baseline.Exponential),
        (Baseline.GompertzMakeham, Baseline.Gompertz),
        (Baseline.Spline([1], 2), Baseline.Gompertz),
    ];

    [Property(MaxTest = 25)]
    public Property The_hazard_model_is_the_highest_of_its_kind() => IsHighest(Registry, random =>
        {
            FrailtyFamily[][] chains =
            [
                [FrailtyFamily.Gamma, FrailtyFamily.None],
                [FrailtyFamily.Lognormal, FrailtyFamily.None],
                [FrailtyFamily.PowerVariance, FrailtyFamily.CompoundPoisson, FrailtyFamily.InverseGaussian, FrailtyFamily.Gamma],
                [FrailtyFamily.Hougaard, FrailtyFamily.InverseGaussian, FrailtyFamily.Gamma],
            ];
            string? cluster = random.Next(3) == 0 ? "hospital" : null;
            return chains[random.Next(chains.Length)]
                .Select(family => Excess with { Frailty = family, Cluster = family == FrailtyFamily.None ? null : cluster });
        });

    [Property(MaxTest = 12)]
    public Property The_corrected_model_is_the_highest_of_its_kind() => IsHighest(Registry, random =>
        {
            CorrectedModel model = Corrected with { BackgroundLevel = (BackgroundLevel)random.Next(2) };
            return random.Next(3) == 0
                ? [Corrected with { Frailty = FrailtyFamily.PowerVariance }, Corrected]
                : Enum.GetValues<FrailtyStructure>().Reverse().Select(structure => model with { Structure = structure });
        });

    [Property(MaxTest = 12)]
    public Property The_history_model_is_the_highest_of_its_kind() =>
        IsHighest(HeadAndNeck, random => [History with { Effect = (HistoryEffect)random.Next(1, 8) }, History with { Effect = HistoryEffect.None }]);

    [Property(MaxTest = 8)]
    public Property The_joint_model_is_the_highest_of_its_kind() =>
        IsHighest(Recurrences, random => [Joint with { Frailty = random.Next(2) == 0 ? FrailtyFamily.Gamma : FrailtyFamily.Lognormal }]);

    [Fact]
    public void A_second_maximum_at_the_Poisson_limit_is_found()
    {
        // Some are cured and the others die at one rate: Z is a multiple of a Poisson count, for which S = exp(-m·(1 - exp(-c·t))).
        double[] times = [.. Enumerable.Range(1, 60).Select(k => -Math.Log(1 + (Math.Log(1 - (k / 201.0)) / 0.36)))];
        Table table = Table.FromRows(["time", "status", "n"], [.. times.Select(object?[] (time) => [time, 1, 1]), [12, 0, 140]]);
        double LogLikelihood(double m, double c) =>
            times.Sum(t => Math.Log(m * c) - (c * t) - (m * (1 - Math.Exp(-c * t)))) - (140 * m * (1 - Math.Exp(-12 * c)));
        double best = Enumerable.Range(0, 10_000).Max(k => LogLikelihood(0.3 + (k % 100 / 1000.0), 0.8 + (k / 100 / 200.0)));
        Near(best, (Constant with { Weights = "n", Frailty = FrailtyFamily.PowerVariance }).Fit(table).LogLikelihood, 1e-3);
    }

    [Fact]
    public void A_profile_that_meets_a_higher_maximum_goes_on_from_there()
    {
        // The fit was saved by a release whose search stopped at a local maximum.
        FittedModel local = FittedModel.Load(Path.Combine(AppContext.BaseDirectory, "SavedFits", "format-1", "local-maximum.json"));
        Table patients = Registry.Rows(Enumerable.Range(1600, 100));
        FittedModel best = local.Model.Fit(patients),
            refined = local.Refine(patients);
        Assert.True(best.LogLikelihood > local.LogLikelihood + 0.05);
        Near(best.LogLikelihood, refined.LogLikelihood, 1e-4);
        Warns(refined.Warnings, "A profile led");
        Warns(local.Profile(patients).Warnings, "only a local maximum");
        Warns(best.Warnings, "starts disagree");
        Assert.Same(best, best.Refine(patients));
    }

    /// <summary>
    /// The first of the models is the widest. Each of the others lies inside it, as does it with a simpler baseline or a parameter held.
    /// </summary>
    private static Property IsHighest(Table all, Func<Random, IEnumerable<Model>> chain) =>
        Prop.ForAll(Gen.Choose(1, 1_000_000).ToArbitrary(), seed =>
        {
            var random = new Random(seed);
            (Baseline wider, Baseline inner) = Baselines[random.Next(Baselines.Length)];
            Table patients = all.Sample(random.Next(60, 200), seed);
            Model[] models = [.. chain(random).Select(model => model with { Baseline = wider, Threads = 1 })];
            FittedModel? fit = Attempt(models[0], patients);
            IEnumerable<Model> held =
                from parameter in fit?.Parameters.AsEnumerable() ?? []
                where
                    parameter.Name.Split('.')[0] is "frailty" or "effect" or "association"
                    && parameter.Name is not ("frailty.delta" or "frailty.theta")
                let value = parameter.Name is "frailty.index" or "frailty.alpha" or "frailty.correlation"
                    ? 0.9 * random.NextDouble()
                    : 3 * random.NextDouble()
                select models[0] with
                {
                    Fixed = Fix((parameter.Name, value)),
                };

            // Where the likelihood has no highest point, the fit must say so.
            return (
                fit is null
                || fit.Warnings.Any(warning => warning.Contains("only a local maximum", StringComparison.Ordinal))
                || models[1..]
                    .Append(models[0] with { Baseline = inner })
                    .Concat(held)
                    .All(model => !(Attempt(model, patients)?.LogLikelihood > fit.LogLikelihood + 1e-4))
            ).Collect(fit is null ? "no maximum" : "a maximum");
        });

    private static FittedModel? Attempt(Model model, Table patients)
    {
        try
        {
            return model.Fit(patients);
        }
        catch (ConvergenceException)
        {
            return null;
        }
    }
}

using Frailty.Reports;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Frailty.Tests;

public class CoxTests
{
    private static readonly HazardModel Cox = new() { Baseline = Baseline.Cox, Covariates = "age + stage" };
    private static readonly HazardModel Shared = Cox with { Frailty = FrailtyFamily.Gamma, Cluster = "hospital" };
    private static readonly Table Some = Registry.Sample(600, 2);

    private static readonly Dictionary<string, HazardModel> Variants = new()
    {
        ["efron"] = Cox,
        ["no covariates"] = Cox with { Covariates = null },
        ["strata"] = Shared with { Strata = "sex" },
        ["smooth"] = Cox with { Covariates = "smooth(age) + stage" },
        ["individual"] = Cox with { Frailty = FrailtyFamily.Gamma },
        ["inverse gaussian"] = Shared with { Frailty = FrailtyFamily.InverseGaussian },
        ["stable"] = Shared with { Frailty = FrailtyFamily.Stable },
        ["lognormal"] = Shared with { Frailty = FrailtyFamily.Lognormal },
        ["pvf"] = Shared with { Frailty = FrailtyFamily.PowerVariance },
    };

    public static TheoryData<string> Names => [.. Variants.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_Cox_fit_does_the_whole_job(string name)
    {
        HazardFit fit = Variants[name].Fit(Some);
        FittedModel loaded = FittedModel.FromJson(fit.ToJson());
        Table one = Some.Rows([0]);
        Assert.Equal(fit.Summary(), loaded.Summary());
        Assert.Equal(fit.Predict(one, [0, 1, 3]), loaded.Predict(one, [0, 1, 3]));
        Near(0, loaded.Residuals(Some).Sum(residual => residual.Martingale), 1e-4);
        Near(fit.LogLikelihood, loaded.Likelihood(Some).Evaluate(fit.Parameters.Select(p => p.Estimate).ToArray()).Value, 1e-6);
        Assert.Contains("<svg", Report.For(loaded, Some).ToHtml(), StringComparison.Ordinal);

        Table drawn = loaded.Simulate(Some.Rows(new int[4000]).Adding("hospital", row => row), new() { FollowUp = 2 });
        Near(1 - fit.Predict(one, [2])[0].NetSurvival.Estimate, drawn.GetText("status").Count(status => status == "1") / 4000.0, 0.03);
    }

    [Fact]
    public void Without_covariates_the_jumps_are_Nelson_and_Aalens()
    {
        Table table = Csv("time,status|1,1|2,0|3,1|3,1|4,1|5,0");
        HazardFit fit = (Cox with { Covariates = null, Ties = Ties.Breslow }).Fit(table);
        Assert.Equal(
            [0, 0.1667, 0.1667, 0.6667, 1.1667],
            fit.Predict(table.Rows([0]), [0.9, 1, 2.9, 3, 4.5]).Select(p => Math.Round(p.CumulativeExcessHazard.Estimate, 4))
        );
        Near((1 / 6.0) + (1 / 4.0) + (1 / 3.0), (Cox with { Covariates = null }).Fit(table).Predict(table, [3])[0].CumulativeExcessHazard.Estimate);
    }

    [Fact]
    public void A_frailty_of_ones_own_and_Hougaards_give_the_fits_of_their_built_in_twins()
    {
        SameFit(Shared.Fit(Some), (Shared with { Frailty = FrailtyFamily.None, OwnFrailty = OwnFamilyTests.Gamma }).Fit(Some));
        Near(
            (Shared with { Frailty = FrailtyFamily.InverseGaussian }).Fit(Some).LogLikelihood,
            (Shared with { Frailty = FrailtyFamily.Hougaard, Fixed = Fix(("frailty.alpha", 0.5)) }).Fit(Some).LogLikelihood,
            1e-6
        );
    }

    [Fact]
    public void Weights_count_as_copies()
    {
        Table few = Some.Rows(Enumerable.Range(0, 150));
        SameFit(Cox.Fit(few.Rows(Enumerable.Range(0, 300).Select(row => row / 2))), (Cox with { Weights = "n" }).Fit(few.With("n", 2)));
    }

    [Fact]
    public void The_profile_and_the_comparison_agree_with_refitting()
    {
        HazardFit fit = Shared.Fit(Some),
            without = (Cox with { Ties = Ties.Breslow }).Fit(Some);
        double upper = fit.Profile(Some, ["frailty.variance"])[0].Upper!.Value;
        Near(3.841459 / 2, fit.LogLikelihood - (Shared with { Fixed = Fix(("frailty.variance", upper)) }).Fit(Some).LogLikelihood, 1e-4);
        Near(2 * (fit.LogLikelihood - without.LogLikelihood), fit.NoFrailtyTest?.Statistic, 1e-6);
        Near(fit.NoFrailtyTest!.PValue!.Value, ModelComparison.Of([without, fit]).Tests[0].PValue, 1e-9);
        Refused(() => ModelComparison.Of([fit, (Shared with { Baseline = Baseline.Weibull }).Fit(Some)]), "Cox");
    }

    [Fact]
    public void A_frailty_with_late_entry_is_at_the_maximum_of_the_likelihood_written_out()
    {
        Person[] people = Truncated(clusters: 25, seed: 3);
        HazardFit fit = LateModel.Fit(Table.From(people));
        double[] times = [.. people.Where(p => p.Status).Select(p => p.Time).Order()];
        double[] sums = [0, .. fit.Predict(Csv("x|0"), times, conditional: true).Select(p => p.CumulativeExcessHazard.Estimate)];
        double[] best = [.. fit.Parameters.Select(p => p.Estimate), .. times.Select((_, k) => Math.Log(sums[k + 1] - sums[k]))];

        double Slow(double[] at)
        {
            (double beta, double shape) = (at[0], 1 / at[1]);
            double Until(Person p, double time) => Math.Exp(beta * p.X) * times.Select((t, k) => t <= time ? Math.Exp(at[2 + k]) : 0).Sum();
            return times.Length
                + people.Where(p => p.Status).Sum(p => (beta * p.X) + at[2 + Array.IndexOf(times, p.Time)])
                + people
                    .GroupBy(p => p.Family)
                    .Sum(family =>
                        SpecialFunctions.GammaLn(shape + family.Count(p => p.Status))
                        - SpecialFunctions.GammaLn(shape)
                        + (shape * Math.Log(shape + family.Sum(p => Until(p, p.Entry))))
                        - ((shape + family.Count(p => p.Status)) * Math.Log(shape + family.Sum(p => Until(p, p.Time))))
                    );
        }

        const double Step = 1e-3;
        double Moved(int i, int a, int j, int b) => Slow([.. best.Select((value, k) => value + (Step * ((k == i ? a : 0) + (k == j ? b : 0))))]);
        Near(Slow(best), fit.LogLikelihood, 1e-8);
        Assert.All(Enumerable.Range(0, best.Length), i => Near(0, (Moved(i, 1, i, 0) - Moved(i, -1, i, 0)) / (2 * Step), 1e-4));
        Matrix<double> covariance = Matrix<double>
            .Build.Dense(best.Length, best.Length, (i, j) =>
                (Moved(i, 1, j, -1) + Moved(i, -1, j, 1) - Moved(i, 1, j, 1) - Moved(i, -1, j, -1)) / (4 * Step * Step)
            )
            .Inverse();
        Assert.All([0, 1], k => Near(Math.Sqrt(covariance[k, k]), fit.Parameters[k].StandardError, 1e-4));
    }

    [Fact]
    public void A_frailty_with_late_entry_recovers_the_truth()
    {
        HazardFit fit = LateModel.Fit(Table.From(Truncated(clusters: 4000, seed: 1)));
        Assert.All(fit.Parameters.Zip([0.7, 0.8]), pair => Near(pair.Second, pair.First.Estimate, 3 * pair.First.StandardError!.Value));
        Assert.InRange(fit.Parameters[1].StandardError!.Value, 0.01, 0.05);
    }

    [Fact]
    public void The_test_of_proportional_hazards_is_the_score_test_written_out()
    {
        Person[] people = Crossing(80, shape: 1.5, seed: 1);
        HazardFit fit = (Cox with { Covariates = "x" }).Fit(Table.From(people));
        (double survival, double score, double plain, double mixed, double timed) = (1, 0, 0, 0, 0);
        foreach (Person dead in people.Where(p => p.Status).OrderBy(p => p.Time))
        {
            Person[] atRisk = Array.FindAll(people, p => p.Time >= dead.Time);
            double Sum(int power) => atRisk.Sum(p => Math.Pow(p.X, power) * Math.Exp(fit.Parameters[0].Estimate * p.X));
            (double rank, double mean) = (1 - survival, Sum(1) / Sum(0));
            double variance = (Sum(2) / Sum(0)) - (mean * mean);
            (score, plain, mixed, timed) = (
                score + (rank * (dead.X - mean)),
                plain + variance,
                mixed + (rank * variance),
                timed + (rank * rank * variance)
            );
            survival *= 1 - (1.0 / atRisk.Length);
        }

        Near(score * score / (timed - (mixed * mixed / plain)), fit.TestProportionalHazards(Table.From(people))[0].Test.Statistic, 1e-6);
    }

    [Theory]
    [InlineData(1.0, 3, 18)]
    [InlineData(1.8, 180, 200)]
    public void The_test_of_proportional_hazards_keeps_its_level_and_has_power(double shape, int least, int most) =>
        Assert.InRange(
            Enumerable
                .Range(1, 200)
                .Select(seed => Table.From(Crossing(300, shape, seed)))
                .Count(table => (Cox with { Covariates = "x" }).Fit(table).TestProportionalHazards(table)[0].Test.PValue < 0.05),
            least,
            most
        );

    [Fact]
    public void What_the_jumps_cannot_do_is_refused()
    {
        Refused(() => (Cox with { Background = Background.From(Us) }).Fit(Some), "smooth");
        Refused(() => (Shared with { Ties = Ties.Efron }).Fit(Some), "Breslow");
        Refused(() => (Cox with { Covariates = null, Frailty = FrailtyFamily.Gamma }).Fit(Some), "Without covariates");
        Refused(() => (Joint with { Background = null, Baseline = Baseline.Cox }).Fit(Recurrences), "Cox");
    }

    private static HazardModel LateModel => Shared with { Covariates = "x", Cluster = "family", Entry = "entry" };

    /// <summary>Pairs with a gamma frailty of variance 0.8, seen only if both live until their entries.</summary>
    private static Person[] Truncated(int clusters, int seed)
    {
        var random = new Random(seed);
        Person Draw(int family, double frailty)
        {
            double x = random.Next(2),
                time = Exponential.Sample(random, 0.5 * frailty * Math.Exp(0.7 * x));
            return new(family, x, Math.Max(0, random.NextDouble() - 0.3), Math.Min(time, 4), time < 4);
        }

        return
        [
            .. Enumerable
                .Range(0, int.MaxValue)
                .Select(family => Gamma.Sample(random, 1.25, 1.25) is var frailty ? new[] { Draw(family, frailty), Draw(family, frailty) } : [])
                .Where(pair => Array.TrueForAll(pair, p => p.Time > p.Entry))
                .Take(clusters)
                .SelectMany(pair => pair),
        ];
    }

    /// <summary>Two arms with Weibull times, of which the first has the shape 1.</summary>
    private static Person[] Crossing(int count, double shape, int seed)
    {
        var random = new Random(seed);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(k =>
                    Weibull.Sample(random, k % 2 == 0 ? 1 : shape, 1 + (k % 2)) is var time
                        ? new Person(k, k % 2, 0, Math.Min(time, 3), time < 3)
                        : null!
                ),
        ];
    }

    private sealed record Person(int Family, double X, double Entry, double Time, bool Status);
}

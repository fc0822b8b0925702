using Xunit.Abstractions;

namespace Frailty.Tests;

/// <summary>Seeded studies of coverage and size. They run only on request: dotnet test --filter Category=Slow.</summary>
[Trait("Category", "Slow")]
public class SimulationStudyTests(ITestOutputHelper output)
{
    [Fact]
    public void In_Belots_first_scenario_the_new_model_covers_and_the_classical_one_is_biased()
    {
        IReadOnlyList<StudyModel> models = new BelotStudy().Run();
        Assert.All(models, model => Assert.Equal(0, model.Failed));
        Assert.All(models[0].Parameters, parameter => Assert.InRange(parameter.Coverage, 0.92, 0.98));
        StudyParameter age = models[1].Parameters.Single(parameter => parameter.Name == "death.decades");
        Assert.True(age is { Mean: > 0.05, Coverage: < 0.85 });
    }

    [Theory]
    [InlineData(HistoryEffect.Proportional)]
    [InlineData(HistoryEffect.Approximate)]
    public void The_tests_of_selection_hold_their_size(HistoryEffect effect)
    {
        HistoryFit truth = (History with { Effect = HistoryEffect.None }).Fit(HeadAndNeck);
        SelectionTests[] tests =
        [
            .. Enumerable
                .Range(1, 1000)
                .AsParallel()
                .Select(seed =>
                {
                    Table drawn = truth.Simulate(HeadAndNeck, new() { Seed = seed });
                    return (History with { Effect = effect, Threads = 1, Fixed = Fix(("effect.gamma", 0)) }).Fit(drawn).TestSelection(drawn);
                }),
        ];
        (string Name, Func<SelectionTests, double> PValue)[] kinds =
        [
            ("score, one-sided", test => test.Score!.SelectionPValue),
            ("score, two-sided", test => test.Score!.PValue),
            ("likelihood ratio, one-sided", test => test.LikelihoodRatio!.SelectionPValue),
            ("likelihood ratio, two-sided", test => test.LikelihoodRatio!.PValue),
        ];
        double[] sizes = [.. kinds.Select(kind => tests.Count(test => kind.PValue(test) < 0.05) / 1000.0)];
        output.WriteLine(string.Join("\n", kinds.Zip(sizes, (kind, size) => $"{effect}, {kind.Name}: {size}")));

        // Three binomial standard errors around 5%.
        Assert.All(sizes, size => Assert.InRange(size, 0.029, 0.071));
    }

    [Theory]
    [InlineData(6, 0.75, 0.91)]
    [InlineData(30, 0.91, 0.98)]
    public void With_few_clusters_the_baselines_limits_are_too_narrow_and_a_warning_says_so(int clusters, double least, double most)
    {
        HazardModel model = Constant with { Frailty = FrailtyFamily.Gamma, Cluster = "ward", Threads = 1 };
        Table wards = Table.From(Enumerable.Range(0, 50 * clusters).Select(row => new { Ward = row / 50 }));
        double[][] found =
        [
            .. Enumerable
                .Range(1, 1000)
                .AsParallel()
                .Select(
                    double[] (seed) =>
                    {
                        Table drawn = (model with { Fixed = Fix(("baseline.rate", 0.3), ("frailty.variance", 0.5)) }).Simulate(
                            wards,
                            new() { Seed = seed, FollowUp = 5 }
                        );
                        HazardFit fit = model.Fit(drawn);
                        Assert.Equal(clusters < 20, fit.Warnings.Any(warning => warning.Contains("only 6 clusters", StringComparison.Ordinal)));
                        static double Holds(double? lower, double truth, double? upper) => lower < truth && truth < upper ? 1 : 0;
                        (ParameterEstimate rate, ParameterEstimate variance) = (fit.Parameters[0], fit.Parameters[1]);
                        ProfileInterval profile = fit.Profile(drawn, [variance.Name])[0];
                        return
                        [
                            Holds(rate.Lower, 0.3, rate.Upper),
                            Holds(variance.Lower, 0.5, variance.Upper),
                            Holds(profile.Lower ?? 0, 0.5, profile.Upper ?? 1e9),
                            variance.Estimate,
                        ];
                    }
                ),
        ];
        double[] means = [.. Enumerable.Range(0, 4).Select(k => found.Average(one => one[k]))];
        output.WriteLine($"{clusters} clusters: baseline, Wald, profile and mean variance {string.Join(", ", means)}");
        Assert.InRange(means[0], least, most);
    }

    /// <summary>The excess hazard is 0.05 a year in two equal groups. The study's figures are those of docs/validation.md.</summary>
    [Theory]
    [InlineData(45, 75, 500, 15, false)]
    [InlineData(75, 90, 500, 5, false)]
    [InlineData(75, 90, 500, 10, false)]
    [InlineData(75, 90, 100, 15, true)]
    [InlineData(75, 90, 500, 15, true)]
    [InlineData(45, 95, 100, 10, true)]
    [InlineData(45, 95, 500, 15, true)]
    public void Pohar_Perme_and_its_test_hold_their_error_rates_or_warn(int youngest, int oldest, int patients, int years, bool warns)
    {
        NetSurvival analysis = new() { Background = Background.From(Us) };
        HazardModel truth = Constant with { Background = analysis.Background, Fixed = Fix(("baseline.rate", 0.05)) };
        (ResultList<SurvivalCurve> Whole, NetSurvivalResult Groups)[] samples =
        [
            .. Enumerable
                .Range(1, 1000)
                .AsParallel()
                .Select(seed =>
                {
                    var random = new Random(seed);
                    Table drawn = truth.Simulate(
                        Table.FromRows(
                            ["age", "sex", "year", "group"],
                            Enumerable
                                .Range(0, patients)
                                .Select(object?[] (k) => [youngest + ((oldest - youngest) * random.NextDouble()), random.Next(1, 3), 1995.5, k % 2])
                        ),
                        new() { Seed = seed, FollowUp = years }
                    );
                    return (analysis.Estimate(drawn, [years]).Curves, (analysis with { By = "group" }).Estimate(drawn, [years]));
                }),
        ];
        double survival = Math.Exp(-0.05 * years);
        Interval[] found = [.. samples.Select(sample => sample.Whole[0].Points[0].Value).OrderBy(value => value.Estimate)];
        double Warned(IEnumerable<IReadOnlyList<string>> lists, string word) =>
            lists.Count(list => list.Any(w => w.Contains(word, StringComparison.Ordinal))) / 1000.0;
        double covered = found.Count(value => value.Lower < survival && value.Upper > survival) / 1000.0,
            rejected = samples.Count(sample => sample.Groups.LogRank!.PValue < 0.05) / 1000.0,
            curveWarned = Warned(samples.Select(sample => sample.Whole.Warnings), "oldest"),
            testWarned = Warned(samples.Select(sample => sample.Groups.Curves.Warnings), "log-rank");
        output.WriteLine(
            $"truth {survival:F3}, median {found[500].Estimate:F3}, covered {covered}, warned {curveWarned}; rejected {rejected}, warned {testWarned}"
        );
        Assert.True(
            warns
                ? Math.Min(curveWarned, testWarned) > 0.9
                : curveWarned < 0.1 && covered > 0.92 && rejected < 0.071 && Math.Abs(found[500].Estimate - survival) < 0.01
        );
    }
}

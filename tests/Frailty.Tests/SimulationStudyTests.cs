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
}

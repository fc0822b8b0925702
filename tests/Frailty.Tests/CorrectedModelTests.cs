namespace Frailty.Tests;

public class CorrectedModelTests
{
    [Fact]
    public void No_structure_ends_below_the_one_inside_it()
    {
        var table = Table.Read(Example("gastrointestinal.csv"));
        var model = new CorrectedModel
        {
            Baseline = Baseline.Weibull,
            Frailty = FrailtyFamily.CompoundPoisson,
            Background = Background.From(BirthCohorts()),
        };
        StructureComparison comparison = model.CompareStructures(table, [2, 10]);
        Assert.All(comparison.Fits.Zip(comparison.Fits.Skip(1)), pair => Assert.True(pair.Second.LogLikelihood >= pair.First.LogLikelihood - 1e-7));
        Near(
            comparison.Fits[0].Predict(table, [10])[0].CumulativeExcessHazard.Estimate,
            comparison.CumulativeHazards[1].Corrected[0].Estimate,
            1e-10
        );

        // The sum of the hazard's steps is close to minus the logarithm of their product limit.
        double ederer = new NetSurvival { Method = SurvivalMethod.Ederer2, Background = model.Background }
            .Estimate(table, [2])
            .Curves[0]
            .Points[0]
            .Value.Estimate;
        Near(-Math.Log(ederer), comparison.CumulativeHazards[0].Conventional.Estimate, 0.01);
    }

    [Theory]
    [InlineData(BackgroundLevel.Individual, 0.6, 1.1)]
    [InlineData(BackgroundLevel.Population, 1.1, 0.7)]
    public void A_large_simulation_gives_its_parameters_back(BackgroundLevel level, double other, double disease)
    {
        CorrectedModel model = Corrected with { Structure = FrailtyStructure.Unequal, BackgroundLevel = level, Entry = "entry" };
        Dictionary<string, double> truth = Fix(
            ("baseline.shape", 1.2),
            ("baseline.scale", 12),
            ("stage[II]", 0.8),
            ("stage[III]", 2),
            ("frailty.sd.other", other),
            ("frailty.sd.disease", disease),
            ("frailty.correlation", 0.4)
        );
        Table drawn = (model with { Fixed = truth }).Simulate(Registry.Adding("entry", row => row % 2), new() { Patients = 20_000, FollowUp = 20 });
        Assert.InRange(2 * (model.Fit(drawn).LogLikelihood - (model with { Fixed = truth }).Fit(drawn).LogLikelihood), 0, 24.3); // χ²(7) at 0.001
    }

    [Fact]
    public void The_search_reaches_the_corner_and_the_bound_that_the_data_set()
    {
        CorrectedModel truth = Corrected with
        {
            Frailty = FrailtyFamily.CompoundPoisson,
            Covariates = null,
            Fixed = Fix(("baseline.shape", 1), ("baseline.scale", 2), ("frailty.sd", 1.3), ("frailty.index", -2)),
        };
        Table drawn = truth.Simulate(Registry, new() { FollowUp = 15 });
        CorrectedFit pressed = (truth with { BackgroundLevel = BackgroundLevel.Population, Fixed = Fix(("frailty.index", -2)) }).Fit(drawn);
        double highest = new ExpectedMortality { Background = truth.Background }
            .Compute(drawn)
            .Rows.Max(row => row.Cumulative);
        Near(Math.Sqrt(1.5 / highest), pressed.Parameters["frailty.sd"].Estimate, 1e-5);
        Warns(pressed.Warnings, "presses on the bound");
        Assert.True(FittedModel.FromJson(pressed.ToJson()).Parameters["frailty.sd"] is { StandardError: null, AtBoundary: true });
        Assert.NotNull(pressed.Parameters["baseline.shape"].StandardError);

        CorrectedFit corner = (
            truth with
            {
                Structure = FrailtyStructure.Unequal,
                Fixed = Fix(("frailty.index", -2), ("frailty.correlation", 1)),
            }
        ).Fit(drawn);
        Near((truth with { Fixed = Fix(("frailty.index", -2)) }).Fit(drawn).LogLikelihood, corner.LogLikelihood);
    }

    [Fact]
    public void What_it_cannot_use_is_refused()
    {
        Refused(() => (Corrected with { Background = Background.FromRate("rate") }).Fit(Registry), "Background.LifeTable");
        Refused(() => (Corrected with { Frailty = FrailtyFamily.Stable }).Fit(Registry), "stable", "pvf");
        Refused(
            () =>
                (
                    Corrected with
                    {
                        Structure = FrailtyStructure.Unequal,
                        Fixed = Fix(("frailty.sd.other", 1), ("frailty.sd.disease", 2), ("frailty.correlation", 0.6)),
                    }
                ).Fit(Registry),
            "contradict"
        );
    }
}

namespace Frailty.Tests;

/// <summary>The analyses of the four papers that go beyond one fit.</summary>
public class PaperTests
{
    [Fact]
    public void Two_previous_tumours_add_their_hazards()
    {
        var survival = PreviousSurvival.From(Csv("site,time,survival|a,4,0.5|b,2,0.25"));
        HistoryModel model = new()
        {
            Baseline = Baseline.Exponential,
            PreviousSurvival = survival,
            PreviousSite = "s1, s2",
            PreviousInterval = "d1, d2",
            Effect = HistoryEffect.Approximate,
            Fixed = Fix(("baseline.rate", 0.2), ("effect.gamma", -0.5)),
        };
        Table patient = Csv("time,status,s1,d1,s2,d2|2,1,a,1,b,0.5");

        // After two years the first has run for 3 of its 4 years, and the second has ended.
        (double first, double second) = (Math.Log(2) / 4, Math.Log(4) / 2);
        (double before, double survived) = (first + (0.5 * second), (3 * first) + (2 * second));
        double factor = Math.Exp(-0.5 * survived);
        Near(
            Math.Log(first + (factor * (0.2 - (0.5 * first * 0.4)))) - (survived - before) - (0.4 * factor),
            model.Fit(patient).LogLikelihood,
            1e-12
        );
        Refused(() => (model with { PreviousInterval = "d1" }).Fit(patient), "a column of its own");
    }

    [Theory]
    [InlineData(HistoryEffect.Proportional)]
    [InlineData(HistoryEffect.Gamma)]
    public void It_does_not_matter_which_column_holds_a_tumour(HistoryEffect effect)
    {
        (IReadOnlyList<string?> site, IReadOnlyList<string?> interval) = (
            HeadAndNeck.GetText("previous_site"),
            HeadAndNeck.GetText("previous_interval")
        );
        Table spread = Enumerable
            .Range(0, 2)
            .Aggregate(HeadAndNeck, (table, k) =>
                table.Adding($"s{k}", row => row / 10 % 2 == k ? site[row] : null).Adding($"d{k}", row => row / 10 % 2 == k ? interval[row] : null)
            );
        HistoryModel model = History with { Effect = effect };
        SameFit(model.Fit(HeadAndNeck), (model with { PreviousSite = "s0,s1", PreviousInterval = "d0,d1" }).Fit(spread));
    }

    [Fact]
    public void Equation_20_has_the_theorys_effect_function_and_both_its_parts_inside_it()
    {
        HistoryModel full = History with { Effect = HistoryEffect.Weakened, Frailty = FrailtyFamily.Gamma };
        HistoryFit fit = full.Fit(HeadAndNeck);
        Prediction[] both = [.. fit.Predict(Csv("age,stage,previous_site,previous_interval|60,II,,|60,II,lung,20"), [3])];
        double survived = -Math.Log(Table.Read(Example("previous-survival.csv")).Where("site", "lung").GetNumbers("survival").Min());
        FrailtyDistribution law = FrailtyDistribution
            .Gamma(fit.Parameters["frailty.variance"].Estimate)
            .Weakened(fit.Parameters["effect.alpha"].Estimate);
        Near(law.EffectFunction(survived, both[0].CumulativeExcessHazard.Estimate), both[1].CumulativeExcessHazard.Estimate, 1e-9);

        HistoryFit weakened = (full with { Frailty = FrailtyFamily.None }).Fit(HeadAndNeck);
        Near(weakened.LogLikelihood, (full with { Fixed = Fix(("frailty.variance", 0)) }).Fit(HeadAndNeck).LogLikelihood, 1e-7);
        Near(fit.LogLikelihood, (full with { Frailty = FrailtyFamily.None, OwnFrailty = OwnFamilyTests.Gamma }).Fit(HeadAndNeck).LogLikelihood, 1e-6);
        Assert.Equal(2, ModelComparison.Of(weakened, (History with { Effect = HistoryEffect.Gamma }).Fit(HeadAndNeck), fit).Tests.Count);
        Assert.Equal(fit.Summary(), FittedModel.FromJson(fit.ToJson()).Summary());
        Refused(() => (full with { Effect = HistoryEffect.Proportional }).Fit(HeadAndNeck), "HistoryEffect.Weakened");
    }

    [Fact]
    public void A_test_that_could_be_chance_draws_no_conclusion() =>
        Assert.Matches("^The data do not show whether .* present tumour's hazard", History.Fit(HeadAndNeck).TestSelection(HeadAndNeck).Conclusion);

    [Fact]
    public void A_shared_fit_that_misses_the_truth_says_so_and_the_wider_structure_covers_it()
    {
        Table patients = Table.Read(Example("gastrointestinal.csv"));
        StructureCheck check = (
            Corrected with
            {
                Covariates = null,
                Frailty = FrailtyFamily.CompoundPoisson,
                Background = Background.From(BirthCohorts()),
            }
        )
            .Fit(patients)
            .CheckStructure(patients);
        double truth = FrailtyDistribution.CompoundPoisson(1.4 * 1.4, -0.5).PopulationFunction(Math.Pow(check.Time / 0.5, 1.2));
        Assert.InRange(truth, check.Unequal.Lower!.Value, check.Unequal.Upper!.Value);
        Assert.True(check.Fitted.Lower > truth);
        Assert.Contains("rests on the structure", check.Conclusion, StringComparison.Ordinal);
    }

    [Fact]
    public void Infant_mortality_by_cohort_gives_each_sex_its_own_cohorts()
    {
        Table rates = Csv("cohort,sex,imr|1921–1930,male,0.2|1911-1920,male,0.25|1921-1930,female,0.18");
        double Expected(LifeTable table) =>
            new ExpectedMortality { Background = Background.From(table) }
                .Compute(Csv("time,age,sex,year|3,75.5,male,1990.5"))
                .ExpectedDeaths;
        Near(Expected(CoaleDemeny.FromInfantMortality(default, Sex.Male, 0.25)), Expected(CoaleDemeny.ForCohorts(default, rates)), 1e-12);
        Refused(() => CoaleDemeny.ForCohorts(default, rates, [(1921, 1930)]), "its own cohorts");
        Refused(() => CoaleDemeny.ForCohorts(default, Csv("cohort,imr|1921-1930,0.2|1925-1935,0.1")), "overlap");
        Refused(() => CoaleDemeny.ForCohorts(default, Csv("cohort,imr|1921-30,0.2")), "'1921-30'");
        Refused(() => CoaleDemeny.ForCohorts(default, Csv("cohort,imr|1921-1930,200")), "per thousand");
    }

    [Fact]
    public void The_bootstrap_of_grouped_deaths_agrees_with_chi_square_where_that_holds()
    {
        Table years = Csv("lower,time,status,n|0,1,1,30|1,2,1,17|3,4,1,18|4,5,1,4|2,3,1,21|5,5,0,60");
        HazardModel model = Constant with { Lower = "lower", Weights = "n" };
        var comparison = ModelComparison.Of(model.Fit(years), (model with { Baseline = Baseline.Gompertz }).Fit(years));
        Assert.InRange(comparison.Tests[0].PValue!.Value, 0.02, 0.5);
        Near(comparison.Tests[0].PValue!.Value, comparison.Bootstrap(years, 1000).Tests[0].PValue, 0.03);

        Table visits = Csv("lower,time,status,n|0,2,1,30|1,3,1,17|5,5,0,60");
        Refused(
            () => ModelComparison.Of(model.Fit(visits), (model with { Baseline = Baseline.Weibull }).Fit(visits)).Bootstrap(visits, 5),
            "one set of intervals"
        );
    }

    [Fact]
    public void Uniform_censoring_leaves_fewer_events_and_gives_the_papers_standard_errors()
    {
        StudyModel found = new BelotStudy { Replicates = 20, Censoring = BelotCensoring.Uniform }.Run()[0];
        Near(0.55, found.Events!.Died, 0.02);
        Near(0.136, found.Parameters.Single(p => p.Name == "recurrence.sex[male]").MeanStandardError, 0.004);
    }

    [Fact]
    public void The_events_of_a_group_come_with_its_Kaplan_Meier_survival() =>
        Near(115 / 500.0, Joint.Fit(Recurrences).SummariseEvents(Recurrences)[0].FiveYearSurvival?.Estimate, 1e-12);
}

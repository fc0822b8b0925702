namespace Frailty.Tests;

public class NetSurvivalTests
{
    private static readonly NetSurvival PoharPerme = new() { Background = Background.From(Us) },
        KaplanMeier = new() { Method = SurvivalMethod.KaplanMeier };

    [Fact]
    public void Kaplan_Meier_is_what_paper_gives_and_ends_with_the_follow_up()
    {
        ResultList<SurvivalCurve> curves = KaplanMeier.Estimate(Csv("time,status|0,1|1,1|1,0|2,1|3,0"), [0, 2.5, 4]).Curves;
        Near(0.8, curves[0].Points[0].Value.Estimate);
        Near(0.3, curves[0].Points[1].Value.Estimate);
        Near(0.3 * Math.Sqrt((1 / 20.0) + (1 / 12.0) + (1 / 2.0)), curves[0].Points[1].Value.StandardError);
        Assert.Equal([5, 1, 0], curves[0].Points.Select(point => point.AtRisk));
        Assert.True(double.IsNaN(curves[0].Points[2].Value.Estimate));
        Warns(curves.Warnings, "time 4");
    }

    [Fact]
    public void Net_survival_estimates_the_average_of_the_model_that_made_the_data()
    {
        HazardFit truth = Excess.Fit(Registry);
        Table drawn = truth.Simulate(Registry, new() { Patients = 40_000 });
        Interval found = PoharPerme.Estimate(drawn, [5]).Curves[0].Points[0].Value;
        Near(truth.PredictAverage(drawn, [5])[0].NetSurvival.Estimate, found.Estimate, 3 * found.StandardError!.Value);
    }

    [Fact]
    public void Standardising_is_a_weighted_sum_of_the_age_groups()
    {
        IReadOnlyList<double> ages = Registry.GetNumbers("age");
        ResultList<SurvivalCurve> groups = (PoharPerme with { By = "old" }).Estimate(Registry.Adding("old", row => ages[row] >= 65), [5]).Curves;
        Interval young = groups[0].Points[0].Value,
            old = groups[1].Points[0].Value,
            both = (PoharPerme with { AgeStandard = new([1, 3], [65]) }).Estimate(Registry, [5]).Curves[0].Points[0].Value;
        Near((0.25 * young.Estimate) + (0.75 * old.Estimate), both.Estimate, 1e-12);
        Near(double.Hypot(0.25 * young.StandardError!.Value, 0.75 * old.StandardError!.Value), both.StandardError, 1e-12);
        Refused(() => (PoharPerme with { AgeStandard = new([1, 1], [20]) }).Estimate(Registry, [5]), "no patient under 20");
    }

    [Fact]
    public void A_period_counts_only_the_follow_up_inside_it()
    {
        // The first enters at 1 and dies at 2; the second is censored at 1; the third left before; the fourth is followed until 2.5.
        Table table = Csv("time,status,year|2,1,1999|3,1,2001|0.5,1,1998|9,0,1999.5");
        SurvivalCurve curve = (KaplanMeier with { Period = (2000, 2002) }).Estimate(table, [2.2]).Curves[0];
        Assert.Equal((3, 1), (curve.Subjects, curve.Deaths));
        Near(0.5, curve.Points[0].Value.Estimate);
    }

    [Fact]
    public void Groups_are_tested_and_crude_probabilities_are_named_by_cause()
    {
        Assert.True((PoharPerme with { By = "stage" }).Estimate(Registry, [5]).LogRank is { DegreesOfFreedom: 2, PValue: < 1e-20 });
        Assert.Equal(
            ["female:disease", "female:other", "male:disease", "male:other"],
            (PoharPerme with { By = "sex", Method = SurvivalMethod.Crude }).Estimate(Registry, [5]).Curves.Select(c => c.Name)
        );
    }

    [Fact]
    public void A_few_dominant_weights_bring_a_warning()
    {
        Table table = Table.FromRows(
            ["time", "status", "age", "sex", "year"],
            Enumerable.Range(0, 30).Select(object?[] (row) => [12, 0, row == 0 ? 96.5 : 50.5, "male", 1996])
        );
        Warns(PoharPerme.Estimate(table, [10]).Curves.Warnings, "weights dominate");
    }
}

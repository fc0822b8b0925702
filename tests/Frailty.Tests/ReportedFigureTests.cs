namespace Frailty.Tests;

/// <summary>Each kind of figure that is reported, against a value from elsewhere: R's survival 3.5-3, or a slow and obvious sum.</summary>
public class ReportedFigureTests
{
    private static readonly Table First = Registry.Rows(Enumerable.Range(0, 300));

    [Fact]
    public void A_regression_has_the_p_values_limits_and_criteria_of_survreg()
    {
        HazardFit fit = (Constant with { Covariates = "age + sex" }).Fit(First);
        ParameterEstimate male = fit.Parameters["sex[male]"];
        Near(5.51008646e-3, male.PValue, 1e-9);
        Near(4.55509743e-9, fit.Parameters["age"].PValue, 1e-13);
        Near(Math.Exp(0.3592328938 - (1.959963985 * 0.1294255624)), male.HazardRatio?.Lower);
        Near(Math.Exp(0.3592328938 + (1.959963985 * 0.1294255624)), male.HazardRatio?.Upper);
        Near(Math.Exp(0.3592328938) * 0.1294255624, male.HazardRatio?.StandardError);
        Near(Math.Exp(-4.2263564614 + (1.959963985 * 0.4413379847)), fit.Parameters["baseline.rate"].Upper);
        Near(1243.938882804, fit.Aic);
        Near((3 * Math.Log(300)) + (2 * 618.969441402), fit.Bic);

        Table man = Csv("age,sex|70,male");
        foreach (Interval survival in new[] { fit.Predict(man, [3])[0].NetSurvival, fit.PredictAverage(man, [3])[0].NetSurvival })
        {
            Near(0.440839421491, survival.Estimate);
            Near(0.374246689348, survival.Lower);
            Near(0.505303279929, survival.Upper);
        }
    }

    [Fact]
    public void Kaplan_Meier_and_the_log_rank_test_are_those_of_survfit_and_survdiff()
    {
        NetSurvival analysis = new() { Method = SurvivalMethod.KaplanMeier };
        Interval survival = analysis.Estimate(First, [3]).Curves[0].Points[0].Value;
        Near(0.0288649473442, survival.StandardError);
        Near(0.448765948932, survival.Lower);
        Near(0.561620377613, survival.Upper);
        Near(78.1293100615, (analysis with { By = "stage" }).Estimate(First, [3]).LogRank?.Statistic);
        ChiSquareTest early = (analysis with { By = "stage", TestUntil = 2 }).Estimate(First, [3]).LogRank!;
        Near(59.973976894, early.Statistic);
        Near(-59.973976894 / 2, Math.Log(early.PValue));
    }

    [Fact]
    public void The_variance_of_a_joint_frailty_has_a_one_sided_p_value_and_the_association_a_two_sided()
    {
        JointFit fit = Joint.Fit(Recurrences.Sample(80, 1));
        static double BothTails(ParameterEstimate p) =>
            MathNet.Numerics.SpecialFunctions.Erfc(Math.Abs(p.Estimate) / p.StandardError!.Value / Math.Sqrt(2));
        Near(0.5, fit.Parameters["frailty.variance"].PValue / BothTails(fit.Parameters["frailty.variance"]));
        Near(1, fit.Parameters["association"].PValue / BothTails(fit.Parameters["association"]));
    }

    [Fact]
    public void A_difference_of_survival_has_the_delta_methods_error()
    {
        // Two independent rates, 2/4 and 3/12, each with the variance rate²/deaths.
        HazardFit fit = (Constant with { Covariates = "arm" }).Fit(Csv("time,status,arm|1,1,a|3,1,a|4,1,b|2,1,b|6,1,b"));
        Interval difference = fit.PredictDifference(Csv("arm|a"), Csv("arm|b"), [2])[0].NetSurvival;
        Near(Math.Exp(-1) - Math.Exp(-0.5), difference.Estimate);
        Near(double.Hypot(Math.Exp(-1) / Math.Sqrt(2), 0.5 * Math.Exp(-0.5) / Math.Sqrt(3)), difference.StandardError, 1e-6);
        Near(2 * Math.Exp(1.959963985 * Math.Sqrt(5 / 6.0)), fit.PredictHazardRatio(Csv("arm|a"), Csv("arm|b"), [2])[0].Ratio.Upper, 1e-4);
    }

    [Fact]
    public void The_score_test_allows_for_the_estimated_baseline()
    {
        // The previous hazard u has stopped growing, so it is a fixed covariate with the values 0 and log 2.
        // Under no effect the rate is 5/20. The score is Σ u·(d - rate·t), and the information the mean of Σ x·x'·rate·t and Σ x·x'·d.
        HistoryModel model = new()
        {
            Baseline = Baseline.Exponential,
            PreviousSurvival = PreviousSurvival.From(Csv("site,time,survival|lung,1,0.5")),
        };
        Table table = Csv("time,status,previous_site,previous_interval|1,1,lung,2|2,1,lung,2|1,1,lung,2|5,1,,|4,1,,|7,0,,");
        double score = 3 - 1,
            own = (1 + 3) / 2.0,
            statistic = score * score / (own - (own * own / 5));
        SelectionTests tests = model.Fit(table).TestSelection(table);
        Near(statistic, tests.Score?.Statistic, 1e-6);
        Near(MathNet.Numerics.SpecialFunctions.Erfc(Math.Sqrt(statistic / 2)), tests.Score?.PValue, 1e-6);
        Near(1 - (tests.Score!.PValue / 2), tests.Score.SelectionPValue);
        Near(2 * ((3 * Math.Log(3 / 4.0)) + (2 * Math.Log(2 / 16.0)) - (5 * Math.Log(5 / 20.0))), tests.LikelihoodRatio?.Statistic, 1e-6);
        Near(Math.Log(6) / Math.Log(2), tests.Gamma, 1e-6);
    }

    [Fact]
    public void Simulated_deaths_from_other_causes_start_at_the_entry()
    {
        // With hardly any excess hazard, those who enter at 8 are alive at 10 as the life table says.
        Table man = Csv("age,sex,year,entry,time|80.5,male,1995.5,8,10");
        double expected = new ExpectedMortality { Background = Background.From(Us), Entry = "entry" }
            .Compute(man)
            .ExpectedDeaths;
        Model[] models =
        [
            Constant with
            {
                Fixed = Fix(("baseline.rate", 1e-9)),
            },
            Corrected with
            {
                Baseline = Baseline.Exponential,
                Covariates = null,
                Fixed = Fix(("baseline.rate", 1e-9), ("frailty.sd", 1e-3)),
            },
        ];
        foreach (Model model in models)
        {
            Table drawn = (model with { Background = Background.From(Us), Entry = "entry" }).Simulate(
                man,
                new() { FollowUp = 10, Patients = 10_000 }
            );
            Assert.All(drawn.GetNumbers("time"), time => Assert.InRange(time, 8, 10));
            Near(1 - Math.Exp(-expected), drawn.GetNumbers("status").Average(), 0.015);
        }
    }

    [Fact]
    public void Without_a_background_the_crude_probability_of_death_has_Greenwoods_error()
    {
        Background none = Background.From(LifeTable.From(Csv("age,rate|0,1e-14|100,1e-14")));
        Interval crude = new NetSurvival { Method = SurvivalMethod.Crude, Background = none }
            .Estimate(First, [3])
            .Curves[0]
            .Points[0]
            .Value;
        Near(1 - 0.506666666667, crude.Estimate);
        Near(0.0288649473442, crude.StandardError);
    }

    [Fact]
    public void A_gamma_clusters_frailty_is_its_deaths_over_its_hazard_shrunk_towards_one()
    {
        Table table = Csv("time,status,unit|1,1,a|2,1,a|3,0,b");
        HazardModel model = Constant with
        {
            Frailty = FrailtyFamily.Gamma,
            Cluster = "unit",
            Fixed = Fix(("frailty.variance", 0.5), ("baseline.rate", 0.4)),
        };
        ResultList<ClusterFrailty> units = model.Fit(table).ClusterFrailties(table);
        Near((2 + 2) / (2 + 1.2), units[0].MeanFrailty);
        Near(2 / (2 + 1.2), units[1].MeanFrailty);
    }
}

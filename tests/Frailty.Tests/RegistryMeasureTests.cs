namespace Frailty.Tests;

/// <summary>What a registry tabulates without a model, worked on paper.</summary>
public class RegistryMeasureTests
{
    /// <summary>Men die at the rate 0.1, and women at 0.3.</summary>
    internal static readonly Background Flat = Background.From(
        LifeTable.From(
            Table.FromRows(
                ["age", "sex", "rate"],
                Enumerable.Range(0, 222).Select(object?[] (k) => [k / 2, k % 2 == 0 ? "male" : "female", k % 2 == 0 ? 0.1 : 0.3])
            )
        )
    );

    private static readonly NetSurvival Net = new() { Background = Support.Excess.Background };

    private static Interval Last(NetSurvival analysis, Table patients, double time, int curve = 0) =>
        analysis.Estimate(patients, [time]).Curves[curve].Points[0].Value;

    [Fact]
    public void Given_a_time_the_weights_start_again_there()
    {
        // At time 2 the woman dies, with the weight exp(0.3) beside the man's exp(0.1). He then lives for a year at the rate 0.1.
        Table patients = Csv("age,sex,time,status|50,male,3,0|50,female,2,1|50,male,1,1");
        (double man, double woman) = (Math.Exp(0.1), Math.Exp(0.3));
        NetSurvivalResult result = new NetSurvival { Background = Flat, Given = 1 }.Estimate(patients, [0.5, 1, 3]);
        Near((man + woman) / 2 * (man / (man + woman)) * Math.Exp(0.1), result.Curves[0].Points[2].Value.Estimate, 1e-12);
        Assert.Equal(
            (double.NaN, 1, 2),
            (result.Curves[0].Points[0].Value.Estimate, result.Curves[0].Points[1].Value.Estimate, result.Curves[0].Subjects)
        );
    }

    [Theory]
    [InlineData(SurvivalMethod.PoharPerme)]
    [InlineData(SurvivalMethod.Ederer1)]
    [InlineData(SurvivalMethod.Ederer2)]
    [InlineData(SurvivalMethod.Hakulinen)]
    [InlineData(SurvivalMethod.Crude)]
    [InlineData(SurvivalMethod.KaplanMeier)]
    [InlineData(SurvivalMethod.CumulativeIncidence)]
    public void Sampling_weights_give_the_estimate_of_so_many_copies_and_their_scale_does_not_matter(SurvivalMethod method)
    {
        Table patients = Registry
            .Sample(300, 1)
            .Adding("copies", row => 1 + (row % 3))
            .Adding("share", row => 0.07 * (1 + (row % 3)))
            .Adding("even", _ => 2.5);
        NetSurvival analysis = Net with
        {
            Method = method,
            ClosingYear = 2003,
            Background = method is SurvivalMethod.KaplanMeier or SurvivalMethod.CumulativeIncidence ? null : Net.Background,
            Cause = method == SurvivalMethod.CumulativeIncidence ? "sex" : null,
        };
        Interval sampled = Last(analysis with { SamplingWeights = "share" }, patients, 4);
        Near(Last(analysis with { Weights = "copies" }, patients, 4).Estimate, sampled.Estimate, 1e-10);
        Near(Last(analysis with { SamplingWeights = "copies" }, patients, 4).StandardError!.Value, sampled.StandardError, 1e-10);
        Near(Last(analysis, patients, 4).StandardError!.Value, Last(analysis with { SamplingWeights = "even" }, patients, 4).StandardError, 1e-10);
    }

    [Fact]
    public void Brenners_weights_give_the_age_groups_the_standards_shares()
    {
        // The one young patient weighs a half, and the three old ones a sixth each.
        Table patients = Csv("age,time,status|40,1,1|70,2,1|70,5,0|70,5,0");
        var analysis = new NetSurvival
        {
            Method = SurvivalMethod.KaplanMeier,
            AgeStandard = new([1, 1], [60]),
            Standardise = StandardiseBy.Weights,
        };
        Near(1 / 3.0, Last(analysis, patients, 3).Estimate, 1e-12);
        Near(0.5, Last(analysis with { AgeStandard = AgeStandard.Internal([60]) }, patients, 3).Estimate, 1e-12);
    }

    [Fact]
    public void The_internal_standard_is_pooled_over_the_groups()
    {
        int young = Registry.Where("age < 65").RowCount;
        NetSurvival bySex = Net with { By = "sex" };
        Assert.Equal(
            Last(bySex with { AgeStandard = new([young, Registry.RowCount - young], [65]) }, Registry, 5, 1),
            Last(bySex with { AgeStandard = AgeStandard.Internal([65]) }, Registry, 5, 1)
        );
    }

    [Fact]
    public void A_group_that_cannot_be_estimated_keeps_its_counts_and_does_not_stop_the_others()
    {
        Table patients = Csv("arm,age,time,status|a,40,1,1|a,70,2,0|a,70,3,0|b,70,1,1|b,70,2,1|b,71,2,0|c,40,5,1|c,70,5,1");
        var analysis = new NetSurvival
        {
            Method = SurvivalMethod.KaplanMeier,
            By = "arm",
            AgeStandard = new([1, 1], [60]),
            MinPatients = 3,
        };
        ResultList<SurvivalCurve> curves = analysis.Estimate(patients, [1.5]).Curves;
        Assert.Equal((0.5, null), (curves[0].Points[0].Value.Estimate, curves[0].Reason));
        Assert.Equal((3, 2, double.NaN, 2), (curves[1].Subjects, curves[1].Deaths, curves[1].Points[0].Value.Estimate, curves[1].Points[0].AtRisk));
        Assert.Contains("no patient under 60", curves[1].Reason, StringComparison.Ordinal);
        Warns(curves.Warnings, "'c' has 2 patients");
    }

    [Fact]
    public void In_Hakulinens_expected_survival_the_dead_stay_until_the_closing_date()
    {
        // The woman dies at 1, and would have been followed until 2. From there the man is alone.
        Table patients = Csv("age,sex,year,time,status|50,male,2000,4,0|50,female,2002,1,1");
        var analysis = new NetSurvival
        {
            Background = Flat,
            Method = SurvivalMethod.Hakulinen,
            ClosingYear = 2004,
        };
        Near(0.5 / ((Math.Exp(-0.2) + Math.Exp(-0.6)) / 2 * Math.Exp(-0.1)), Last(analysis, patients, 3).Estimate, 1e-12);
        Refused(() => Last(analysis with { ClosingYear = null }, patients, 3), "ClosingDate");
    }

    [Fact]
    public void Without_censoring_cumulative_incidence_is_a_share_with_its_binomial_error()
    {
        Table patients = Csv("time,status,cause|1,1,cancer|2,1,heart|2,1,cancer|3,1,cancer|9,0,");
        ResultList<SurvivalCurve> curves = new NetSurvival { Method = SurvivalMethod.CumulativeIncidence, Cause = "cause" }
            .Estimate(patients, [4])
            .Curves;
        Assert.Equal(["cancer", "heart"], curves.Select(curve => curve.Name));
        Near(0.6, curves[0].Points[0].Value.Estimate, 1e-12);
        Near(Math.Sqrt(0.6 * 0.4 / 5), curves[0].Points[0].Value.StandardError, 1e-12);
        Near(Math.Sqrt(0.2 * 0.8 / 5), curves[1].Points[0].Value.StandardError, 1e-12);
    }

    [Fact]
    public void The_actuarial_life_table_counts_half_of_each_withdrawal()
    {
        Table patients = Csv("age,sex,time,status|50,male,0.5,1|50,male,0.5,0|50,female,1,1|50,male,2,0");
        IReadOnlyList<SurvivalPoint> points = new NetSurvival
        {
            Background = Flat,
            Method = SurvivalMethod.Ederer2,
            Actuarial = true,
        }
            .Estimate(patients, [0, 1, 2])
            .Curves[0]
            .Points;
        (double observed, double expected) = (1 - (1 / 3.5), ((3 * Math.Exp(-0.1)) + Math.Exp(-0.3)) / 4);
        Assert.Equal([(1, 4, 1, 1), (2, 2, 1, 0)], points.Select(p => (p.Time, p.AtRisk, p.Actuarial!.Deaths, p.Actuarial.Withdrawals)));
        Near(observed / expected, points[0].Value.Estimate, 1e-12);
        Near(observed * Math.Sqrt(1 / (3.5 * 2.5)) / expected, points[0].Value.StandardError, 1e-12);
        Near(1 / (Math.Exp(-0.1) + Math.Exp(-0.3)), points[1].Actuarial!.IntervalRelative, 1e-12);
    }

    [Theory]
    [InlineData("1", "0", 1L)]
    [InlineData("Dead", "alive", 1L)]
    [InlineData("2", "1", null)]
    public void Without_a_named_status_the_mortality_ratio_takes_only_a_plain_one(string dead, string alive, long? deaths)
    {
        Table patients = Csv($"age,sex,time,status|50,male,5,{dead}|50,male,5,{alive}|50,male,7,{alive}");
        Assert.Equal(
            deaths,
            new ExpectedMortality { Background = Flat }
                .Compute(patients)
                .Groups[0]
                .Deaths
        );
    }

    [Fact]
    public void The_mortality_ratio_has_exact_Poisson_limits()
    {
        Table patients = Csv("age,sex,time,status|50,male,5,1|50,male,5,0|50,female,10,0");
        IReadOnlyList<MortalityRatio> groups = new ExpectedMortality { Background = Flat, By = "sex" }
            .Compute(patients)
            .Groups;
        Near(-Math.Log(0.025) / 3, groups[0].Ratio!.Value.Upper, 1e-10);
        Near(-Math.Log(0.975), groups[1].Ratio!.Value.Lower, 1e-10);
        Assert.Equal((0, 1), (groups[0].Ratio!.Value.Lower, groups[1].Ratio!.Value.Estimate));
    }
}

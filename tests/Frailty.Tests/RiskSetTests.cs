namespace Frailty.Tests;

/// <summary>Who is at risk, and when: gaps, ties, anniversaries and periods, worked on paper.</summary>
public class RiskSetTests
{
    private static readonly NetSurvival KaplanMeier = new() { Method = SurvivalMethod.KaplanMeier },
        PoharPerme = new() { Background = Background.From(Us) },
        Dated = KaplanMeier with { Diagnosis = "dx", Time = "exit" };

    [Theory]
    [InlineData("0,1,1|0,2,0|3,5,1|3,6,0", "from time 2 to 3")]
    [InlineData("1,2,1|1,6,0", "before time 1")]
    [InlineData("0,1,1|1,5,1|1,6,0", "all who are at risk at time 1 die")]
    public void A_stretch_without_anybody_at_risk_is_named(string rows, string words) =>
        Warns((KaplanMeier with { Entry = "entry" }).Estimate(Csv("entry,time,status|" + rows), [5.5]).Curves.Warnings, words);

    [Fact]
    public void An_age_group_that_enters_late_is_named_and_leaves_no_estimate_before()
    {
        NetSurvival analysis = KaplanMeier with { Entry = "entry", AgeStandard = new([1, 1], [60]) };
        ResultList<SurvivalCurve> curves = analysis.Estimate(Csv("entry,time,status,age|0,4,0,50|2,3,1,70|2,4,0,70"), [1, 4]).Curves;
        Warns(curves.Warnings, "aged 60 or over", "nobody is at risk before time 2");
        Assert.Equal([double.NaN, 0.75], curves[0].Points.Select(point => point.Value.Estimate));
    }

    [Fact]
    public void Times_that_differ_by_rounding_are_tied()
    {
        // 0.1 + 0.2 lies just after 0.3, where the second patient is censored.
        Table table = Table.FromRows(
            ["time", "status"],
            [
                [0.1 + 0.2, 1],
                [0.3, 0],
                [1, 0],
                [1, 0],
            ]
        );
        Assert.Equal([0.75, 0.75], KaplanMeier.Estimate(table, [0.3, 0.5]).Curves[0].Points.Select(point => point.Value.Estimate));
    }

    [Fact]
    public void The_fifth_anniversary_reaches_five_years_and_two_days_before_it_does_not()
    {
        SurvivalPoint At(string exit) => Dated.Estimate(Csv($"dx,exit,status|2001-03-01,2002-01-01,1|2001-03-01,{exit},0"), [5]).Curves[0].Points[0];
        Assert.Equal((0.5, 1), (At("2006-03-01").Value.Estimate, At("2006-03-01").AtRisk));
        Assert.True(double.IsNaN(At("2006-02-27").Value.Estimate));
    }

    [Theory]
    [InlineData("2007-12-31", 0)]
    [InlineData("2008-01-01", 1)]
    [InlineData("2012-12-31", 1)]
    [InlineData("2013-01-01", 0)]
    public void A_period_holds_its_first_and_last_days_and_no_other(string death, int deaths)
    {
        foreach (string diagnosis in new[] { "2004-02-29", "2005-07-13", "2006-12-31", "2007-01-01" })
        {
            Table table = Csv($"dx,exit,status|{diagnosis},{death},1|2008-01-01,2020-01-01,0");
            Assert.Equal(deaths, (Dated with { Period = (2008, 2013) }).Estimate(table, [1]).Curves[0].Deaths);
            Assert.Equal(deaths, (Dated with { PeriodDates = (new(2008, 1, 1), new(2012, 12, 31)) }).Estimate(table, [1]).Curves[0].Deaths);
        }
    }

    [Fact]
    public void Mid_year_moves_the_period_with_the_life_table()
    {
        IReadOnlyList<double> years = Registry.GetNumbers("year");
        NetSurvival period = PoharPerme with { Period = (1998, 2001) };
        Assert.Equal(
            period.Estimate(Registry.Adding("year", row => Math.Floor(years[row]) + 0.5), [3]).Curves[0].Points,
            (period with { Background = Background.From(Us) with { MidYear = true } })
                .Estimate(Registry.Adding("year", row => Math.Floor(years[row])), [3])
                .Curves[0]
                .Points
        );
    }

    [Fact]
    public void Once_all_have_died_the_crude_probabilities_are_final()
    {
        ResultList<SurvivalCurve> curves = (PoharPerme with { Method = SurvivalMethod.Crude })
            .Estimate(Csv("time,status,age,sex,year|1,1,70.5,male,1996|2,1,60.5,male,1996"), [2, 5])
            .Curves;
        Assert.All(curves, curve => Assert.Equal(curve.Points[0].Value, curve.Points[1].Value));
        Near(1, curves.Sum(curve => curve.Points[1].Value.Estimate));
    }

    [Fact]
    public void Rows_of_one_id_bring_a_warning_unless_the_id_is_the_cluster()
    {
        Warns(KaplanMeier.Estimate(Recurrences, [1]).Curves.Warnings, "'id' repeats");
        Warns(Constant.Fit(Csv("Patient_ID,time,status|a,1,0|a,2,1")).Warnings, "'Patient_ID' repeats in 1 row");
        Assert.DoesNotContain((Constant with { Cluster = "id", Frailty = FrailtyFamily.Gamma }).Fit(Recurrences).Warnings, w =>
            w.Contains("repeats", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("Dead: cancer", "Dead: other", "Alive", "'Dead: other'")]
    [InlineData("1", "2", "0", "Check that none is a death")]
    [InlineData("Dead", "Lost to follow-up", "Alive", null)]
    public void Censored_deaths_beside_a_life_table_bring_a_warning(string named, string other, string alive, string? words)
    {
        Table table = Csv($"age,sex,year,time,status|70.5,male,1996.5,1,{named}|70.5,male,1996.5,2,{other}|70.5,male,1996.5,3,{alive}");
        IReadOnlyList<string> warnings = (PoharPerme with { Status = $"status={named}" }).Estimate(table, [1]).Curves.Warnings;
        Assert.Equal(words is null ? [] : [true], warnings.Select(warning => warning.Contains(words ?? "", StringComparison.Ordinal)));
        Assert.Empty((KaplanMeier with { Status = $"status={named}" }).Estimate(table, [1]).Curves.Warnings);
    }

    [Fact]
    public void A_status_of_two_values_is_advised_one_of_them() =>
        Refused(() => KaplanMeier.Estimate(Csv("time,status|1,1|2,2"), [1]), "Status = \"status=2\" or Status = \"status=1\".");

    [Fact]
    public void The_very_old_bring_a_warning_for_the_curve_and_the_test_until_it_is_ended_sooner()
    {
        Table table = Table.FromRows(
            ["time", "status", "age", "sex", "year"],
            Enumerable
                .Range(0, 200)
                .Select(object?[] (k) => [k < 20 ? 15 : 15 - (k / 14.0), k >= 20, 75.2 + (k / 14.0), k % 2 == 0 ? "male" : "female", 1995.5])
        );
        IReadOnlyList<string> late = (PoharPerme with { By = "sex" }).Estimate(table, [5, 15]).Curves.Warnings;
        Warns(late, "until time 15", "too low");
        Warns(late, "TestUntil");
        Assert.Empty((PoharPerme with { By = "sex", TestUntil = 5 }).Estimate(table, [5]).Curves.Warnings);
    }

    [Fact]
    public void Groups_of_which_the_same_is_said_share_one_warning()
    {
        NetSurvival analysis = new() { Method = SurvivalMethod.KaplanMeier, By = "arm" };
        Assert.Equal(
            ["In 'a'; 'b' and 'd' nobody is followed until time 5, so there is no estimate there."],
            analysis.Estimate(Csv("time,status,arm|1,0,a|2,0,b|6,1,c|3,0,d"), [5]).Curves.Warnings
        );
    }
}

namespace Frailty.Tests;

/// <summary>Conditions, the end of follow-up, periods, cuts and groups, alike in every analysis.</summary>
public class ChoiceTests
{
    private static readonly Table Mixed = Csv(
        "id,site,stage,age,dx,tumour size|1,colon,1,44.5,1999-12-31,2|2,Rectum,2,65,2000-01-01,|3,small bowel,1,80,2003-06-15,5|4,,3,,2001-02-03,1.5"
    );

    private static readonly NetSurvival Observed = new() { Method = SurvivalMethod.KaplanMeier };

    [Theory]
    [InlineData("stage = 1 and age >= 45", "3")]
    [InlineData("stage=2 or stage==1 and age<45", "1 2")]
    [InlineData("(stage = 2 or stage = 1) and age < 45", "1")]
    [InlineData("not stage = 1 and age > 0", "2")]
    [InlineData("NOT (stage = 1 and age > 50)", "1 2 4")]
    [InlineData("site in (colon, rectum)", "1 2")]
    [InlineData("site not in ('small bowel', \"COLON\")", "2")]
    [InlineData("site != colon", "2 3")]
    [InlineData("site is missing or `tumour size` is missing", "2 4")]
    [InlineData("age is not missing and `tumour size` <= 2", "1")]
    [InlineData("dx >= 2000-01-01 and dx < 2003-6-15", "2 4")]
    [InlineData("dx = 1999-12-31", "1")]
    [InlineData("site > colon", "2 3")]
    [InlineData("age > -1e3 and age <> 65", "1 3")]
    public void A_condition_keeps_these_rows(string condition, string ids) =>
        Assert.Equal(ids, string.Join(' ', Mixed.Where(condition).GetText("id")));

    [Theory]
    [InlineData("site in (colon, rectom)", "character 17", "Did you mean 'Rectum'?")]
    [InlineData("stage = 7", "character 9", "no row has '7'")]
    [InlineData("stag = 1", "character 1", "Did you mean 'stage'?")]
    [InlineData("site = small bowel", "character 8", "no row has 'small'")]
    [InlineData("age > old", "character 7", "holds numbers")]
    [InlineData("dx > 2000", "character 6", "holds dates")]
    [InlineData("(age > 1", "its end", "close the bracket")]
    [InlineData("age > 1 && stage = 1", "character 9", "'and'")]
    [InlineData("age", "its end", "compare the column")]
    [InlineData("age > 200", "No row", "Widen")]
    public void A_condition_that_cannot_be_used_is_refused_at_its_place(string condition, string place, string words) =>
        Refused(() => Mixed.Where(condition), place, words);

    [Fact]
    public void A_condition_says_how_many_it_kept_and_how_many_it_could_not_judge() =>
        Warns(Mixed.Where("age < 70").Warnings, "Kept 2 of 4 rows", "1 row could not be judged", "line 5");

    [Fact]
    public void Conditions_are_limited_and_random_text_is_read_or_refused()
    {
        Refused(() => Mixed.Where(new string('(', 900) + "age > 1" + new string(')', 900)), "deeper");
        Refused(() => Mixed.Where(string.Concat(Enumerable.Repeat("not ", 400)) + "age > 1"), "deeper");
        Refused(() => Mixed.Where(new string(' ', 1_000_000)), "longer");
        string[] pieces =
        [
            "age",
            "dx",
            "site",
            "stage = 1",
            "age > 5",
            " and ",
            " or ",
            " not ",
            " in ",
            " is ",
            "missing",
            "(",
            ")",
            ",",
            "'",
            "`",
            "=",
            "<",
            "!",
            "1",
            "2000-01-01",
            "colon",
            " ",
            "\0",
        ];
        var random = new Random(1);
        int read = 0;
        for (int k = 0; k < 20_000; k++)
        {
            try
            {
                read += Math.Sign(Mixed.Where(string.Concat(random.GetItems(pieces, random.Next(7)))).RowCount);
            }
            catch (InputException error)
            {
                Assert.Matches("Where|line", error.Message);
            }
        }

        Assert.InRange(read, 100, 5000);
    }

    [Fact]
    public void A_fit_is_that_of_the_table_made_by_hand_and_takes_the_same_file_again()
    {
        (IReadOnlyList<double> time, IReadOnlyList<double> status) = (Registry.GetNumbers("time"), Registry.GetNumbers("status"));
        Table byHand = Registry
            .Adding("status", row => time[row] <= 3 ? status[row] : 0)
            .Adding("time", row => Math.Min(3, time[row]))
            .Where("sex", "male");
        HazardModel chosen = Excess with { Where = "sex != female", CensorAt = 3 };
        FittedModel fit = FittedModel.FromJson(chosen.Fit(Registry).ToJson());
        SameFit(Excess.Fit(byHand), fit);
        Assert.Equal(chosen, fit.Model);
        Assert.Equal(
            Enumerable.Range(1, Registry.RowCount).Where(row => Registry.GetText("sex")[row - 1] == "male").Take(5),
            fit.Residuals(Registry).Take(5).Select(r => r.Row)
        );
        Assert.NotNull(fit.Profile(Registry, ["age"])[0].Upper);
        Assert.Contains("Pohar Perme", Reports.Report.For(fit, Registry).ToHtml(), StringComparison.Ordinal);
        Assert.Equal(Registry.RowCount, fit.Predict(Registry, [1]).Count);
    }

    [Fact]
    public void A_period_in_a_fit_is_delayed_entry_and_is_saved()
    {
        Table patients = Csv("year,time,status|1990.5,12,1|1999.5,1,1|1995,2,1|2000.25,9,1|2003,1,1");
        HazardFit fit = (Constant with { Period = (2000, 2002) }).Fit(patients);

        // The first, second and fourth are followed for 2, 0.5 and 1.75 years of it, and the second dies.
        Near(1 / 4.25, fit.Parameters[0].Estimate, 1e-6);
        Assert.Equal((3, 1), (fit.Subjects, fit.Deaths));
        Assert.Equal([1, 2, 4], FittedModel.FromJson(fit.ToJson()).Residuals(patients).Select(residual => residual.Row));
        Refused(() => (Joint with { Period = (1996, 1999) }).Fit(Recurrences), "Period", "recurrences");
    }

    [Fact]
    public void A_closing_date_ends_follow_up_and_fills_in_the_exit_of_the_living()
    {
        Table patients = Csv("dx,time,status|2019-01-01,,0|2019-01-01,2020-01-01,1|2019-01-01,2020-01-02,1|2020-01-02,2020-03-01,1");
        HazardFit fit = (Constant with { Diagnosis = "dx", ClosingDate = new(2020, 1, 1) }).Fit(patients);
        Assert.Equal((3, 1), (fit.Subjects, fit.Deaths));
        Near(365.25 / (3 * 365), fit.Parameters[0].Estimate);
        Warns(fit.Warnings, "1 patient diagnosed after");
        Refused(() => (Constant with { Diagnosis = "dx", ClosingYear = 2020 }).Fit(Csv("dx,time,status|2019-01-01,,1")), "'time' is missing");
        Assert.Equal(1, (Constant with { CensorAt = 5 }).Fit(Csv("time,status|5,1|5.001,1")).Deaths);
    }

    [Fact]
    public void The_end_of_follow_up_does_not_hide_a_time_in_days() =>
        Refused(() => (Excess with { Covariates = null, CensorAt = 5 }).Fit(Csv("age,sex,year,time,status|60,male,1995,1826,1")), "TimeUnit");

    [Fact]
    public void In_the_joint_model_patients_are_chosen_whole_and_later_recurrences_are_cut_off()
    {
        JointFit fit = (Joint with { Where = "age < 80", CensorAt = 2 }).Fit(Recurrences);
        Assert.Equal(Recurrences.Where("age < 80 and recurrence = 1 and time <= 2").RowCount, fit.SummariseEvents(Recurrences)[0].Recurrences);
        Refused(() => (Joint with { Where = "time < 2" }).Fit(Recurrences), "keeps others of patient");
    }

    [Fact]
    public void A_cut_is_a_factor_whose_levels_hold_their_lower_ends()
    {
        Table patients = Csv("age,time,status|44.9,1,1|45,2,1|54,2,1|65,8,1|90,8,1");
        HazardFit fit = (Constant with { Covariates = "cut(age, 45, 55, 65)" }).Fit(patients);
        Assert.Equal(["baseline.rate", "age[45-55]", "age[65+]"], fit.Parameters.Select(p => p.Name));
        Near(1 / 8.0, fit.Parameters[2].HazardRatio!.Value.Estimate);
        Near(0.5, fit.Predict(Csv("age|50"), [1])[0].ExcessHazard.Estimate);
        Refused(() => (Constant with { Covariates = "cut(age, 55, 45)" }).Fit(patients), "rising");
    }

    [Fact]
    public void Several_columns_make_a_group_of_each_combination()
    {
        ResultList<SurvivalCurve> curves = (Observed with { By = "sex, cut(year, 1998)" }).Estimate(Registry, [5]).Curves;
        Assert.Equal(["female, <1998", "female, 1998+", "male, <1998", "male, 1998+"], curves.Select(curve => curve.Name));
        Assert.Equal(("male", "1998+"), (curves[3].By["sex"], curves[3].By["year"]));
        Assert.Equal((Observed with { Where = "sex = male and year >= 1998" }).Estimate(Registry, [5]).Curves[0].Points, curves[3].Points);
        Assert.Equal("x", (Observed with { By = "a, b" }).Estimate(Csv("time,status,\"a, b\"|1,1,x"), [1]).Curves[0].Name);
    }

    [Fact]
    public void A_range_of_times_has_both_its_ends()
    {
        Assert.Equal([0, 0.1, 0.2, 0.3], TimeRange.Of(0, 0.3, 0.1));
        Assert.Equal([0, 0.3, 0.6, 0.9, 1], TimeRange.Of(0, 1, 0.3));
        Assert.Equal(13, TimeRange.Of(0, 1, 0.0833).Count);
        Refused(() => TimeRange.Of(0, 1, 0), "step");
    }

    [Fact]
    public void Simulated_survivors_leave_on_the_closing_date_itself()
    {
        var closing = new DateOnly(2005, 1, 1);
        HazardModel model = Constant with { Diagnosis = "dx", ClosingDate = closing, Fixed = Fix(("baseline.rate", 1e-12)) };
        Table drawn = model.Simulate(
            Table.From(Enumerable.Range(1, 2000).Select(days => new { Dx = closing.AddDays(-days) })),
            new() { FollowUp = 10 }
        );
        Assert.Equal(["2005-01-01"], drawn.GetText("time").Distinct());
    }
}

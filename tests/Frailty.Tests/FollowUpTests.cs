namespace Frailty.Tests;

/// <summary>Times, rows and options together.</summary>
public class FollowUpTests
{
    private static readonly Table Few = Registry.Rows(Enumerable.Range(0, 400));

    [Theory]
    [InlineData("time,status|1,1|-1,1", "line 3", "'time' is -1", "negative")]
    [InlineData("time,status|1,1|2,2|3,0", "line 3", "'0', '1', '2'", "Status = \"status=1,2\"")]
    [InlineData("time,status|1,0|2,0", "Nobody died", "Status")]
    [InlineData("time,status|1,1|NA,1|,0|2,1", "2 rows", "line 3, line 4", "DropIncomplete")]
    [InlineData("time,status|1,1|soon,1|2,1", "line 3", "'soon'", "not a number")]
    [InlineData("time,status|2001-01-05,1", "holds dates", "Diagnosis")]
    [InlineData("time,status|0,1|0,0", "nobody is followed")]
    public void Bad_follow_up_is_refused_with_its_place(string csv, params string[] words) => Refused(() => Constant.Fit(Csv(csv)), words);

    [Fact]
    public void Entry_after_exit_is_refused_by_every_analysis()
    {
        Table table = Csv("entry,time,status,age,sex,year|5,4,1,60,male,2000");
        Refused(() => (Constant with { Entry = "entry" }).Fit(table), "line 2", "'entry' is 5", "after the exit");
        Refused(() => new NetSurvival { Entry = "entry", Method = SurvivalMethod.KaplanMeier }.Estimate(table, [1]), "line 2", "'entry' is 5");
        Refused(() => new ExpectedMortality { Entry = "entry", Background = Background.From(Us) }.Compute(table), "line 2", "'entry' is 5");
    }

    [Fact]
    public void Named_deaths_and_dropped_rows_are_counted()
    {
        HazardFit fit = (Constant with { Status = "status=1,2", DropIncomplete = true }).Fit(Csv("time,status|1,1|2,2|3,0|.,1"));
        Near(2 / 6.0, fit.Parameters[0].Estimate);
        Warns(fit.Warnings, "Dropped 1 row", "line 5");
    }

    [Fact]
    public void Zero_follow_up_is_kept_where_the_likelihood_is_defined_and_never_shifted_unasked()
    {
        Table table = Csv("time,status|0,1|1,1|2,1|3,0|0,0");
        Near(0.5, Constant.Fit(table).Parameters[0].Estimate);
        Near(3 / 7.0, (Constant with { ZeroTime = 0.5 }).Fit(table).Parameters[0].Estimate);
        Near(3 / 8.5, (Constant with { ShiftTime = 0.5 }).Fit(table).Parameters[0].Estimate);
        Refused(() => (Constant with { Baseline = Baseline.Weibull }).Fit(table), "line 2", "ZeroTime");
        Refused(() => (Constant with { Frailty = FrailtyFamily.Stable }).Fit(table), "line 2", "ZeroTime");
    }

    [Fact]
    public void A_death_in_an_interval_from_zero_with_entry_at_zero_is_exact()
    {
        HazardModel model = new()
        {
            Baseline = Baseline.Weibull,
            Lower = "lower",
            Entry = "entry",
            Weights = "n",
        };
        HazardFit fit = model.Fit(Csv("entry,lower,time,status,n|0,0,1,1,30|0,1,2,1,35|0,,2,0,35"));
        Near(Math.Log2(Math.Log(0.35) / Math.Log(0.7)), fit.Parameters["baseline.shape"].Estimate);
        Near((30 * Math.Log(0.3)) + (70 * Math.Log(0.35)), fit.LogLikelihood);
    }

    [Fact]
    public void Days_months_and_dates_give_the_fit_of_years()
    {
        HazardModel model = Constant with { Background = Background.From(Us) };
        HazardFit years = model.Fit(Csv("time,status,age,sex,year|4,1,60,male,2000|8,0,72,female,1996"));
        SameFit(years, (model with { TimeUnit = TimeUnit.Days }).Fit(Csv("time,status,age,sex,year|1461,1,60,male,2000|2922,0,72,female,1996")));
        SameFit(
            years,
            (model with { TimeUnit = TimeUnit.Months }).Fit(
                Csv("time,status,age,sex,year|48,Dead,60 years,1,2000-01-01|96,Alive,72 years,2,1996-01-01")
            )
        );
        SameFit(
            years,
            (model with { Diagnosis = "dx", Birth = "born" }).Fit(
                Csv("born,dx,time,status,sex|1jan1940,1jan2000,1jan2004,1,M|1jan1924,1jan1996,1jan2004,0,F")
            )
        );
    }

    [Fact]
    public void Shuffled_rows_give_the_same_fit_and_their_own_order_of_output()
    {
        Table shuffled = Few.Rows(Enumerable.Range(0, Few.RowCount).Reverse());
        HazardModel model = Excess with { Cluster = "hospital", Frailty = FrailtyFamily.Gamma, Baseline = Baseline.Spline() };
        HazardFit fit = model.Fit(Few);
        SameFit(fit, model.Fit(shuffled));
        Near(fit.Residuals(Few)[0].Martingale, fit.Residuals(shuffled)[^1].Martingale);
    }

    /// <summary>Every combination of the five options works or is refused; where it works, a weight of 3 equals three rows.</summary>
    [Fact]
    public void Options_work_together_or_are_refused()
    {
        IReadOnlyList<double> times = Few.GetNumbers("time");
        Table weighted = Few.Adding("entry", row => row % 3 * times[row] / 8)
            .Adding("lower", row => times[row] / 2)
            .Adding("rate", _ => 0.02)
            .Adding("n", row => row % 4);
        Table repeated = weighted.Rows(Enumerable.Range(0, Few.RowCount).SelectMany(row => Enumerable.Repeat(row, row % 4)));
        foreach (
            HazardModel model in from background in new[] { null, Background.From(Us), Background.FromRate("rate") }
            from entry in new[] { null, "entry" }
            from lower in new[] { null, "lower" }
            from cluster in new[] { null, "hospital" }
            select Excess with
            {
                Baseline = Baseline.Piecewise(centiles: [50]),
                Frailty = FrailtyFamily.Gamma,
                Background = background,
                Entry = entry,
                Lower = lower,
                Cluster = cluster,
            }
        )
        {
            if (model.Lower is not null && (model.Cluster is not null || model.Background?.Rate is not null))
            {
                Refused(() => model.Fit(weighted), "Lower", model.Cluster is null ? "Background.LifeTable" : "Cluster");
            }
            else
            {
                SameFit(model.Fit(repeated), (model with { Weights = "n" }).Fit(weighted));
            }
        }
    }

    [Fact]
    public void A_table_of_zeros_equals_none()
    {
        var zero = Background.From(LifeTable.From(Csv("age,rate|0,0|50,0")));
        foreach (HazardModel model in new[] { Excess, Excess with { Frailty = FrailtyFamily.InverseGaussian, Cluster = "hospital" } })
        {
            SameFit((model with { Background = null }).Fit(Few), (model with { Background = zero }).Fit(Few));
        }
    }

    [Fact]
    public void Cutting_follow_up_into_rows_changes_nothing_without_a_frailty()
    {
        IReadOnlyList<double> times = Few.GetNumbers("time"),
            status = Few.GetNumbers("status");
        Table cut = Few.Rows(Enumerable.Range(0, 2 * Few.RowCount).Select(k => k / 2))
            .Adding("entry", k => k % 2 * times[k / 2] / 2)
            .Adding("time", k => times[k / 2] * (1 + (k % 2)) / 2)
            .Adding("status", k => k % 2 * status[k / 2]);
        HazardModel model = Excess with { Baseline = Baseline.Spline([1, 4]), TimeVarying = "age" };
        HazardFit whole = model.Fit(Few),
            parts = (model with { Entry = "entry" }).Fit(cut);
        Near(whole.LogLikelihood, parts.LogLikelihood);
        Near(whole.ExpectedDeaths!.Value, parts.ExpectedDeaths);
    }

    [Fact]
    public void A_weight_is_a_count() =>
        Refused(() => (Constant with { Weights = "n" }).Fit(Csv("time,status,n|1,1,2|2,1,0.5")), "line 3", "0.5", "whole number");
}

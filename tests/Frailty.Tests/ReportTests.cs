using System.Xml.Linq;
using Frailty.Reports;

namespace Frailty.Tests;

public class ReportTests
{
    [Fact]
    public void Each_model_has_the_common_plots_and_those_of_its_paper()
    {
        (Model Model, Table Patients, string Plots)[] cases =
        [
            (
                Excess with
                {
                    Frailty = FrailtyFamily.Gamma,
                    Cluster = "hospital",
                    Baseline = Baseline.Piecewise([2]),
                    TimeVarying = "age",
                },
                Registry,
                "hazard crude-probabilities hazard-ratio-1 residuals cluster-frailties"
            ),
            (Corrected, Registry, "bias corrected-and-conventional"),
            (History, HeadAndNeck, "previous-survival previous-effect baselines predictions"),
            (
                Joint with
                {
                    Covariates = "sex + age",
                },
                Recurrences,
                "recurrence-ratios recurrence-hazard death-hazard recurrence-residuals death-residuals"
            ),
        ];
        foreach ((Model model, Table patients, string plots) in cases)
        {
            var report = Report.For(model.Fit(patients), patients);
            Assert.Empty($"net-survival observed hazard-ratios {plots}".Split(' ').Except(report.Plots.Select(plot => plot.Name)));
            Assert.All(report.Plots, plot => Assert.Equal("svg", XDocument.Parse(plot.Svg).Root!.Name.LocalName));
            Assert.DoesNotMatch(
                "(src|href)=\"(?!data:)|NaN|left out",
                System.Text.RegularExpressions.Regex.Replace(report.ToHtml(), "base64,[^\"]*", "")
            );
        }
    }

    [Fact]
    public void Names_and_levels_stay_text()
    {
        Table table = Registry.Adding("<b>arm", row => row % 2 == 0 ? "<script>x</script>" : "\"&\u0001");
        Report[] reports =
        [
            Report.For((Excess with { Covariates = "age + `<b>arm`" }).Fit(table), table),
            Report.For(new NetSurvival { Background = Background.From(Us), By = "<b>arm" }, table, [1, 5]),
        ];
        foreach (Report report in reports)
        {
            Assert.DoesNotMatch("<script|<b>", report.ToHtml());
            Assert.Contains("&lt;script&gt;", report.ToHtml(), StringComparison.Ordinal);
            Assert.Contains(report.Plots, plot => XDocument.Parse(plot.Svg).Root!.Value.Contains("<script>", StringComparison.Ordinal));
        }
    }

    [Fact]
    public void A_fit_on_its_boundary_with_a_rate_column_still_has_a_report()
    {
        Table table = Csv("time,status,rate,count|1,1,0.5,30|1,0,0.5,70");
        string html = Report.For((Constant with { Weights = "count", Background = Background.FromRate("rate") }).Fit(table), table).ToHtml();
        Warns([html], "on its boundary", "100.0% of these patients");
    }

    [Fact]
    public void The_answer_comes_first_with_the_fits_own_figures_and_the_command_last()
    {
        HazardFit fit = (Excess with { Frailty = FrailtyFamily.Gamma, Cluster = "hospital" }).Fit(Registry);
        string html = Report.For(fit, Registry).WithCommand("frailty <again>").ToHtml();
        string[] inOrder =
        [
            FormattableString.Invariant($"Net survival at 5 years<strong>{100 * fit.PredictAverage(Registry, [5])[0].NetSurvival.Estimate:F1}%"),
            "their frailty",
            "Patients at risk",
            FormattableString.Invariant($"age, per 10 years</td><td>{Math.Exp(10 * fit.Parameters["age"].Estimate):F2} "),
            "a typical patient: age 66,",
            ">H17<",
            "Checks of fit",
            "frailty.<wbr>variance",
            "baseline.<wbr>shape",
            "frailty &lt;again&gt;",
        ];
        int[] places = Array.ConvertAll(inOrder, text => html.IndexOf(text, StringComparison.Ordinal));
        Assert.DoesNotContain(-1, places);
        Assert.Equal(places.Order(), places);
    }

    [Fact]
    public void An_acute_hazard_is_drawn_on_log_scales()
    {
        Table days = Table.Read(Example("deaths-by-day.csv"));
        HazardFit fit = (Constant with { Lower = "lower", Weights = "count", Frailty = FrailtyFamily.Hougaard }).Fit(days);
        Assert.Equal(3, Report.For(fit, days).Plots.Single(plot => plot.Name == "hazard").Svg.Split("(log scale)").Length);
    }

    [Theory]
    [InlineData("sex", 1)]
    [InlineData("sex, stage", 6)]
    public void Many_groups_get_a_small_plot_each(string by, int plots) =>
        Assert.Equal(plots, Report.For(new NetSurvival { Background = Background.From(Us), By = by }, Registry, [1, 5]).Plots.Count);

    [Fact]
    public void A_typical_patient_can_be_made_from_dates()
    {
        Table extract = Table.Read(Example("registry.csv"));
        HazardModel model = Excess with
        {
            Covariates = "spline(age, 65)",
            Time = "exit",
            Status = "status=dead",
            Diagnosis = "diagnosed",
            Birth = "born",
            ClosingDate = new(2009, 12, 31),
        };
        var report = Report.For(model.Fit(extract), extract);
        Assert.Matches(@"Against age 6\d,", report.Plots.Single(plot => plot.Name == "smooth-1").Caption);
        Assert.DoesNotContain("left out.", report.ToHtml().Split("Checks of fit")[1], StringComparison.Ordinal);
    }

    [Fact]
    public void An_effect_on_recurrence_that_varies_has_its_row_and_its_plot()
    {
        Table table = Recurrences.Sample(200, 1);
        JointFit fit = (Joint with { Baseline = Baseline.Piecewise([2]), RecurrenceTimeVarying = "sex" }).Fit(table);
        double Rate(string sex) => fit.Predict(Csv($"sex|{sex}"), [1], conditional: true)[0].RecurrenceHazard!.Value.Estimate;
        var report = Report.For(fit, table);
        Warns([report.ToHtml()], $"sex male vs female at 1 year: recurrence</td><td>{Figures.Brief(Rate("male") / Rate("female"))} ");
        Assert.Equal("Over time: sex male vs female, on recurrence", report.Plots.Single(plot => plot.Name == "recurrence-ratio-1").Title);
    }

    [Fact]
    public void A_rival_is_fitted_once_for_each_table()
    {
        Table table = Csv("time,status|1,1|2,1|4,0|5,1");
        HazardFit fit = Constant.Fit(table);
        FittedModel Rival(Table patients) => fit.Rival(Constant with { Baseline = Baseline.Weibull }, patients, default);
        Assert.Same(Rival(table), Rival(table));
        Assert.Equal(2, Rival(Csv("time,status|1,1|2,1|4,0")).Deaths);
    }
}

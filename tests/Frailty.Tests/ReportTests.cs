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
                "mean-frailty hazard-ratio-1 residuals cluster-frailties"
            ),
            (Corrected, Registry, "bias corrected-and-conventional"),
            (History, HeadAndNeck, "population-gamma effect-stable baselines coefficients predictions deviance-residuals"),
            (Joint, Recurrences, "recurrence-hazard death-hazard recurrence-residuals death-residuals"),
        ];
        foreach ((Model model, Table patients, string plots) in cases)
        {
            var report = Report.For(model.Fit(patients), patients);
            Assert.Empty($"net-survival hazard hazard-ratios {plots}".Split(' ').Except(report.Plots.Select(plot => plot.Name)));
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
            Report.For((Excess with { Covariates = "`<b>arm`" }).Fit(table), table),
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
        Warns([html], "on its boundary", "residuals is left out");
    }
}

using MathNet.Numerics.Distributions;

namespace Frailty.Tests;

public class EpisodeTests
{
    private static readonly Table Whole = Registry.Sample(400, 3).Adding("id", row => row);

    [Theory]
    [InlineData("weibull", FrailtyFamily.None, null)]
    [InlineData("weibull", FrailtyFamily.Gamma, null)]
    [InlineData("spline", FrailtyFamily.Lognormal, "hospital")]
    [InlineData("cox", FrailtyFamily.Gamma, null)]
    public void Cutting_follow_up_into_episodes_changes_nothing(string baseline, FrailtyFamily family, string? cluster)
    {
        HazardModel model = Excess with
        {
            Baseline = baseline switch
            {
                "cox" => Baseline.Cox,
                "spline" => Baseline.Spline([1, 3]),
                _ => Baseline.Weibull,
            },
            Background = baseline == "cox" ? null : Excess.Background,
            Frailty = family,
            Cluster = cluster,
        };
        (IReadOnlyList<double> time, IReadOnlyList<double> status) = (Whole.GetNumbers("time"), Whole.GetNumbers("status"));
        Table halves = Whole
            .Rows(Enumerable.Range(0, 800).Select(row => row / 2))
            .Adding("start", row => row % 2 * time[row / 2] / 3)
            .Adding("time", row => time[row / 2] / (row % 2 == 0 ? 3 : 1))
            .Adding("status", row => row % 2 * status[row / 2]);
        SameFit(model.Fit(Whole), (model with { Start = "start", Id = "id" }).Fit(halves));
    }

    [Fact]
    public void Recurrent_events_give_their_frailty_and_warn_when_read_as_entries()
    {
        Table table = Recurrent(800, out _);
        HazardFit fit = (Constant with { Frailty = FrailtyFamily.Gamma, Start = "start", Id = "id" }).Fit(table);
        Near(0.8, fit.Parameters["frailty.variance"].Estimate, 0.15);
        Assert.Equal(800, fit.Subjects);
        Assert.Contains("Kendall", fit.Summary(), StringComparison.Ordinal);
        Warns((Constant with { Frailty = FrailtyFamily.Gamma, Entry = "start", Cluster = "id" }).Fit(table).Warnings, "Start");
    }

    [Theory]
    [InlineData(FrailtyFamily.Gamma, 0.935)]
    [InlineData(FrailtyFamily.PowerVariance, 0.9)]
    public void The_limits_of_clusters_cover_their_frailties(FrailtyFamily family, double least)
    {
        Table table = Recurrent(2000, out double[] truth);
        HazardFit fit = (Constant with { Frailty = family, Start = "start", Id = "id" }).Fit(table);
        Assert.InRange(
            fit.ClusterFrailties(table).Zip(truth).Count(pair => pair.First.Lower < pair.Second && pair.Second < pair.First.Upper) / 2000.0,
            least,
            0.965
        );
    }

    [Theory]
    [InlineData("a,0,2,0|a,1,3,1", "overlap")]
    [InlineData("a,2,1,0", "start")]
    public void Episodes_that_cannot_be_are_refused(string rows, string word) =>
        Refused(() => (Constant with { Start = "start", Id = "id" }).Fit(Csv("id,start,time,status|b,0,1,1|" + rows)), word);

    [Fact]
    public void Episodes_need_their_patient_and_take_no_entry()
    {
        Refused(() => (Constant with { Start = "start" }).Fit(Whole), "Id");
        Refused(() => (Constant with { Start = "start", Id = "id", Entry = "start" }).Fit(Whole), "first start is their entry");
    }

    private static Table Recurrent(int patients, out double[] frailties)
    {
        var random = new Random(5);
        frailties = [.. Enumerable.Range(0, patients).Select(_ => Gamma.Sample(random, 1.25, 1.25))];
        List<object?[]> rows = [];
        for (int id = 0; id < patients; id++)
        {
            for (double start = 0, next; start < 4; start = next)
            {
                next = start + Exponential.Sample(random, frailties[id]);
                rows.Add([id, start, Math.Min(next, 4), next < 4]);
            }
        }

        return Table.FromRows(["id", "start", "time", "status"], rows);
    }
}

namespace Frailty.Tests;

/// <summary>The short cuts that are taken for large files give what the plain ways give.</summary>
public class LargeFileTests
{
    [Fact]
    public void Long_rows_after_short_ones_keep_their_fields_and_lines()
    {
        string note = new('x', 300);
        Table table = Csv($"note,time,status|a,1,1||\"b|c\",2,0|{note},3,1||d,-4,0");
        Assert.Equal(["a", "b\nc", note, "d"], table.GetText("note"));
        Assert.Equal([1, 2, 3, -4], table.GetNumbers("time"));
        Refused(() => Constant.Fit(table), "line 8");
    }

    [Fact]
    public void Text_that_was_let_go_is_read_again_unless_the_file_has_changed()
    {
        using var scratch = new Scratch();
        string path = scratch.Write("data.csv", "time,status,note,other|1,1,a,c|2,0,b,d");
        Table table = Table.ReadForOneRun(path, new(), large: 0);
        Constant.Fit(table);
        Assert.Equal(["a", "b"], table.GetText("note"));
        Constant.Fit(table);
        scratch.Write("data.csv", "time,status,note,other|1,1,a,longer|2,0,b,d");
        Refused(() => table.GetText("other"), "changed while it was in use");
    }

    [Theory]
    [InlineData(SurvivalMethod.PoharPerme)]
    [InlineData(SurvivalMethod.Ederer2)]
    public void A_large_risk_set_gives_the_estimator_written_out_on_any_number_of_threads(SurvivalMethod method)
    {
        // With one rate for each sex, the sums over those at risk are a matter of counting.
        double[] rates = [0.02, 0.3];
        var background = Background.From(
            LifeTable.From(Csv("age,sex,rate|" + string.Concat(Enumerable.Range(0, 100).Select(age => $"{age},female,0.02|{age},male,0.3|"))))
        );
        var random = new Random(1);
        var people = Enumerable
            .Range(0, 70_000)
            .Select(k => new
            {
                Time = 3 * random.NextDouble(),
                Status = k % 3 > 0,
                Age = 60.5,
                Sex = k % 2 == 0 ? "female" : "male",
            })
            .ToArray();
        bool weighted = method == SurvivalMethod.PoharPerme;
        (double[] left, double survival, double before) = ([35_000, 35_000], 1, 0);
        double Weights(double time) => left.Select((count, sex) => count * (weighted ? Math.Exp(rates[sex] * time) : 1)).Sum();
        double Spared(double time) =>
            weighted ? Weights(time) / Weights(before) : Math.Exp((time - before) * left.Zip(rates, (n, rate) => n * rate).Sum() / left.Sum());
        foreach (var person in people.Where(p => p.Time < 2).OrderBy(p => p.Time))
        {
            int sex = person.Sex == "male" ? 1 : 0;
            survival *= Spared(person.Time) * (person.Status ? 1 - ((weighted ? Math.Exp(rates[sex] * person.Time) : 1) / Weights(person.Time)) : 1);
            (left[sex], before) = (left[sex] - 1, person.Time);
        }

        double On(int threads) =>
            new NetSurvival
            {
                Method = method,
                Background = background,
                Threads = threads,
            }
                .Estimate(Table.From(people), [2])
                .Curves[0]
                .Points[0]
                .Value.Estimate;
        Near(survival * Spared(2), On(1), 1e-7);
        Assert.Equal(On(1), On(2));
    }

    [Fact]
    public void A_registry_that_is_taken_in_order_of_exit_keeps_each_patients_group_age_and_weight()
    {
        Table table = Registry.Rows(Enumerable.Range(0, 60_000).Select(row => row % Registry.RowCount)).Adding("weight", row => 1 + (row % 7));
        NetSurvival analysis = new()
        {
            Background = Excess.Background,
            AgeStandard = AgeStandard.Icss1,
            SamplingWeights = "weight",
        };
        foreach (SurvivalCurve curve in (analysis with { By = "stage" }).Estimate(table, [5]).Curves)
        {
            Interval alone = analysis.Estimate(table.Where("stage", curve.Name), [5]).Curves[0].Points[0].Value;
            Near(alone.Estimate, curve.Points[0].Value.Estimate, 1e-10);
            Near(alone.StandardError!.Value, curve.Points[0].Value.StandardError, 1e-10);
        }

        Refused(() => analysis.Estimate(table.Adding("weight", row => row == 41_234 ? -1 : 1), [5]), "row 41235");
    }

    [Fact]
    public void Each_stage_says_how_far_it_has_come()
    {
        List<(string Stage, double Share)> told = [];
        Stages.During(
            () => Constant.Fit(Csv("time,status|" + string.Concat(Enumerable.Repeat("1,1|", 140_000)))),
            (stage, share) => told.Add((stage, share))
        );
        Assert.Equal([47, 94], told.Where(one => one.Stage == "reading the column 'time'").Select(one => Math.Round(100 * one.Share)));
        Assert.Equal(("reading the rows", "laying out the model"), (told[0].Stage, told[^1].Stage));
    }
}

using MathNet.Numerics.Distributions;

namespace Frailty.Tests;

/// <summary>The joint model with late entry, and with a treatment that starts during follow-up.</summary>
public class JointSpellTests
{
    private static readonly Dictionary<string, double> Truth = Fix(
        ("recurrence.baseline.rate", 0.8),
        ("recurrence.treated", -0.6),
        ("death.baseline.rate", 0.25),
        ("death.treated", 0.4),
        ("frailty.variance", 0.7),
        ("association", 0.9)
    );

    [Theory]
    [InlineData(true, Timescale.Calendar)]
    [InlineData(false, Timescale.Gap)]
    public void The_likelihood_is_the_integral_written_out(bool late, Timescale timescale)
    {
        const double Shape = 1.3;
        Row[] rows = Draw(40, late);
        JointModel model = Model(late) with
        {
            Timescale = timescale,
            RecurrenceBaseline = Baseline.Weibull,
            Fixed = Truth.Skip(1).Concat(Fix(("recurrence.baseline.shape", Shape), ("recurrence.baseline.scale", 1))).ToDictionary(),
        };

        double Slow(Row[] own)
        {
            (double from, double origin, double logRates, double recurrence) = (own[0].Entry, 0, 0, 0);
            double beforeEntry = 0.25 * Math.Exp(0.4 * own[0].Treated) * from,
                death = beforeEntry;
            foreach (Row row in own)
            {
                recurrence += Math.Exp(-0.6 * row.Treated) * (Math.Pow(row.Time - origin, Shape) - Math.Pow(from - origin, Shape));
                death += 0.25 * Math.Exp(0.4 * row.Treated) * (row.Time - from);
                logRates += row.Recurrence ? Math.Log(Shape * Math.Pow(row.Time - origin, Shape - 1)) - (0.6 * row.Treated) : 0;
                logRates += row.Status ? Math.Log(0.25) + (0.4 * row.Treated) : 0;
                (from, origin) = (row.Time, timescale == Timescale.Gap && row.Recurrence ? row.Time : origin);
            }

            static double LogMean(Func<double, double> log) =>
                Math.Log(Enumerable.Range(-800, 1600).Sum(k => Normal.PDF(0, Math.Sqrt(0.7), k / 100.0) * Math.Exp(log(k / 100.0)) / 100));
            double power = own.Count(row => row.Recurrence) + (own[^1].Status ? 0.9 : 0);
            return logRates
                + LogMean(w => (power * w) - (recurrence * Math.Exp(w)) - (death * Math.Exp(0.9 * w)))
                - LogMean(w => -beforeEntry * Math.Exp(0.9 * w));
        }

        Near(rows.GroupBy(row => row.Id).Sum(own => Slow([.. own])), model.Fit(Table.From(rows)).LogLikelihood, 1e-7);
    }

    [Fact]
    public void The_truth_is_recovered()
    {
        Table table = Table.From(Draw(4000, late: true));
        JointFit fit = Model(late: true).Fit(table);
        Assert.All(fit.Parameters, p => Near(Truth[p.Name], p.Estimate, 3 * p.StandardError!.Value));
        Warns(fit.Warnings, "'Treated' changes");
        Near(0, fit.Residuals(table).Sum(residual => residual.RecurrenceMartingale), 1e-4);
        Assert.Equal(fit.Summary(), FittedModel.FromJson(fit.ToJson()).Summary());
        Assert.Contains("<svg", Reports.Report.For(fit, table).ToHtml(), StringComparison.Ordinal);
    }

    [Fact]
    public void What_is_unknown_is_refused()
    {
        Refused(() => (Model(late: true) with { Timescale = Timescale.Gap }).Fit(Table.From(Draw(20, late: true))), "gap time", "Entry");
        Refused(() => Model(late: true).Fit(Csv("id,entry,time,recurrence,status,treated|a,1,0.5,1,0,0|a,1,2,0,1,0")), "entry");
        Refused(() => Model(late: false).Fit(Csv("id,time,recurrence,status,treated|a,2,1,0,0|a,2,0,1,1")), "'a'", "two values");
    }

    private static JointModel Model(bool late) =>
        new()
        {
            Baseline = Baseline.Exponential,
            Covariates = "treated",
            Entry = late ? "entry" : null,
        };

    private static Row[] Draw(int patients, bool late)
    {
        var random = new MathNet.Numerics.Random.MersenneTwister(7);
        List<Row> rows = [];
        for (int id = 0; id < patients; )
        {
            double w = Normal.Sample(random, 0, Math.Sqrt(0.7)),
                entry = late ? 2 * random.NextDouble() : 0,
                change = entry + (3 * random.NextDouble());
            if (Exponential.Sample(random, 0.25 * Math.Exp(0.9 * w)) < entry)
            {
                continue;
            }

            id++;
            for (double now = entry; now < 6; now = rows[^1].Status ? 6 : rows[^1].Time)
            {
                int treated = now < change ? 0 : 1;
                double recurs = now + Exponential.Sample(random, 0.8 * Math.Exp(w - (0.6 * treated))),
                    dies = now + Exponential.Sample(random, 0.25 * Math.Exp((0.9 * w) + (0.4 * treated))),
                    until = treated == 0 ? change : 6;
                rows.Add(
                    new(id, entry, Math.Min(Math.Min(recurs, dies), until), recurs < Math.Min(dies, until), dies < Math.Min(recurs, until), treated)
                );
            }
        }

        return [.. rows];
    }

    private sealed record Row(int Id, double Entry, double Time, bool Recurrence, bool Status, int Treated);
}

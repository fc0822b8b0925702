using System.Text;
using FsCheck;
using FsCheck.Fluent;
using FsCheck.Xunit;

namespace Frailty.Tests;

/// <summary>Truncated and mutated input gives a result or our own error: never a crash, and never a hang.</summary>
[Properties(Replay = "20240229,7", MaxTest = 600, QuietOnSuccess = true)]
public class MutationTests
{
    private static readonly Table Few = Registry.Rows(Enumerable.Range(0, 40));

    [Property]
    public Property Formulas() =>
        Survives([Text("age * factor(stage, II) + (log(age) + `sex`):spline(year, 1997)")], bytes =>
            (Constant with { Covariates = Encoding.UTF8.GetString(bytes) }).Fit(Few).Parameters.Count > 0
        );

    [Property]
    public Property Stata_files() =>
        Survives([BinaryFiles.Stata(113), BinaryFiles.Stata(115, bigEndian: true), BinaryFiles.Stata(117), BinaryFiles.Stata(118)], ReadsWhole);

    [Property(MaxTest = 200)]
    public Property Workbooks_and_gzip() =>
        Survives([BinaryFiles.Workbook(("A", "x,y|1,@36709")), BinaryFiles.Gzip(Text("x,y|1,2|3,4"))], ReadsWhole);

    [Property(MaxTest = 1500)]
    public Property Patient_files() =>
        Survives(
            [Text("Title|dx;time;status;born;sex;n|13.01.1999;2001-02-03;1;4 May 1930;M;2|14.01.1999;2004-02-03;0;\"May 5, 1940\";F;1,0")],
            bytes => (Constant with { Diagnosis = "dx", Birth = "born", Weights = "n", Background = Background.From(Us) }).Fit(Read(bytes)).Deaths > 0
        );

    [Property(MaxTest = 2000)]
    public Property Life_tables() =>
        Survives(
            [
                Text("age,year,sex,dep,qx|0,2000,1,a,0.1|1-4,2000,1,a,0.2|0,2000,1,b,0.1|1-4,2000,1,b,1"),
                Text("X, Death rates (cohort 1x1)||Year Age Female Male Total|1940 0 0.1 0.1 0.1|1940 1+ . 0.2 0.2"),
                Text("Males,,,Females,|age,lx,,age,lx|0,100,,0,100|1,90,,1,80"),
                Text(",,2000,2000|Indicator,Age Group,Male,Female|nMx - a,<1 year,0.1,0.2|nMx - a,85+ years,0.3,0.4"),
            ],
            bytes => LifeTable.From(Read(bytes)).Schedules().All(schedule => schedule.Rows.All(row => row.Rate >= 0 && row.Lx <= 1))
        );

    [Property]
    public Property Saved_fits()
    {
        HazardFit fit = (Excess with { Background = null, Baseline = Baseline.Spline([2]) }).Fit(Registry);
        Prediction expected = fit.Predict(Few, [1])[0];
        return Survives([Encoding.UTF8.GetBytes(fit.ToJson())], bytes =>
            FittedModel.FromJson(Encoding.UTF8.GetString(bytes)).Predict(Few, [1])[0] == expected
        );
    }

    private static byte[] Text(string text) => Encoding.UTF8.GetBytes(text.Replace('|', '\n'));

    private static bool ReadsWhole(byte[] bytes)
    {
        Table table = Read(bytes);
        return table.ColumnNames.All(name => table.GetText(name).Count == table.RowCount);
    }

    private static Property Survives(byte[][] samples, Func<byte[], bool> isSound) => Prop.ForAll(Gen.Choose(1, int.MaxValue).ToArbitrary(), seed =>
        {
            var random = new Random(seed);
            byte[] bytes = Mutate(samples[random.Next(samples.Length)], random);
            Task<bool> work = Task.Run(() =>
            {
                try
                {
                    return isSound(bytes);
                }
                catch (Exception error) when (error is InputException or ConvergenceException)
                {
                    return error.Message.Length > 20;
                }
            });

            // Only a hang takes this long.
            return work.Wait(TimeSpan.FromMinutes(1)) && work.Result;
        });

    private static byte[] Mutate(byte[] sample, Random random)
    {
        List<byte> bytes = [.. sample];
        for (int edits = random.Next(1, 4); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = random.Next(bytes.Count);
            byte other =
                random.Next(3) == 0 ? (byte)random.Next(256)
                : random.Next(2) == 0 ? bytes[random.Next(bytes.Count)]
                : "09-.,;\"\n ():e"u8[random.Next(13)];
            bytes = random.Next(8) switch
            {
                0 => bytes[..at],
                1 or 2 => [.. bytes[..at], .. bytes[Math.Min(bytes.Count, at + random.Next(1, 5))..]],
                3 or 4 => [.. bytes[..at], other, .. bytes[at..]],
                _ => [.. bytes[..at], other, .. bytes[(at + 1)..]],
            };
        }

        return [.. bytes];
    }
}

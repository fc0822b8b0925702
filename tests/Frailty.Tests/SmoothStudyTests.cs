using Xunit.Abstractions;

namespace Frailty.Tests;

/// <summary>How the limits and tests of smooth and random terms hold. The figures are those of docs/validation.md.</summary>
[Trait("Category", "Slow")]
public class SmoothStudyTests(ITestOutputHelper output)
{
    private const int Replicates = 400;

    [Fact]
    public void The_limits_of_a_surface_in_time_and_age_cover()
    {
        var model = new HazardModel
        {
            Baseline = Baseline.Smooth(),
            Covariates = "smooth(age) + male + smooth(noise)",
            TimeVarying = "smooth(age)",
            Background = Background.FromRate("rate"),
            Threads = 1,
        };
        Table asked = Csv("age,male,noise|55,0,0.5|68,0,0.5|80,0,0.5");
        double[] ages = [55, 68, 80];
        Dictionary<string, double> shares = Shares(seed =>
        {
            HazardFit fit = model.Fit(Cohort(seed, 1500, 0));
            return
            [
                .. fit.Predict(asked, [0.25, 1, 5])
                    .SelectMany(
                        IEnumerable<(string, bool)> (p) =>
                            [
                                (
                                    $"survival at {p.Time}, age {ages[p.Row - 1]}",
                                    Covers(p.NetSurvival, Math.Exp(-Cumulative(ages[p.Row - 1], p.Time)))
                                ),
                                ($"hazard at {p.Time}, age {ages[p.Row - 1]}", Covers(p.ExcessHazard, Hazard(ages[p.Row - 1], p.Time))),
                            ]
                    ),
                ("ratio", Covers(fit.Parameters["male"].HazardRatio!.Value, Math.Exp(0.2))),
                ("test accepts", fit.Smooths.Single(term => term.Name == "smooth(noise)").Test!.PValue > 0.05),
            ];
        });
        Assert.All(shares, share => Assert.InRange(share.Value, 0.88, 0.99));

        // The limits take the smoothness as known, and the manual says that this costs about two points.
        Near(0.93, shares.Values.Average(), 0.015);
    }

    [Fact]
    public void The_limits_of_a_random_terms_variance_cover()
    {
        var model = new HazardModel
        {
            Baseline = Baseline.Weibull,
            Covariates = "male + random(hospital)",
            Background = Background.FromRate("rate"),
            Threads = 1,
        };
        Dictionary<string, double> shares = Shares(seed =>
        {
            ParameterEstimate variance = model.Fit(Cohort(seed, 600, 0.5, age: 68)).Parameters["random(hospital).variance"];
            return [("variance", variance.Lower < 0.25 && variance.Upper > 0.25)];
        });

        // Three binomial standard errors around 95%.
        Assert.InRange(shares["variance"], 0.917, 0.983);
    }

    /// <summary>The truth is no spline: the hazard falls from a peak to a floor, and age acts on each in its own curved way.</summary>
    private static (double Peak, double Floor) Levels(double age) =>
        (age - 68) / 10 is var z ? (0.4 * Math.Exp((0.5 * z) + (0.1 * z * z)), 0.08 * Math.Exp(0.1 * z)) : default;

    private static double Hazard(double age, double time) => (Levels(age).Peak * Math.Exp(-1.5 * time)) + Levels(age).Floor;

    private static double Cumulative(double age, double time) => (Levels(age).Peak * (1 - Math.Exp(-1.5 * time)) / 1.5) + (Levels(age).Floor * time);

    /// <summary>Patients of 30 hospitals, censored at 8 years.</summary>
    private static Table Cohort(int seed, int patients, double deviation, double? age = null)
    {
        var random = new Random(seed);
        double Exponential() => -Math.Log(1 - random.NextDouble());
        double[] effects =
        [
            .. Enumerable.Range(0, 30).Select(_ => deviation * Math.Sqrt(2 * Exponential()) * Math.Cos(2 * Math.PI * random.NextDouble())),
        ];
        return Table.From(
            Enumerable
                .Range(0, patients)
                .Select(row =>
                {
                    double own = age ?? (45 + (45 * random.NextDouble())),
                        factor = Math.Exp((0.2 * (row / 30 % 2)) + effects[row % 30]),
                        rate = 0.02 * Math.Exp(0.09 * (own - 68)),
                        share = 1 - (1.5 * Exponential() / (factor * Levels(own).Peak)),
                        death = Math.Min(share > 0 ? -Math.Log(share) / 1.5 : 9, Exponential() / (rate + (factor * Levels(own).Floor)));
                    return new
                    {
                        Age = own,
                        Male = row / 30 % 2,
                        Noise = random.NextDouble(),
                        Hospital = row % 30,
                        Rate = rate,
                        Time = Math.Min(8, death),
                        Status = death < 8 ? 1 : 0,
                    };
                })
        );
    }

    private static bool Covers(Interval limits, double truth) => limits.Lower < truth && limits.Upper > truth;

    private Dictionary<string, double> Shares(Func<int, (string Name, bool Holds)[]> replicate)
    {
        Dictionary<string, double> shares = Enumerable
            .Range(1, Replicates)
            .AsParallel()
            .SelectMany(replicate)
            .GroupBy(one => one.Name)
            .ToDictionary(group => group.Key, group => group.Count(one => one.Holds) / (double)Replicates);
        output.WriteLine(string.Join("\n", shares.OrderBy(share => share.Key, StringComparer.Ordinal)));
        return shares;
    }
}

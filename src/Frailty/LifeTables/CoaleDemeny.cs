using Tables = Frailty.Core.CoaleDemeny;

namespace Frailty;

/// <summary>The four patterns of mortality of Coale and Demeny.</summary>
public enum CoaleDemenyRegion
{
    /// <summary>The general pattern, for use when nothing points to another.</summary>
    West,

    /// <summary>Low mortality in infancy and in old age.</summary>
    North,

    /// <summary>High mortality in infancy and after 50.</summary>
    East,

    /// <summary>High mortality under 5 and over 65, and low in between.</summary>
    South,
}

/// <summary>The model life tables of Coale, Demeny and Vaughan (1983), in single years of age to 100.</summary>
public static class CoaleDemeny
{
    /// <summary>The table in which the given sex has that probability of dying before the age of 1, such as 0.12.</summary>
    /// <exception cref="InputException">The value lies outside the levels 1 to 25.</exception>
    public static LifeTable FromInfantMortality(CoaleDemenyRegion region, Sex sex, double infantMortality) =>
        Single(region, sex, Index(region, InfantMortality(region, sex), infantMortality, $"{Setting.InfantMortality}, a probability such as 0.12,"));

    /// <summary>The table in which the given sex has that life expectancy at birth.</summary>
    public static LifeTable FromLifeExpectancy(CoaleDemenyRegion region, Sex sex, double lifeExpectancy) =>
        Single(
            region,
            sex,
            Index(region, z => Tables.partner(Name(region), IsMale(sex), z).LifeExpectancy, lifeExpectancy, $"{Setting.LifeExpectancy}")
        );

    /// <summary>The table of a level from 1 to 25: women live 17.5 + 2.5·level years, and the men's table is their partner.</summary>
    public static LifeTable FromLevel(CoaleDemenyRegion region, Sex sex, double level) =>
        level is >= 0.9 and <= 25.1
            ? Single(region, sex, Tables.indexOfLevel(Name(region), level))
            : throw new InputException(Setting.Level, $"{Setting.Level} is {Exact(level)}, but the levels run from 1 to 25.");

    /// <summary>A table for each birth cohort, from a series of infant mortality rates that is extended along its straight line.</summary>
    /// <param name="region">The pattern of mortality.</param>
    /// <param name="series">The columns year and imr, and sex if each sex has its own series.</param>
    /// <param name="cohorts">The first and last year of birth of each cohort.</param>
    public static LifeTable ForCohorts(CoaleDemenyRegion region, Table series, IEnumerable<(int First, int Last)> cohorts)
    {
        ArgumentNullException.ThrowIfNull(series);
        ArgumentNullException.ThrowIfNull(cohorts);
        (int First, int Last)[] spans = [.. cohorts.Order()];
        if (!InfantMortalities.AreSound(spans))
        {
            throw new InputException(
                Setting.Cohorts,
                $"{Setting.Cohorts} must be spans of years from 1700 to 2200 that do not overlap, as in 1921-1930,1931-1940."
            );
        }

        return Of(region, [.. InfantMortalities.OfSeries(series, spans)]);
    }

    /// <summary>A table for each birth cohort, from the cohorts' own infant mortality.</summary>
    /// <param name="region">The pattern of mortality.</param>
    /// <param name="cohorts">The columns cohort, as 1921-1930, and imr; and sex if each sex has its own.</param>
    public static LifeTable ForCohorts(CoaleDemenyRegion region, Table cohorts)
    {
        ArgumentNullException.ThrowIfNull(cohorts);
        return Of(region, InfantMortalities.OfCohorts(cohorts));
    }

    private static LifeTable Of(CoaleDemenyRegion region, BirthCohort[] cohorts) =>
        new(
            $"the Coale-Demeny {region} tables",
            $"Coale-Demeny {region} tables for {Count(cohorts.DistinctBy(c => c.First).Count(), "birth cohort")}, "
                + $"{cohorts.Min(c => c.First)} to {cohorts.Max(c => c.Last)}\n",
            [
                .. from cohort in cohorts
                let index = Index(
                    region,
                    InfantMortality(region, cohort.Sex),
                    cohort.Rate,
                    $"The mean imr of the cohort {cohort.First}-{cohort.Last}"
                )
                from sheet in Sheets(region, cohort.Sex, index)
                select sheet with
                {
                    Years = [cohort.First],
                    LastBirthYear = cohort.Last,
                },
            ],
            [],
            [
                "Each birth cohort keeps for life the mortality of the years it was born in. "
                    + "Where mortality has since fallen, the background is too high and the excess hazard too low.",
            ]
        );

    private static Func<double, double> InfantMortality(CoaleDemenyRegion region, Sex sex) =>
        z => sex == Sex.Both ? Tables.bothSexes(Name(region), z) : Tables.partner(Name(region), IsMale(sex), z).InfantMortality;

    private static double Index(CoaleDemenyRegion region, Func<double, double> measure, double value, string what) =>
        Tables.indexOf(Name(region), measure, value) is var index && !double.IsNaN(index)
            ? index
            : throw new InputException(
                $"{what} is {Rounded(value)}, but the {region} tables run from {Short(measure(Tables.indexOfLevel(Name(region), 1)))} to "
                    + $"{Short(measure(Tables.indexOfLevel(Name(region), 25)))}."
            );

    private static LifeTable Single(CoaleDemenyRegion region, Sex sex, double index) =>
        new($"the Coale-Demeny {region} table", $"Coale-Demeny {region} table, {Spelling(sex)}\n", [.. Sheets(region, sex, index)], [], []);

    private static IEnumerable<LifeSheet> Sheets(CoaleDemenyRegion region, Sex sex, double index) =>
        from one in sex == Sex.Both ? new[] { Sex.Female, Sex.Male } : [sex]
        let table = Tables.partner(Name(region), IsMale(one), index)
        select new LifeSheet(
            Spelling(one),
            [],
            [.. Enumerable.Range(0, 101).Select(age => (double)age)],
            [],
            table.Rates,
            LifeExpectancy: table.LifeExpectancy
        );

    private static bool IsMale(Sex sex) =>
        sex is Sex.Male or Sex.Female
            ? sex == Sex.Male
            : throw new InputException(
                Setting.LifeExpectancy,
                $"{Setting.LifeExpectancy} belongs to one sex. Give {Setting.Sex.Is(Sex.Female)} or {Setting.Sex.Is(Sex.Male)}."
            );

    private static string Name(CoaleDemenyRegion region) =>
        Enum.IsDefined(region) ? Spelling(region) : throw new ArgumentOutOfRangeException(nameof(region));
}

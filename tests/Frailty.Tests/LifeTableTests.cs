namespace Frailty.Tests;

public class LifeTableTests
{
    private const string Title = "Somewhere, Death rates (period 1x1), \tLast modified: 1 Jan 2024|| Year Age Female Male Total|";

    /// <summary>Each of these gives men aged 1 to 5 a hazard of 0.1 in 2000, and women one of 0.2.</summary>
    [Theory]
    [InlineData("Sex;Year;Age;Rate|M;2000;0;0,3|M;2000;1;0,1|M;2000;5;0,4|F;2000;5;0,4|F;2000;1;0,2|F;2000;0;0,3")]
    [InlineData("_year\tsex\t_age\tprob|2000\t1\t1\t.904837418|2000\t2\t1\t.818730753")]
    [InlineData("Period,Sex,Age group,nqx|2000-2004,M,1-4,0.329679954|2000-2004,M,5+,1|2000-2004,F,1-4,0.550671036|2000-2004,F,5+,1")]
    [InlineData("age,sex,Lx,lx|1,male,7,1000|5,male,7,670.320046|1,female,7,1000|5,female,7,449.328964|1,Both sexes,7,5")]
    [InlineData("Age\tYear\tRace\tSex\tExpected rate|1\t2000\tUnknown\tMale\t904837.418|1\t2000\tUnknown\tFemale\t818730.753")]
    [InlineData(Title + " 2000 0 0.3 0.3 0.3| 2000 1-4 0.2 0.1 0.15| 2000 5 0.4 0.4 0.4| 2000 110+ . . .")]
    [InlineData(
        "National life tables,,,,,,|\"Tables, Males\",,,,\"Tables, Females\",,|age,mx,qx,,age,mx,qx|1,0.1,0.5,,1,0.2,0.5|5,0.4,0.5,,5,0.4,0.5"
    )]
    [InlineData(
        ",,2000,2000,2000,1990,1990,1990|Indicator,Age Group,Both sexes,Male,Female,Both sexes,Male,Female|lx - alive,<1 "
            + "year,9,9,9,9,9,9|nMx - rate,<1 year,1,1,1,1,1,1|nMx - rate,1-4  years,1,0.1,0.2,1,1,1"
    )]
    public void Published_layouts_are_recognised(string csv) => HasRates(LifeTable.From(Csv(csv)));

    [Fact]
    public void Files_for_one_sex_combine_and_a_matrix_must_be_explained()
    {
        Table men = Csv("name,age,1990-2000,2000-2010|X,1,0.5,0.1"),
            women = Csv("name,age,1990-2000,2000-2010|X,1,0.5,0.2");
        Refused(() => LifeTable.From(men, new() { Holds = LifeTableFigure.Rate }), "LifeTableOptions.Sex");
        Refused(() => LifeTable.From(men, new() { Sex = Sex.Male }), "LifeTableOptions.Holds");
        LifeTable male = LifeTable.From(men, new() { Sex = Sex.Male, Holds = LifeTableFigure.Rate });
        HasRates(LifeTable.Combine(male, LifeTable.From(women, new() { Sex = Sex.Female, Holds = LifeTableFigure.Rate })));
        Refused(() => LifeTable.Combine(male, male), "two rates");
        Refused(() => HasRates(male), "line 3", "female", "only male");
    }

    [Fact]
    public void Workbooks_of_periods_and_SEERs_fixed_widths_are_read()
    {
        using var scratch = new Scratch();
        static string Sheet(string male) => $"Males,,,Females,|age,mx,,age,mx|1,{male},,1,0.2";
        HasRates(
            LifeTable.Read(
                scratch.Write(
                    "ons.xlsx",
                    BinaryFiles.Workbook(
                        ("Notes", "How to read"),
                        ("2000-2002", Sheet("0.9")),
                        ("1999-2001", Sheet("0.1")),
                        ("1998-2000", Sheet("0.8"))
                    )
                )
            )
        );
        HasRates(LifeTable.Read(scratch.Write("seer.txt", "0011012000            0904837|0012012000            0818731|")));
    }

    [Theory]
    [InlineData("age,year,sex,rate|1,2000,male,0.1|1,2000,male,0.2", "line 3", "age 1, year 2000, sex male is repeated")]
    [InlineData("age,year,sex,rate|1,2000,male,0.1|2,2000,male,0.2|1,2000,female,0.1", "age 2, year 2000, sex female is missing")]
    [InlineData("age,rate|1,0.1|2,NA|3,0.2", "line 3", "age 2 is missing")]
    [InlineData("age,rate|1,0.1|2,0.1|4,0.1|5,0.1", "no row for age 3")]
    [InlineData("age,rate|1,-0.1", "line 2", "-0.1")]
    [InlineData("age,rate|90,215", "per 1,000")]
    [InlineData("_age,_year,rate|365,2000,0.0001", "'365'", "130")]
    [InlineData("age,year,rate|1,94,0.1", "'94'", "1700")]
    [InlineData("age,lx|1,100|2,120|3,50", "line 2", "grow")]
    [InlineData("Somewhere, Exposure to risk (period 1x1)|Year Age Female Male Total|2000 0 5 5 10|2000 1 5 5 10", "counts")]
    [InlineData("Year Age Female Male Total|2000 0 0.1 0.1 0.1", "LifeTableOptions.Years")]
    public void Faulty_tables_are_refused_with_the_cell(string csv, params string[] words) => Refused(() => LifeTable.From(Csv(csv)), words);

    [Theory]
    [InlineData("1826,63,male,1995", "line 2", "1889 years old", "TimeUnit")]
    [InlineData("1,23000,male,1995", "'age' is 23000", "days")]
    [InlineData("1,63,male,94", "'year' is 94", "four digits")]
    [InlineData("1,63,male,14000", "14000", "count of days")]
    [InlineData("1,63,0,1995|1,63,1,1995", "0/1", "female/male", "Background.Male")]
    [InlineData("1,63,male,1995|1,63,unknown,1995", "line 3", "'unknown'")]
    public void Patients_who_do_not_fit_the_table_are_refused(string rows, params string[] words) =>
        Refused(() => Rates(Us, "time,age,sex,year|" + rows), words);

    [Fact]
    public void Sex_codes_are_matched_but_never_guessed()
    {
        var coded = LifeTable.From(Csv("age,sex,rate|0,0,0.1|0,1,0.2"));
        Assert.Equal([0.1, 0.2], Rates(coded, "time,age,sex|1,5,0|1,5,1").Select(row => row.Rate));
        Refused(() => Rates(coded, "time,age,sex|1,5,1|1,5,2"), "1/2", "0/1");
        Warns(Rates(Us, "time,age,sex,year|1,50,1,2000").Warnings, "1 for every patient");
        var named = new ExpectedMortality { Background = Background.From(Us) with { Male = "0" } };
        Assert.Equal(Rates(Us, "time,age,sex,year|1,50,M,2000|1,50,F,2000"), named.Compute(Csv("time,age,sex,year|1,50,0,2000|1,50,1,2000")).Rows);
    }

    [Fact]
    public void The_edges_hold_with_one_warning_each()
    {
        ResultList<ExpectedRow> rows = Rates(Us, "time,age,sex,year|5,108,male,2009|1,109,male,2010|4,70,male,2020");
        Assert.Equal(rows[0].Rate, rows[1].Rate);
        Warns(rows.Warnings, "last age for 1 patient");
        Warns(rows.Warnings, "years for 2 patients");
        Refused(() => Rates(LifeTable.From(Csv("age,rate|20,0.1")), "time,age|1,19"), "starts at age 20");
    }

    [Fact]
    public void Further_strata_are_matched_to_the_patients_columns()
    {
        var table = LifeTable.From(Csv("_age,dep,rate,mx_nat,country|0,1,0.1,0.15,X|0,2,0.2,0.15,X"));
        Assert.Equal([0.2, 0.1], Rates(table, "time,age,Dep|1,5,2|1,5,1.0").Select(row => row.Rate));
        Refused(() => Rates(table, "time,age|1,5"), "no column 'dep'");
        Refused(() => Rates(table, "time,age,dep|1,5,3"), "'dep' is '3'", "'1', '2'");
    }

    [Fact]
    public void A_birth_cohort_keeps_its_table_for_life_also_after_saving()
    {
        Table series = Csv("year,sex,imr|1965,male,0.160|1970,male,0.138|1980,male,0.100");
        LifeTable cohorts = CoaleDemeny.ForCohorts(CoaleDemenyRegion.West, series, [(1921, 1930), (1961, 1970)]);
        Near(25.8325, cohorts.Schedules()[0].LifeExpectancy, 1e-4);
        foreach (LifeTable table in new[] { cohorts, LifeTable.From(cohorts.ToTable()) })
        {
            ResultList<ExpectedRow> rows = Rates(table, "time,age,sex,year|10.5,50,male,1980.9|40.5,20,male,1990");
            Near(0.059286, rows[0].Rate, 1e-6);
            Near(0.035506, rows[1].Rate, 1e-6);
            Refused(() => Rates(table, "time,age,sex,year|1,50,male,1990"), "born in 1940", "1921-1930");
        }

        Near(
            42.5171,
            CoaleDemeny
                .ForCohorts(CoaleDemenyRegion.West, Csv("year,imr|1965,0.160|1970,0.138|1980,0.100"), [(1961, 1970)])
                .Schedules()[1]
                .LifeExpectancy,
            1e-4
        );
        Refused(() => CoaleDemeny.ForCohorts(CoaleDemenyRegion.West, series, [(1801, 1810)]), "1801-1810");
        Refused(() => CoaleDemeny.FromInfantMortality(CoaleDemenyRegion.West, Sex.Female, 120), "infantMortality", "0.3656");
    }

    [Fact]
    public void A_cohort_file_is_not_read_as_a_period_one()
    {
        var table = LifeTable.From(
            Csv(
                Title.Replace("period", "cohort", StringComparison.Ordinal)
                    + "1940 0 0.1 0.1 0.1|1940 1 0.2 0.2 0.2|1940 2 . . .|1941 0 0.5 0.5 0.5|1941 1 0.6 0.6 0.6|1941 2 . . ."
            )
        );
        Assert.Equal(0.2, Rates(table, "time,age,sex,year|0.5,1,male,1941.2")[0].Rate);
        Refused(() => Rates(table, "time,age,sex,year|3,1,male,1941.2"), "only to 2");
    }

    private static ResultList<ExpectedRow> Rates(LifeTable table, string patients) =>
        new ExpectedMortality { Background = Background.From(table) }
            .Compute(Csv(patients))
            .Rows;

    private static ResultList<ExpectedRow> HasRates(LifeTable table)
    {
        ResultList<ExpectedRow> rows = Rates(table, "time,age,sex,year|0.5,2.2,male,2000.1|0.5,2.2,female,2000.1");
        Near(0.1, rows[0].Rate, 1e-6);
        Near(0.1, rows[1].Cumulative, 1e-6);
        return rows;
    }
}

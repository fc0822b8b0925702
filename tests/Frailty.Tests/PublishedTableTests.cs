using System.Globalization;

namespace Frailty.Tests;

/// <summary>Whole life tables in the layouts that offices publish, and the mistakes that a demographer would see in them.</summary>
public class PublishedTableTests
{
    private static readonly int[] Single = [.. Enumerable.Range(0, 101)],
        Abridged = [0, 1, .. Enumerable.Range(1, 20).Select(k => 5 * k)];

    private static readonly string[] Sexes = ["Male", "Female"];

    public static TheoryData<string> Layouts =>
        [
            "Year,Sex,Age (x),Central death rate m(x;n),Lx|" + Lines(Abridged, (age, sex) => $"2019,{sex},{age},{Rate(age, sex)},5"),
            "Time,Sex,AgeGrp,qx,px|" + Lines(Abridged, (age, sex) => $"2019,{sex},{age},{1 - Lives(age, sex, Abridged)},{Lives(age, sex, Abridged)}"),
            "age,sex,npx|" + Lines(Abridged, (age, sex) => $"{age},{sex},{Lives(age, sex, Abridged)}"),
            "yr,x,gender,q(x),L(x),M(x)|" + Lines(Single, (age, sex) => $"2019,{age},{sex},{1 - Lives(age, sex, Single)},7,9"),
            "indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE|"
                + Lines(Single, (age, sex) => $"LIFEXP,{sex[0]},{Coded(age)},XX,2019,40|DEATHRATE,{sex[0]},{Coded(age)},XX,2019,{Rate(age, sex)}"),
            "indic_de,sex,age,geo\\TIME_PERIOD\t2018 \t2019 |"
                + Lines(Single, (age, sex) => $"DEATHRATE,{sex[0]},{Coded(age)},XX\t{2 * Rate(age, sex)} \t{Rate(age, sex)} p"),
            "REF_DATE,Age group,Sex,Element,VALUE|"
                + Lines(Single, (age, sex) =>
                    $"2018/2020,{age} years,{sex}s,Margin of error of the death probability (m.e.(qx)),0.5|2018/2020,{age} "
                    + $"years,{sex}s,Death probability (qx),{1 - Lives(age, sex, Single)}"
                ),
            "Life table|Age,Males,,,Females,|x,mx,ex,,mx,ex|"
                + string.Join('|', Single.Select(age => $"{age},{Rate(age, "Male")},9,,{Rate(age, "Female")},9")),
            "Exact age,Male,,Female,|,Death probability,Life expectancy,Death probability,Life expectancy|"
                + string.Join('|', Single.Select(age => $"{age},{1 - Lives(age, "Male", Single)},9,{1 - Lives(age, "Female", Single)},9"))
                + "|NOTE: the figures are invented",
            "age,mx_male,mx_female|" + string.Join('|', Single.Select(age => $"{age},{Rate(age, "Male")},{Rate(age, "Female")}")),
        ];

    [Theory]
    [MemberData(nameof(Layouts))]
    public void Every_layout_gives_the_same_rates(string csv) => HasRates(Load(csv));

    [Fact]
    public void Any_other_layout_is_read_by_naming_its_columns()
    {
        string csv = "kor,ev,nem,valoszinuseg,year|" + Lines(Single, (age, sex) => $"{age},2019,{sex},{1 - Lives(age, sex, Single)},x");
        Refused(() => Load(csv), "Columns[\"age\"]");
        Dictionary<string, string> roles = new()
        {
            ["age"] = "kor",
            ["year"] = "ev",
            ["sex"] = "nem",
        };
        Assert.DoesNotContain(
            "LifeTableOptions.Holds",
            Assert
                .Throws<InputException>(() =>
                    Load(
                        csv + "|",
                        new()
                        {
                            Columns = new Dictionary<string, string> { ["age"] = "kor" },
                            Holds = LifeTableFigure.Dying,
                        }
                    )
                )
                .Message,
            StringComparison.Ordinal
        );
        HasRates(
            Load(
                csv,
                new()
                {
                    Columns = new Dictionary<string, string>(roles) { ["figure"] = "valoszinuseg" },
                    Holds = LifeTableFigure.Dying,
                }
            )
        );
    }

    [Fact]
    public void A_value_with_a_comma_chooses_the_rows() =>
        HasRates(
            Load(
                "place,age,sex,mx|" + Lines(Single, (age, sex) => $"\"Korea, Republic of\",{age},{sex},{Rate(age, sex)}|Peru,{age},{sex},0.5"),
                new() { Where = "place=Korea, Republic of" }
            )
        );

    [Theory]
    [InlineData("rate", "day", "per day")]
    [InlineData("rate", "cent", "percentages")]
    [InlineData("rate", "survival", "Holds = LifeTableFigure.Survival")]
    [InlineData("prob", "dying", "Holds = LifeTableFigure.Dying")]
    [InlineData("qx", "survival", "Holds = LifeTableFigure.Survival")]
    public void A_table_that_no_population_has_is_refused_with_its_likely_cause(string heading, string truth, string cause)
    {
        double Figure(int age, string sex) =>
            truth switch
            {
                "day" => Rate(age, sex) / 365.25,
                "cent" => Math.Min(20, 100 * Rate(age, sex)),
                "dying" => 1 - Lives(age, sex, Single),
                _ => Lives(age, sex, Single),
            };
        string csv = $"age,sex,{heading}|" + Lines(Single, (age, sex) => $"{age},{sex},{Figure(age, sex)}");
        Refused(() => Load(csv), cause);
        if (Enum.TryParse(truth, ignoreCase: true, out LifeTableFigure holds))
        {
            HasRates(Load(csv, new() { Holds = holds }));
        }
    }

    [Fact]
    public void Two_kinds_of_figure_must_agree_unless_one_is_chosen()
    {
        string csv = "age,sex,mx,qx|" + Lines(Single, (age, sex) => $"{age},{sex},{Rate(age, sex)},{0.5 * (1 - Lives(age, sex, Single))}");
        Refused(() => Load(csv), "'mx' and 'qx' disagree");
        HasRates(Load(csv, new() { Holds = LifeTableFigure.Rate }));
    }

    [Fact]
    public void A_sex_cut_short_and_a_missing_year_are_named()
    {
        Warns(
            Load("age,sex,mx|" + Lines(Single, (age, sex) => sex == "Female" && age > 87 ? "" : $"{age},{sex},{Rate(age, sex)}")).Warnings,
            "for female end at age 87"
        );
        string Years(string heading, params int[] years) =>
            $"age,sex,{heading},mx|" + Lines(Single, (age, sex) => string.Join('|', years.Select(year => $"{age},{sex},{year},{Rate(age, sex)}")));
        Warns(Load(Years("year", 2014, 2015, 2018, 2019)).Warnings, "no figures for 2016");
        Assert.Empty(Load(Years("year", 1960, 1970, 1980, 1982, 1983, 1984)).Warnings);
        Refused(() => Load(Years("cal", 2018, 2019)), "'cal' seems to hold years", "Columns[\"year\"] = cal");
    }

    [Fact]
    public void A_rate_column_per_day_is_refused_or_doubted()
    {
        IReadOnlyList<double> ages = Registry.GetNumbers("age");
        HazardModel model = Constant with { Background = Background.FromRate("r") };
        Table daily = Registry.Adding("r", row => Rate((int)ages[row], "Male") / 365.25);
        Refused(() => model.Fit(daily), "'r'", "per day");
        Warns(model.Fit(daily.With("age", "old")).Warnings, "'r'", "per day");
        Assert.Empty(model.Fit(Registry.Adding("r", row => Rate((int)ages[row], "Male"))).Warnings);
    }

    private static double Rate(int age, string sex) => (sex == "Male" ? 4e-5 : 2e-5) * Math.Exp(0.09 * age);

    private static double Lives(int age, string sex, int[] ages) =>
        Math.Exp(-Rate(age, sex) * (ages.FirstOrDefault(next => next > age, age + 1) - age));

    private static string Coded(int age) =>
        age switch
        {
            0 => "Y_LT1",
            100 => "Y_GE100",
            _ => $"Y{age}",
        };

    private static string Lines(int[] ages, Func<int, string, string> line)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        return string.Join('|', Sexes.SelectMany(sex => ages.Select(age => line(age, sex))));
    }

    private static LifeTable Load(string csv, LifeTableOptions? options = null)
    {
        using var scratch = new Scratch();
        return LifeTable.Read(scratch.Write("table.csv", csv), options);
    }

    private static void HasRates(LifeTable table)
    {
        ExpectedResult result = new ExpectedMortality { Background = Background.From(table) }.Compute(
            Csv("time,age,sex,year|0.2,70.5,male,2019.5|0.2,70.5,female,2019.5")
        );
        Near(Rate(70, "Male"), result.Rows[0].Rate, 1e-12);
        Near(Rate(70, "Female"), result.Rows[1].Rate, 1e-12);
    }
}

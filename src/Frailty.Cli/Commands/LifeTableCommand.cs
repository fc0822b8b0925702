using System.CommandLine;
using System.Globalization;

namespace Frailty.Cli;

/// <summary>frailty lifetable.</summary>
internal static class LifeTableCommand
{
    private static readonly Flag Region = new("--region", "west|north|east|south", "The pattern of mortality. The default is west.");
    private static readonly Flag Save = new("--save", "FILE.csv", "Save the table for use with --life-table.");
    private static readonly Flag[] Choosing =
    [
        new("--sex", "female|male", "Only this sex."),
        new("--year", "YEAR", "Only the period or cohort that holds this year."),
    ];

    public static Command Create(CommandFactory commands) =>
        CommandFactory.Group(
            "lifetable",
            "Show, make and compare life tables.",
            commands.Make(
                "show",
                "Say what was understood of a life table, and give it in single years.",
                "lifetable show Mx_1x1.txt --sex female --year 2018",
                [new("FILE", "The life table; or one for each sex.", Repeats: true)],
                [.. Choosing, Save, .. Inputs.TableLayout, .. Inputs.File],
                call => Show(call, LifeTable.Combine(call.ReadLifeTables(call.Operands(0), call.FileOptions())))
            ),
            commands.Make(
                "coale-demeny",
                "A Coale-Demeny model life table, from one of --imr, --e0 and --level.",
                "lifetable coale-demeny --region west --sex female --imr 0.12",
                [],
                [
                    Region,
                    new("--sex", "female|male|both", "The sex."),
                    new("--imr", "Q0", "The probability of dying before the age of 1, such as 0.12."),
                    new("--e0", "YEARS", "The life expectancy at birth."),
                    new("--level", "1..25", "The level."),
                    Save,
                ],
                call => Show(call, ModelTable(call), choose: false)
            ),
            commands.Make(
                "cohorts",
                "Coale-Demeny tables for birth cohorts, from infant mortality by year or by cohort.",
                "lifetable cohorts imr.csv --cohorts 1921-1930,1931-1940 --save cohorts.csv",
                [new("SERIES", "A table with the columns imr, year or cohort (as 1921-1930), and perhaps sex.")],
                [Region, new("--cohorts", "FIRST-LAST,...", "For a series by year, the years of birth of each cohort."), Save, .. Inputs.File],
                call => Show(call, CohortTables(call))
            ),
            commands.Make(
                "crossover",
                "Goeman's lower bound on the frailty's variance, when a disadvantaged population does better at high ages.",
                "lifetable crossover poor.csv rich.csv --ages 80,95 --sex male",
                [new("DISADVANTAGED", "The life table of the population with the higher individual hazard."), new("ADVANTAGED", "The other one.")],
                [new("--ages", "FROM,TO", "The ages between which the first does better."), .. Choosing, .. Inputs.TableLayout, .. Inputs.File],
                Crossover
            )
        );

    private static LifeTable CohortTables(Invocation call)
    {
        (CoaleDemenyRegion region, Table rates) = (call.Choice<CoaleDemenyRegion>("--region") ?? default, call.ReadTable(call.Operand(0)));
        return call.Text("--cohorts") is { } spans
            ? CoaleDemeny.ForCohorts(region, rates, spans.Split(',').Select(Cohort))
            : CoaleDemeny.ForCohorts(region, rates);
    }

    private static (int, int) Cohort(string text) =>
        InfantMortalities.Span(text) is { } span
            ? span
            : throw new InputException($"--cohorts has '{text}'. Write each cohort as its first and last year, as in 1921-1930.");

    private static LifeTable ModelTable(Invocation call)
    {
        (CoaleDemenyRegion region, Sex sex) = (
            call.Choice<CoaleDemenyRegion>("--region") ?? default,
            Invocation.Choose<Sex>("--sex", call.Required("--sex"))
        );
        return (call.Number("--imr"), call.Number("--e0"), call.Number("--level")) switch
        {
            (double imr, null, null) => CoaleDemeny.FromInfantMortality(region, sex, imr),
            (null, double expectancy, null) => CoaleDemeny.FromLifeExpectancy(region, sex, expectancy),
            (null, null, double level) => CoaleDemeny.FromLevel(region, sex, level),
            _ => throw new InputException("Give exactly one of --imr, --e0 and --level."),
        };
    }

    private static MortalitySchedule[] Choose(Invocation call, LifeTable table)
    {
        string? sex = call.Choice<Sex>("--sex") is { } given ? Words.Spelling(given) : null;
        IEnumerable<MortalitySchedule> left = table.Schedules().Where(schedule => sex is null || schedule.Sex is null || schedule.Sex == sex);
        if (call.Number("--year") is double year)
        {
            left = left.GroupBy(schedule => (schedule.Sex, schedule.Stratum))
                .Select(years => years.LastOrDefault(schedule => schedule.Year <= year) ?? years.First());
        }

        return left.ToArray() is [_, ..] found
            ? found
            : throw new InputException($"The life table has nothing for --sex {sex}. Leave that out to see what it has.");
    }

    private static Result Show(Invocation call, LifeTable table, bool choose = true)
    {
        call.Write("--save", path => table.ToTable().Save(path));
        MortalitySchedule[] schedules = choose ? Choose(call, table) : [.. table.Schedules()];
        static Fields Key(MortalitySchedule s) =>
            [("year", s.Year), ("sex", s.Sex), .. s.Stratum is null ? [] : Result.Group([("stratum", s.Stratum)])];
        static Fields Row(LifeTableRow row) => [("age", row.Age), ("rate", row.Rate), ("qx", row.Qx), ("lx", row.Lx)];
        IEnumerable<Fields> rows = schedules.SelectMany(s => s.Rows.Select(Fields (row) => [.. Row(row), .. Key(s)])),
            each = schedules.Select(Fields (s) => [.. Key(s), ("lifeExpectancy", s.LifeExpectancy)]);
        return new(
            [
                ("description", table.Description),
                ("lifeExpectancy", schedules is [var only] ? only.LifeExpectancy : null),
                ("schedules", each),
                ("rows", rows),
            ],
            () => Result.ToTable(rows.Select(row => Array.FindAll(row, field => field.Name is not ("year" or "sex") || field.Value is not null))),
            () => $"{table.Description}\n{Result.ToText(each)}" + (schedules is [var one] ? $"\n{Result.ToText(one.Rows.Select(Row))}" : ""),
            table.Warnings
        );
    }

    private static Result Crossover(Invocation call)
    {
        MortalitySchedule[] both =
        [
            .. call.ReadLifeTables([call.Operand(0), call.Operand(1)], call.FileOptions())
                .Select(table =>
                    Choose(call, table) is [var only]
                        ? only
                        : throw new InputException("A life table holds several schedules. Choose one with --sex, --year and --table-where.")
                ),
        ];
        double bound =
            call.Numbers("--ages") is [double from, double to] && double.IsInteger(from) && double.IsInteger(to)
                ? MortalityCrossover.VarianceBound(both[0], both[1], (int)from, (int)to)
                : throw new InputException("--ages needs two whole ages, as in 80,95.");
        Fields fields = [("varianceBound", bound)];
        return new(
            fields,
            () => Result.ToTable([fields]),
            () =>
                FormattableString.Invariant(
                    $"The frailty's variance is at least about {bound:G4}. The bound is first-order, and can exceed a large true variance.\n"
                ),
            []
        );
    }
}

using Frailty.Core;

namespace Frailty;

/// <summary>Arranges a life table's cells by age and year, turns their figures into hazards, and refuses gaps and repeats.</summary>
internal sealed class LifeTableBuilder(string source, LifeLayout layout, Column[] strata)
{
    private readonly List<string> warnings = [.. layout.Table.Warnings];

    public static LifeTable Build(string source, LifeLayout[] layouts)
    {
        List<LifeCell> cells = [.. layouts.SelectMany(LifeCells.Read)];
        if (cells.Count == 0 || layouts.Any(other => other.Holds != layouts[0].Holds))
        {
            throw new InputException(
                $"{source} has {(cells.Count == 0 ? "no figures for men or women" : "different columns on different sheets. Choose one with --table-sheet")}."
            );
        }

        if (layouts[0].ByCohort && cells[0].Year == 0)
        {
            throw new InputException($"{source} has no years, so it cannot be by birth cohort. Leave out --table-years.");
        }

        bool repeats = cells.DistinctBy(cell => new CellKey(cell.Age, cell.Year, cell.Sex)).Count() < cells.Count;
        return new LifeTableBuilder(source, layouts[0], repeats && layouts.Length == 1 ? LifeCells.Strata(layouts[0], cells) : []).Build(cells);
    }

    private LifeTable Build(List<LifeCell> cells)
    {
        List<LifeSheet> sheets = [];
        foreach (
            var stratum in cells.GroupBy(cell => strata.Length == 0 ? "" : string.Join('\n', strata.Select(column => column.Texts.Codes[cell.Row])))
        )
        {
            double[] ages = [.. stratum.Select(cell => cell.Age).Distinct().Order()],
                years = [.. stratum.Select(cell => cell.Year).Distinct().Order()];
            RequireNoSkippedAge(ages);
            string[] values = [.. strata.Select(column => column.Text(stratum.First().Row)!)];
            foreach (var sex in stratum.GroupBy(cell => cell.Sex))
            {
                LifeCell?[][] grid = Arrange(sex, ages, years);
                sheets.AddRange(
                    layout.ByCohort
                        ? grid.Select((line, k) => Cohort(line, ages, sex.First() with { Year = years[k] }, values)).OfType<LifeSheet>()
                        :
                        [
                            new LifeSheet(
                                sex.Key,
                                values,
                                ages,
                                years is [0] ? [] : years,
                                [.. grid.SelectMany((line, k) => Hazards(line, ages, sex.First() with { Year = years[k] }))]
                            ),
                        ]
                );
            }
        }

        if (sheets.Count == 0)
        {
            throw new InputException($"{source} has no figures at all. Check that it is the right file.");
        }

        Warn(sheets);
        Stratifier[] dividers =
        [
            .. strata.Select(column => new Stratifier(
                column.Name,
                column.IsLabelled
                    ? TableValues
                        .NumberOfEach(column)
                        .Zip(column.Texts.Texts)
                        .DistinctBy(pair => pair.First)
                        .ToDictionary(pair => Exact(pair.First), pair => pair.Second)
                    : []
            )),
        ];
        return new LifeTable(Path.GetFileName(source), Describe(sheets), [.. sheets], dividers, warnings);
    }

    private LifeCell?[][] Arrange(IEnumerable<LifeCell> cells, double[] ages, double[] years)
    {
        LifeCell?[][] grid = [.. years.Select(_ => new LifeCell?[ages.Length])];
        foreach (LifeCell cell in cells)
        {
            ref LifeCell? slot = ref grid[Array.BinarySearch(years, cell.Year)][Array.BinarySearch(ages, cell.Age)];
            slot = slot is null
                ? cell
                : throw new InputException(
                    $"{cell.Table.At(cell.Row)}: {LifeCells.Describe(cell, strata)} is repeated from {slot.Table.Place(slot.Row)}. Keep one figure, or add the column that tells them apart."
                );
        }

        return grid;
    }

    /// <summary>Among single years, one gap of two is a lost row and not a wider group.</summary>
    private void RequireNoSkippedAge(double[] ages)
    {
        for (int k = 2; k + 1 < ages.Length; k++)
        {
            double before = ages[k - 1] - ages[k - 2];
            if (ages[k] - ages[k - 1] == 2 * before && ages[k + 1] - ages[k] == before)
            {
                throw new InputException($"{source} has no row for age {Exact(ages[k - 1] + before)}. Add it.");
            }
        }
    }

    /// <summary>A cohort has figures only for the ages that it was seen at.</summary>
    private LifeSheet? Cohort(LifeCell?[] line, double[] ages, LifeCell like, string[] stratum)
    {
        int first = Array.FindIndex(line, IsKnown),
            end = Array.FindLastIndex(line, IsKnown) + 1;
        return first < 0
            ? null
            : new(like.Sex, stratum, ages[first..end], [like.Year], Hazards(line[first..end], ages[first..end], like), line[first]!.LastYear);
    }

    private static bool IsKnown(LifeCell? cell) => cell is not null && !double.IsNaN(cell.Figure);

    private double[] Hazards(LifeCell?[] line, double[] ages, LifeCell like)
    {
        double[] rates = new double[ages.Length];
        int lastKnown = Array.FindLastIndex(line, IsKnown);
        for (int k = 0; k < rates.Length; k++)
        {
            if (line[k] is not { } cell || !IsKnown(cell))
            {
                // Figures run out at the highest ages, where few are alive. Anywhere else a gap is a mistake.
                bool isHigh = k > 0 && (ages[k] >= 100 || (k > lastKnown && ages[k] >= 85));
                string place = line[k] is { } empty ? empty.Table.At(empty.Row) : source;
                rates[k] = isHigh
                    ? rates[k - 1]
                    : throw new InputException(
                        $"{place}: the figure for {LifeCells.Describe(like with { Age = ages[k] }, strata)} is missing. Add it."
                    );
                continue;
            }

            double x = cell.Figure,
                width = k + 1 < ages.Length ? ages[k + 1] - ages[k]
                : k > 0 ? ages[k] - ages[k - 1]
                : 1;
            double next = k + 1 < line.Length && IsKnown(line[k + 1]) ? line[k + 1]!.Figure : 0;
            (double rate, string rule) = layout.Holds switch
            {
                LifeTableFigure.Rate => (
                    x <= 20 ? x : double.NaN,
                    "a rate lies between 0 and 20 deaths a person-year. Divide rates per 1,000 or 100,000"
                ),
                LifeTableFigure.Survival => (-Math.Log(x), "a probability of surviving lies between 0 and 1. Correct it"),
                LifeTableFigure.SurvivalPerMillion => (
                    x is > 0 and <= 1 ? double.NaN : -Math.Log(x / 1e6),
                    "it must be the survivors in a million. Correct it, or name the column prob or rate"
                ),
                LifeTableFigure.Dying => (
                    x == 1 ? double.PositiveInfinity : -Elementary.log1p(-x) / width,
                    "a probability of dying lies between 0 and 1. Correct it"
                ),
                _ => (
                    x == 0 && next == 0 ? double.PositiveInfinity : Math.Log(x / next) / width,
                    "survivors can neither be negative nor grow with age. Correct it"
                ),
            };
            if (double.IsPositiveInfinity(rate) && k > 0 && (k == lastKnown || ages[k] >= 100))
            {
                rate = rates[k - 1];
                warnings.Add($"The life table has no finite hazard for its last age group, so that of the group before holds.");
            }

            rates[k] =
                rate >= 0 && double.IsFinite(rate)
                    ? rate + 0.0
                    : throw new InputException(
                        $"{cell.Table.At(cell.Row)}: the figure for {LifeCells.Describe(cell, strata)} is {Exact(x)}, but {rule}."
                    );
        }

        return rates;
    }

    private void Warn(List<LifeSheet> sheets)
    {
        double oldest = sheets.Max(sheet => sheet.Ages[^1]),
            highest = sheets.Max(sheet => sheet.Rates.Max());
        if (oldest is > 0 and <= 90 && !layout.ByCohort)
        {
            warnings.Add($"The life table has one rate for everyone from age {Exact(oldest)}, which is coarse for old patients.");
        }

        if (oldest >= 85 && highest is > 0 and < 0.005)
        {
            warnings.Add($"The life table's highest rate is only {Short(highest)}. Rates are taken as per year; multiply rates per day by 365.25.");
        }

        if (sheets[0].Sex is null)
        {
            warnings.Add("The life table is not divided by sex, so it serves everybody.");
        }
    }

    private string Describe(List<LifeSheet> sheets)
    {
        static string Span(IEnumerable<double> values) =>
            values.Distinct().Order().ToArray() is { Length: > 1 } all
                ? $"{Exact(all[0])} to {Exact(all[^1])} ({all.Length} groups)"
                : Exact(values.First());

        string figures = layout.Holds switch
        {
            LifeTableFigure.Rate => "deaths per person-year, taken as the hazard",
            LifeTableFigure.Survival => "the probability of surviving a year; the hazard is -log(p)",
            LifeTableFigure.SurvivalPerMillion => "survivors of a year per million; the hazard is -log(value/1000000)",
            LifeTableFigure.Dying => "the probability of dying in the age group; the hazard is -log(1 - q)/width",
            _ => "survivors; the hazard is log(lx/next lx)/width",
        };
        return Align(
            [
                ["File", Path.GetFileName(source)],
                ["Layout", layout.Name],
                ["Figures", $"{List(layout.Columns.Select(column => Quote(column.Figures.Name)).Distinct(), 3)}: {figures}"],
                ["Ages", Span(sheets.SelectMany(sheet => sheet.Ages))],
                [
                    layout.ByCohort ? "Born" : "Years",
                    sheets[0].Years.Length == 0 ? "one table for all" : Span(sheets.SelectMany(sheet => sheet.Years)),
                ],
                ["Sexes", List(sheets.Select(sheet => sheet.Sex ?? "one table for both").Distinct().Order())],
                .. strata.Select(column => new[] { "Stratum", $"{column.Name}: {List(column.Texts.Texts.Order(StringComparer.Ordinal))}" }),
            ],
            _ => true
        );
    }

    private sealed record CellKey(double Age, double Year, string? Sex);
}

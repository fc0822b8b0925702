namespace Frailty;

/// <summary>Arranges a life table's cells by age and year, turns their figures into hazards, and refuses gaps and repeats.</summary>
internal sealed class LifeTableBuilder(string source, LifeLayout layout, Column[] strata)
{
    private readonly FigureSet figures = layout.Sets[0];
    private readonly List<string> warnings = [.. layout.Sets[0].Table.Warnings];

    /// <summary>Findings that hold for many schedules are each given once, for the first.</summary>
    private readonly HashSet<string> once = [];

    public static LifeTable Build(string source, LifeLayout[] layouts)
    {
        FigureSet first = layouts[0].Sets[0];
        List<LifeCell> cells = Cells(layouts, 0);
        if (cells.Count == 0 || layouts.Any(other => other.Sets[0].Kind != first.Kind))
        {
            throw new InputException(
                Setting.TableSheet,
                cells.Count == 0
                    ? $"{source} has no figures for men or women."
                    : $"{source} has different columns on different sheets. Choose one with {Setting.TableSheet}."
            );
        }

        if (layouts[0].ByCohort && cells[0].Year == 0)
        {
            throw new InputException(Setting.TableYears, $"{source} has no years, so it cannot be by birth cohort. Leave out {Setting.TableYears}.");
        }

        bool repeats = cells.DistinctBy(cell => new CellKey(cell.Age, cell.Year, cell.Sex)).Count() < cells.Count;
        var builder = new LifeTableBuilder(source, layouts[0], repeats && layouts.Length == 1 ? LifeCells.Strata(first, cells) : []);
        Schedule[] schedules = [.. builder.Arrange(cells)];
        List<LifeSheet> sheets = builder.Sheets(schedules);
        for (int kind = 1; kind < layouts.Min(other => other.Sets.Length); kind++)
        {
            builder.CrossCheck(schedules, layouts, kind);
        }

        return builder.Finish(sheets, cells);
    }

    /// <summary>The cells of one kind of figure. Periods that overlap, as three-year tables do, each stand for their middle year.</summary>
    private static List<LifeCell> Cells(LifeLayout[] layouts, int kind)
    {
        List<LifeCell> cells = [.. layouts.SelectMany(layout => LifeCells.Read(layout.Sets[kind]))];
        (double First, double Last)[] periods = [.. cells.Select(cell => (cell.Year, cell.LastYear)).Distinct().Order()];
        return
            !layouts[0].ByCohort
            && periods.Zip(periods.Skip(1)).Any(pair => pair.Second.First < pair.First.Last && pair.Second.First > pair.First.First)
            ? cells.ConvertAll(cell =>
                cell with
                {
                    Year = Math.Floor((cell.Year + cell.LastYear) / 2),
                    LastYear = Math.Floor((cell.Year + cell.LastYear) / 2),
                }
            )
            : cells;
    }

    private IEnumerable<Schedule> Arrange(List<LifeCell> cells)
    {
        string[] ValuesOf(LifeCell cell) =>
            [.. strata.Select(column => (cell.Table == figures.Table ? column : cell.Table.Find(column.Name)).Text(cell.Row)!)];
        foreach (IGrouping<string, LifeCell> stratum in cells.GroupBy(cell => strata.Length == 0 ? "" : string.Join('\n', ValuesOf(cell))))
        {
            double[] ages = [.. stratum.Select(cell => cell.Age).Distinct().Order()],
                years = [.. stratum.Select(cell => cell.Year).Distinct().Order()];
            RequireNoSkippedAge(ages);
            foreach (IGrouping<string?, LifeCell> sex in stratum.GroupBy(cell => cell.Sex))
            {
                foreach ((int k, LifeCell?[] line) in Grid(sex, ages, years).Index())
                {
                    yield return new(ValuesOf(sex.First()), sex.First() with { Year = years[k] }, new(ages, line));
                }
            }
        }
    }

    private LifeCell?[][] Grid(IEnumerable<LifeCell> cells, double[] ages, double[] years)
    {
        LifeCell?[][] grid = [.. years.Select(_ => new LifeCell?[ages.Length])];
        foreach (LifeCell cell in cells)
        {
            ref LifeCell? slot = ref grid[Array.BinarySearch(years, cell.Year)][Array.BinarySearch(ages, cell.Age)];
            slot = slot is null
                ? cell
                : throw new InputException(
                    cell.Table.At(cell.Row),
                    $"{LifeCells.Describe(cell, strata)} is repeated from {slot.Table.Place(slot.Row)}. "
                        + "Keep one figure, or add the column that tells them apart."
                );
        }

        return grid;
    }

    /// <summary>Among groups of one width, a gap of several is lost rows and not a wider group.</summary>
    private void RequireNoSkippedAge(double[] ages)
    {
        for (int k = 2; k + 1 < ages.Length; k++)
        {
            double before = ages[k - 1] - ages[k - 2];
            if (ages[k] - ages[k - 1] >= 2 * before && ages[k + 1] - ages[k] == before)
            {
                throw new InputException($"{source} has no row for age {Exact(ages[k - 1] + before)}. Add it.");
            }
        }
    }

    private List<LifeSheet> Sheets(Schedule[] schedules) =>
        layout.ByCohort
            ? [.. schedules.Select(Cohort).OfType<LifeSheet>()]
            :
            [
                .. schedules
                    .GroupBy(schedule => (schedule.Like.Sex, string.Join('\n', schedule.Stratum)))
                    .Select(years => new LifeSheet(
                        years.Key.Sex,
                        years.First().Stratum,
                        years.First().Line.Ages,
                        years.First().Like.Year == 0 ? [] : [.. years.Select(schedule => schedule.Like.Year)],
                        [.. years.SelectMany(Hazards)]
                    )),
            ];

    /// <summary>A cohort has figures only for the ages that it was seen at.</summary>
    private LifeSheet? Cohort(Schedule schedule)
    {
        (double[] ages, LifeCell?[] cells) = schedule.Line;
        int first = Array.FindIndex(cells, AgeLine.IsKnown),
            end = Array.FindLastIndex(cells, AgeLine.IsKnown) + 1;
        return first < 0
            ? null
            : new(
                schedule.Like.Sex,
                schedule.Stratum,
                ages[first..end],
                [schedule.Like.Year],
                Hazards(schedule with { Line = new(ages[first..end], cells[first..end]) }),
                cells[first]!.LastYear
            );
    }

    private double[] Hazards(Schedule schedule)
    {
        (double[] ages, LifeCell?[] line) = schedule.Line;
        double[] rates = schedule.Line.Hazards(figures.Kind);
        int lastKnown = Array.FindLastIndex(line, AgeLine.IsKnown);
        for (int k = 0; k < rates.Length; k++)
        {
            if (line[k] is not { } cell || !AgeLine.IsKnown(cell))
            {
                // Figures run out at the highest ages, where few are alive. Anywhere else a gap is a mistake.
                bool isHigh = k > 0 && (ages[k] >= 100 || (k > lastKnown && ages[k] >= 85));
                string place = line[k] is { } empty ? empty.Table.At(empty.Row).Where : source;
                rates[k] = isHigh
                    ? rates[k - 1]
                    : throw new InputException(
                        $"{place}: the figure for {LifeCells.Describe(schedule.Like with { Age = ages[k] }, strata)} is missing. Add it."
                    );
                Note(
                    "cut short",
                    ages[k] >= 100
                        ? null
                        : $"The life table's figures{schedule.Name} end at age {Exact(ages[lastKnown])}, though others go on. "
                            + "That rate holds for all who are older, which is too low."
                );
            }
            else if (double.IsPositiveInfinity(rates[k]) && k > 0 && (k == lastKnown || ages[k] >= 100))
            {
                rates[k] = rates[k - 1];
                Note("open", "The life table has no finite hazard for its last age group, so that of the group before holds.");
            }
            else
            {
                rates[k] =
                    rates[k] >= 0 && double.IsFinite(rates[k])
                        ? rates[k] + 0.0
                        : throw new InputException(
                            cell.Table.At(cell.Row),
                            $"the figure for {LifeCells.Describe(cell, strata)} is {Exact(cell.Figure)}, but {AgeLine.Rule(figures.Kind.Holds)}."
                        );
            }
        }

        Note("level", Plausibility.OfSchedule(schedule.Line, figures, layout.IsStated, schedule.Name));
        return rates;
    }

    private void CrossCheck(Schedule[] schedules, LifeLayout[] layouts, int kind)
    {
        Schedule[] others;
        try
        {
            others = [.. Arrange(Cells(layouts, kind))];
        }
        catch (InputException)
        {
            // Figures that are not used need not be complete, or even numbers.
            return;
        }

        foreach ((Schedule own, Schedule other) in schedules.Join(others, schedule => schedule.Name, schedule => schedule.Name, ValueTuple.Create))
        {
            Note($"kind {kind}", Plausibility.AgainstOther(own.Line, figures, other.Line, layout.Sets[kind], own.Name));
        }
    }

    private void Note(string topic, string? warning)
    {
        if (warning is not null && once.Add(topic))
        {
            warnings.Add(warning);
        }
    }

    private LifeTable Finish(List<LifeSheet> sheets, List<LifeCell> cells)
    {
        if (sheets.Count == 0)
        {
            throw new InputException($"{source} has no figures at all. Check that it is the right file.");
        }

        Stratifier[] dividers =
        [
            .. strata.Select(column => new Stratifier(
                column.Name,
                column.IsLabelled
                    ? column
                        .NumberOfEach.Zip(column.Texts.Texts)
                        .DistinctBy(pair => pair.First)
                        .ToDictionary(pair => Exact(pair.First), pair => pair.Second)
                    : []
            )),
        ];
        var description = new LifeTableDescription(source, layout, sheets, strata);
        return new LifeTable(Path.GetFileName(source), description.Text(), [.. sheets], dividers, [.. warnings, .. description.Warnings(cells)]);
    }

    private sealed record CellKey(double Age, double Year, string? Sex);

    /// <summary>One year, sex and stratum: a cell that stands for them, and their figures.</summary>
    private sealed record Schedule(string[] Stratum, LifeCell Like, AgeLine Line)
    {
        public string Name =>
            new[] { Like.Sex, Like.Year == 0 ? null : Exact(Like.Year) }.OfType<string>().Concat(Stratum).ToArray() is [_, ..] parts
                ? $" for {List(parts)}"
                : "";
    }
}

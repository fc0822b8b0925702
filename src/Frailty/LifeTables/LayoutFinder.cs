using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>A column of a life table's figures, with the sex and year that its headings give, if any.</summary>
internal sealed record FigureColumn(Column Ages, Column Figures, string? Sex, string? Year);

/// <summary>The figures of one kind: the rows and columns that hold them, and the name that messages give them.</summary>
internal sealed record FigureSet(string Name, FigureKind Kind, Table Table, FigureColumn[] Columns, Column? Year, Column? Sex);

/// <summary>Where a table keeps its figures. The first set is used, and any others check it.</summary>
internal sealed record LifeLayout(string Name, FigureSet[] Sets, bool ByCohort, bool IsStated);

/// <summary>Works out a life table's layout from its headings. A workbook's sheet may give the period.</summary>
internal sealed partial class LayoutFinder(Table published, LifeTableOptions options, string? period)
{
    private readonly Table table = PublishedTable.Tidy(published, options);

    private string Title => string.Join(' ', table.Titles.SelectMany(row => row));

    private bool IsHmd =>
        table.ColumnNames.Select(Cell.Key).ToArray()
            is ["year", "age", "female", "male", "total"]
                or ["year", "age", "mx", "qx", "ax", "lx", "dx", "lx", "tx", "ex"];

    public static bool HasAges(Table sheet) => Headings.Find(PublishedTable.Tidy(sheet, new()).Columns, Part.Age).Length > 0;

    public LifeLayout Find()
    {
        if (Headings.Find(table.Columns, Part.Age).Length == 0 || table.RowCount == 0)
        {
            throw new InputException(
                Setting.TableColumn,
                $"{table.Source} is no life table: it has no {(table.RowCount > 0 ? "column of ages" : "rows")}. "
                    + $"Its columns are {List(table.ColumnNames.Select(Quote))}; "
                    + $"the simplest layout has age, year, sex and rate. Name others as with {Setting.TableColumn.Has("age", "NAME")}."
            );
        }

        if (Counts().Match(Title) is { Success: true } counts)
        {
            throw new InputException(
                $"{table.Source} holds counts ({Quote(counts.Groups[1].Value)}), not rates. Use the file of death rates, or the life table."
            );
        }

        bool byCohort = IsByCohort();
        Column? indicator = Headings
            .Find(table.Columns, Part.Indicator)
            .FirstOrDefault(column => column.Texts.Texts.Any(text => Headings.KindOf(text) is not null));
        FigureSet[] sets = [.. (indicator is null ? InColumns(byCohort) : InRows(indicator, byCohort)).OrderBy(set => set.Kind.Rank)];
        return new(
            IsHmd ? "Human Mortality Database"
                : indicator is not null ? $"a row for each {Quote(indicator.Name)}"
                : sets[0].Columns.Length > 1 ? "columns side by side"
                : "a row for each cell",
            options.Holds is null ? [.. sets.DistinctBy(set => set.Kind.Rank / 10)] : [Stated(sets)],
            byCohort,
            options.Holds is not null
        );
    }

    /// <summary>The figures of the kind that the user named. If no heading names that kind, the only figures are taken for it.</summary>
    private FigureSet Stated(FigureSet[] sets) =>
        Array.Find(sets, set => set.Kind.Holds == options.Holds)
        ?? (
            sets is [var only]
                ? only with
                {
                    Kind = new(options.Holds!.Value, 0, only.Kind.PerYear),
                }
                : throw new InputException(
                    Setting.TableColumn,
                    $"{table.Source} has no figures of the kind {Spelling(options.Holds!)} among "
                        + $"{List(sets.Select(set => Quote(set.Name)))}. Name their column with {Setting.TableColumn.Has("figure", "NAME")}."
                )
        );

    private bool IsByCohort()
    {
        LifeTableYears? titled = Basis().Match(Title) is { Success: true } basis
            ? Enum.Parse<LifeTableYears>(basis.Groups[1].Value, ignoreCase: true)
            : null;
        return (options.Years, titled) switch
        {
            ({ } given, { } shown) when given != shown => throw new InputException(
                Setting.TableYears,
                $"{table.Source}: its title says that it is by {Spelling(shown)}. Leave out {Setting.TableYears}."
            ),
            (null, null) when IsHmd => throw new InputException(
                Setting.TableYears,
                $"{table.Source} has the Human Mortality Database's columns without its title, so 'Year' may be the year of birth. "
                    + $"Add {Setting.TableYears.Is(LifeTableYears.Period)} or {Setting.TableYears.Is(LifeTableYears.Cohort)}."
            ),
            (null, null) => Headings.Find(table.Columns, Part.Cohort).Length > 0 && Headings.Find(table.Columns, Part.Year).Length == 0,
            _ => (options.Years ?? titled) == LifeTableYears.Cohort,
        };
    }

    /// <summary>A long table, in which each row says which kind of figure it holds.</summary>
    private IEnumerable<FigureSet> InRows(Column indicator, bool byCohort) =>
        from name in indicator.Texts.Texts
        let kind = Headings.KindOf(name)
        where kind is not null
        let rows = table.Where(indicator.Name, name)
        select Set(name, kind, rows, Unnamed(rows) is [_, ..] columns ? columns : throw NoFigures(), byCohort);

    private FigureSet[] InColumns(bool byCohort)
    {
        (Column Column, FigureKind? Kind)[] named =
        [
            .. table.Columns.Select(column => (column, Headings.KindOf(column.Name))).Where(pair => pair.Item2 is not null),
        ];
        if (named.Length > 0 && !options.Columns.Keys.Any(role => role is "figure" or "male" or "female"))
        {
            // A second lx is the Human Mortality Database's Lx, in a copy that lost its capitals.
            return
            [
                .. named
                    .Where(pair => !IsHmd || pair.Column != table.Columns.ElementAtOrDefault(7))
                    .GroupBy(pair => pair.Kind!, pair => pair.Column)
                    .OrderBy(kind => kind.Key.Rank)
                    .Where((kind, k) => k == 0 || kind.Count() == named.Count(pair => pair.Kind!.Rank == named.Min(other => other.Kind!.Rank)))
                    .Select(kind => Set(kind.First().Name, kind.Key, table, [.. kind], byCohort)),
            ];
        }

        Column[] columns = Unnamed(table);
        if (
            columns.Length == 0
            && options.Holds is not null
            && Array.FindAll(table.Columns, c => c.Name.Length > 0 && !Headings.IsPart(c.Name)) is [var only]
        )
        {
            columns = [only];
        }

        FigureKind? found =
            columns.Length == 0 ? throw NoFigures()
            : Headings.KindOf(columns[0].Name) is { } own ? own
            : options.Holds is { } stated ? new(stated, 0)
            : IsHmd || Title.Contains("death rates", StringComparison.OrdinalIgnoreCase) ? new(LifeTableFigure.Rate, 0)
            : null;
        return found is not null
            ? [Set(columns[0].Name, found, table, columns, byCohort)]
            : throw new InputException(
                Setting.TableHolds,
                $"{table.Source} does not say what its figures are. Add {Setting.TableHolds} rate (mx), dying (qx), survival (px) or survivors (lx)."
            );
    }

    /// <summary>The columns of figures whose headings need not say their kind: the user's, those of each sex or year, or one of values.</summary>
    private Column[] Unnamed(Table rows) =>
        options.Columns.TryGetValue("figure", out string? name) ? [rows.Find(name)]
        : Array.FindAll(rows.Columns, column => SexCoding.FromHeading(column.Name) is not null || Headings.YearSpan(column.Name) is not null)
            is [_, ..] wide
            ? wide
        : [.. Headings.Find(rows.Columns, Part.Value).Take(1)];

    private FigureSet Set(string name, FigureKind kind, Table rows, Column[] figures, bool byCohort)
    {
        Column[] ages = Headings.Find(rows.Columns, Part.Age);
        Column? sex = Headings.Find(rows.Columns, Part.Sex).FirstOrDefault(),
            year = Headings.Find(rows.Columns, Part.Year).FirstOrDefault();
        year = byCohort ? Headings.Find(rows.Columns, Part.Cohort).FirstOrDefault() ?? year : year;
        Range[] blocks = IsHmd ? [0..rows.Columns.Length] : Blocks(rows);
        FigureColumn Place(Column column)
        {
            int at = Array.IndexOf(rows.Columns, column);
            Range block = blocks.Last(range => range.Start.Value <= at);
            string[][] above = [.. rows.Titles.Select(row => row.Take(block).ToArray())];
            string? ownSex = SexCoding.FromHeading(column.Name)
                ?? SexCoding.InTitle(column.Name)
                ?? (
                    blocks.Length > 1
                        ? above
                            .Select(row =>
                                row.Select(SexCoding.FromHeading).FirstOrDefault(word => word is not null) ?? SexCoding.InTitle(string.Join(' ', row))
                            )
                            .LastOrDefault(word => word is not null)
                        : null
                );
            string? ownYear = Headings.YearSpan(column.Name) is not null
                ? column.Name
                : above.LastOrDefault()?.FirstOrDefault(cell => Headings.YearSpan(cell) is not null) ?? period;
            Column ownAges = Array.Find(ages, age => Cell.SameName(age.Name, ages[0].Name) && rows.Columns[block].Contains(age)) ?? ages[0];
            return new(
                ownAges,
                column,
                sex is null ? ownSex ?? OnlySex(mustBeKnown: IsHmd || Headings.YearSpan(column.Name) is not null) : null,
                ownYear
            );
        }

        FigureColumn[] placed = Array.ConvertAll(figures, Place);
        return placed.DistinctBy(column => (column.Sex, column.Year)).Count() == placed.Length
            ? new(name, kind, rows, placed, year, sex)
            : throw new InputException(
                $"{table.Source} has {placed.Length} columns such as {Quote(name)}, but no line above them says Males or Females, "
                    + "or a year. Add that line, or rename all but one."
            );
    }

    /// <summary>Tables side by side each start where a heading comes again, or just before it after an empty column.</summary>
    private static Range[] Blocks(Table rows)
    {
        int[] Places(Column column) => [.. Enumerable.Range(0, rows.Columns.Length).Where(k => rows.Columns[k].Name == column.Name)];
        int[] places = rows.Columns.Where(column => column.Name.Length > 0).Select(Places).FirstOrDefault(found => found.Length > 1) ?? [0];
        int StartOf(int k) =>
            Array.FindLastIndex(rows.Columns, places[k], column => column.Name.Length == 0) is var gap && gap > places[k - 1] ? gap + 1 : places[k];
        int[] starts = [0, .. Enumerable.Range(1, places.Length - 1).Select(StartOf), rows.Columns.Length];
        return [.. starts.Zip(starts.Skip(1), (start, end) => start..end)];
    }

    private string? OnlySex(bool mustBeKnown)
    {
        string? titled = SexCoding.InTitle(Title),
            given = options.Sex is { } sex ? Spelling(sex) : null;
        return titled is not null && given is not null && titled != given
            ? throw new InputException(
                Setting.TableSex,
                $"{table.Source}: its title gives the sex as {titled}, and {Setting.TableSex} as {given}. "
                    + $"Leave out {Setting.TableSex}, or check the order of the files."
            )
            : given
                ?? titled
                ?? (
                    mustBeKnown
                        ? throw new InputException(
                            Setting.TableSex,
                            $"{table.Source} does not say which sex it is for. Add {Setting.TableSex} female, male or both."
                        )
                        : null
                );
    }

    private InputException NoFigures() =>
        new(
            $"{table.Source} has no column of death rates among {List(table.ColumnNames.Select(Quote))}. "
                + $"Call it rate, mx, qx, px or lx, or name it with {Setting.TableColumn.Has("figure", "NAME")}"
                + (options.Holds is null ? $" and say what it is with {Setting.TableHolds}." : ".")
        );

    [GeneratedRegex(@"\b(Exposure to risk|Deaths|Population size)\s*\(", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Counts();

    [GeneratedRegex(@"\((period|cohort)\s+[0-9]+x[0-9]+", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Basis();
}

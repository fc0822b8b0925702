using System.Text;
using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>A column of a life table's figures, with the sex and year that its heading gives, if any.</summary>
internal sealed record FigureColumn(Column Ages, Column Figures, string? Sex, string? Year);

/// <summary>Where a table keeps its figures, and what they are.</summary>
internal sealed record LifeLayout(string Name, Table Table, FigureColumn[] Columns, LifeTableFigure Holds, Column? Year, Column? Sex, bool ByCohort);

/// <summary>Recognises the layouts in which life tables are published.</summary>
internal static partial class LifeTableReader
{
    private static readonly string[] AgeNames = ["age", "age group", "agegroup", "agegrp", "ages", "x", "age (x)", "age (years)", "agegrpstart"];
    private static readonly string[] YearNames = ["year", "period", "years", "calendar year"];
    private static readonly string[] CohortNames = ["cohort", "birth cohort", "birth year", "year of birth"];
    private static readonly string[] SexNames = ["sex", "gender"];

    // In order of preference.
    private static readonly (LifeTableFigure Holds, string[] Names)[] FigureNames =
    [
        (LifeTableFigure.Rate, ["rate", "hazard", "haz", "mx", "nmx"]),
        (LifeTableFigure.Survival, ["prob", "px"]),
        (LifeTableFigure.SurvivalPerMillion, ["expected rate"]),
        (LifeTableFigure.Dying, ["qx", "nqx"]),
        (LifeTableFigure.Survivors, ["lx"]),
    ];

    public static LifeTable Read(byte[] bytes, string source, LifeTableOptions options)
    {
        if (!Workbook.Recognises(bytes))
        {
            return From(FixedWidthSeer(bytes, source) ?? TableReader.Read(bytes, source, options.File), options);
        }

        // The ONS keeps overlapping periods on sheets of their own. Each stands for its middle year.
        List<(string Name, Table? Table)> sheets = Workbook.Read(bytes, source, options.File);
        LifeLayout[] periods =
        [
            .. sheets.SelectMany(
                IEnumerable<LifeLayout> (sheet) =>
                    sheet.Table is { } table && YearSpan(sheet.Name) is var (first, last) && Layout(table, options) is var layout
                        ?
                        [
                            layout with
                            {
                                Columns =
                                [
                                    .. layout.Columns.Select(column => column with { Year = column.Year ?? Exact(Math.Floor((first + last) / 2)) }),
                                ],
                            },
                        ]
                        : []
            ),
        ];
        return periods.Length > 1 ? LifeTableBuilder.Build(source, periods) : From(Workbook.Only(sheets, source, options.File), options);
    }

    public static LifeTable From(Table table, LifeTableOptions options) => LifeTableBuilder.Build(table.Source, [Layout(table, options)]);

    /// <summary>The first and last year of "1990", "1990-1994" or R's "X1990".</summary>
    public static (double First, double Last)? YearSpan(string text) =>
        YearPattern().Match(text) is { Success: true } match
            ? (
                double.Parse(match.Groups[1].Value.Replace(',', '.'), Invariant),
                double.Parse(match.Groups[match.Groups[2].Success ? 2 : 1].Value.Replace(',', '.'), Invariant)
            )
            : null;

    /// <summary>Whether a column is one of a life table's own, and so no stratum.</summary>
    public static bool IsFigure(string name) =>
        FigureNames.Any(kind => kind.Names.Contains(Cell.Key(name)))
        || Cell.Key(name) is "ax" or "nax" or "dx" or "ndx" or "ex" or "tx" or "nlx" or "width" or "";

    private static LifeLayout Layout(Table table, LifeTableOptions options)
    {
        if (options.Where is { } filter)
        {
            (string by, string[]? values) = TableValues.ParseIndicator(filter);
            table = table.Where(
                by,
                values is null
                    ? throw new InputException($"--table-where {Quote(filter)} has no value. Write it as COLUMN=VALUE.")
                    : string.Join(',', values)
            );
        }

        Column[] ages = Named(table, AgeNames);
        if (ages.Length == 0 || table.RowCount == 0)
        {
            throw new InputException(
                $"{table.Source} is no life table: it has no {(ages.Length == 0 ? "column of ages" : "rows")}. Its columns are {List(table.ColumnNames.Select(Quote))}; "
                    + "the simplest layout has age, year, sex and rate."
            );
        }

        string title = string.Join(' ', table.Titles.SelectMany(row => row));
        if (Counts().Match(title) is { Success: true } counts)
        {
            throw new InputException(
                $"{table.Source} holds counts ({Quote(counts.Groups[1].Value)}), not rates. Use the file of death rates, or the life table."
            );
        }

        Column? cohort = Named(table, CohortNames).FirstOrDefault(),
            year = Named(table, YearNames).FirstOrDefault(),
            sex = Named(table, SexNames).FirstOrDefault();
        Column[] bySex = Array.FindAll(table.Columns, column => SexCoding.FromHeading(column.Name) is "male" or "female");
        Column[] byYear = Array.FindAll(table.Columns, column => YearSpan(column.Name) is not null);
        bool isHmd =
            table.ColumnNames.Select(Cell.Key).ToArray()
            is ["year", "age", "female", "male", "total"]
                or ["year", "age", "mx", "qx", "ax", "lx", "dx", "lx", "tx", "ex"];
        LifeTableYears? titled = Basis().Match(title) is { Success: true } basis
            ? Enum.Parse<LifeTableYears>(basis.Groups[1].Value, ignoreCase: true)
            : null;
        if (titled is not null && options.Years is not null && titled != options.Years)
        {
            throw new InputException($"{table.Source}: its title says that it is by {Spelling(titled)}. Leave out --table-years.");
        }

        bool byCohort =
            (
                options.Years
                ?? titled
                ?? (
                    cohort is not null && year is null ? LifeTableYears.Cohort
                    : isHmd ? (LifeTableYears?)null
                    : LifeTableYears.Period
                )
                ?? throw new InputException(
                    $"{table.Source} has the Human Mortality Database's columns without its title, so 'Year' may be the year of birth. "
                        + "Add --table-years period or --table-years cohort."
                )
            ) == LifeTableYears.Cohort;
        LifeTableFigure Stated(LifeTableFigure? implied) =>
            options.Holds
            ?? implied
            ?? throw new InputException(
                $"{table.Source} does not say what its figures are. Add --table-holds rate (mx), dying (qx), survival (px) or survivors (lx)."
            );
        LifeLayout Of(string name, IEnumerable<FigureColumn> columns, LifeTableFigure holds) =>
            new(name, table, [.. columns], holds, byCohort ? cohort ?? year : year, sex, byCohort);

        if (bySex.Length > 0 && Named(table, ["indicator"]) is [var indicator])
        {
            return Who(table, indicator, byCohort);
        }

        if (bySex.Length > 0)
        {
            LifeTableFigure? implied = isHmd || title.Contains("death rates", StringComparison.OrdinalIgnoreCase) ? LifeTableFigure.Rate : null;
            return Of(
                isHmd ? "Human Mortality Database" : "a column for each sex",
                bySex.Select(c => new FigureColumn(ages[0], c, SexCoding.FromHeading(c.Name), null)),
                Stated(implied)
            );
        }

        if (ages.Length > 1 && ages.DistinctBy(column => Cell.Key(column.Name)).Count() == 1)
        {
            return Of("tables side by side", SideBySide(table, ages, options, out LifeTableFigure holds), holds);
        }

        string? ownSex = sex is not null ? null : OnlySex(table, title, options, mustBeKnown: isHmd || byYear.Length > 0);
        if (byYear.Length > 0)
        {
            return Of("a column for each period", byYear.Select(c => new FigureColumn(ages[0], c, ownSex, c.Name)), Stated(null));
        }

        (Column figures, LifeTableFigure kind) = Figures(table, table.Columns, options);
        return Of(isHmd ? "Human Mortality Database" : "a row for each cell", [new(ages[0], figures, ownSex, null)], kind);
    }

    private static string? OnlySex(Table table, string title, LifeTableOptions options, bool mustBeKnown)
    {
        string? titled = SexCoding.InTitle(title),
            given = options.Sex is { } sex ? Spelling(sex) : null;
        if (titled is not null && given is not null && titled != given)
        {
            throw new InputException(
                $"{table.Source}: its title gives the sex as {titled}, and --table-sex as {given}. Leave out --table-sex, or check the order of the files."
            );
        }

        return given
            ?? titled
            ?? (
                mustBeKnown
                    ? throw new InputException($"{table.Source} does not say which sex it is for. Add --table-sex female, male or both.")
                    : null
            );
    }

    private static FigureColumn[] SideBySide(Table table, Column[] ages, LifeTableOptions options, out LifeTableFigure holds)
    {
        // An empty column parts the tables; without one, each starts at its ages.
        int[] places = [.. ages.Select(age => Array.IndexOf(table.Columns, age))];
        int StartOf(int k) =>
            Array.FindLastIndex(table.Columns, places[k], column => column.Name.Length == 0) is var gap && gap > places[k - 1] ? gap + 1 : places[k];
        int[] starts = [0, .. Enumerable.Range(1, ages.Length - 1).Select(StartOf), table.Columns.Length];
        var blocks = ages.Select((age, k) => (Age: age, Range: starts[k]..starts[k + 1]))
            .Select(block =>
                (
                    block.Age,
                    Found: Figures(table, table.Columns[block.Range], options),
                    Sex: table.Titles.Select(row => SexCoding.InTitle(string.Join(' ', row.Take(block.Range)))).LastOrDefault(sex => sex is not null)
                        ?? throw new InputException(
                            $"{table.Source} has tables side by side, but no line above them says Males or Females. Add that line."
                        )
                )
            )
            .ToArray();
        holds =
            blocks.DistinctBy(block => block.Found.Holds).Count() == 1
                ? blocks[0].Found.Holds
                : throw new InputException($"{table.Source} has tables side by side with different columns. Give them the same.");
        return [.. blocks.Select(block => new FigureColumn(block.Age, block.Found.Column, block.Sex, null))];
    }

    /// <summary>Indicators are stacked, and the years stand above the sexes.</summary>
    private static LifeLayout Who(Table table, Column indicator, bool byCohort)
    {
        foreach ((LifeTableFigure holds, string[] names) in FigureNames)
        {
            int[] rows = [.. Enumerable.Range(0, table.RowCount).Where(row => names.Contains(Cell.Key(indicator.Text(row) ?? "").Split(' ')[0]))];
            if (rows.Length > 0)
            {
                Table kept = table.Select(rows);
                string[] above = table.Titles.LastOrDefault() ?? [];
                IEnumerable<FigureColumn> columns = kept.Columns.Select(
                    (column, k) =>
                        new FigureColumn(
                            Named(kept, AgeNames)[0],
                            column,
                            SexCoding.FromHeading(column.Name),
                            above.Take(k + 1).LastOrDefault(cell => YearSpan(cell) is not null)
                        )
                );
                return new(
                    $"WHO, indicator {Quote(indicator.Text(rows[0])?.Split(' ')[0])}",
                    kept,
                    [.. columns.Where(c => c.Sex is "male" or "female")],
                    holds,
                    Named(kept, YearNames).FirstOrDefault(),
                    null,
                    byCohort
                );
            }
        }

        throw new InputException($"{table.Source} has none of the indicators nMx, nqx and lx. Export it again with nMx.");
    }

    private static (Column Column, LifeTableFigure Holds) Figures(Table table, Column[] among, LifeTableOptions options)
    {
        foreach ((LifeTableFigure holds, string[] names) in FigureNames.Where(kind => options.Holds is null || kind.Holds == options.Holds))
        {
            // Lx is person-years, and not the survivors lx.
            if (
                names
                    .Select(name => Array.FindAll(among, c => Cell.Key(c.Name) == name && c.Name != "Lx"))
                    .FirstOrDefault(found => found.Length > 0) is
                { } columns
            )
            {
                return columns.Length == 1
                    ? (columns[0], holds)
                    : throw new InputException($"{table.Source} has {columns.Length} columns named {Quote(columns[0].Name)}. Rename all but one.");
            }
        }

        string[] keys = [.. AgeNames, .. YearNames, .. CohortNames, .. SexNames];
        return options.Holds is { } stated && Array.FindAll(among, c => c.Name.Length > 0 && !keys.Contains(Cell.Key(c.Name))) is [var only]
            ? (only, stated)
            : throw new InputException(
                $"{table.Source} has no column of death rates among {List(among.Select(c => Quote(c.Name)))}. Name it rate, mx, qx, prob or lx, or add --table-holds."
            );
    }

    /// <summary>SEER's older download, which has no header.</summary>
    private static Table? FixedWidthSeer(byte[] bytes, string source)
    {
        if (
            bytes.Length is < 29 or > 100_000_000
            || !SeerLine().IsMatch(Encoding.Latin1.GetString(bytes, 0, Math.Min(40, bytes.Length)).Split('\r', '\n')[0])
        )
        {
            return null;
        }

        Table lines = Table.FromRows(
            ["age", "sex", "race", "year", "Expected rate"],
            Encoding
                .Latin1.GetString(bytes)
                .Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
                .Select(
                    (line, k) =>
                        SeerLine().Match(line) is { Success: true } match
                            ? match.Groups.Values.Skip(1).Select(object? (group) => group.Value).ToArray()
                            : throw new InputException(
                                $"{source}, line {k + 1} is not in SEER's fixed-width layout, as the first line is. Download the file again."
                            )
                )
        );
        return new Table(source, lines.Columns, lines.RowCount);
    }

    private static Column[] Named(Table table, string[] names) =>
        [.. names.SelectMany(name => table.Columns.Where(column => Cell.Key(column.Name) == name))];

    [GeneratedRegex(@"^X?([12][0-9]{3}(?:[.,][0-9]{1,3})?)(?:\s*[-\u2013_./]\s*([12][0-9]{3}))?$")]
    private static partial Regex YearPattern();

    [GeneratedRegex(@"\b(Exposure to risk|Deaths|Population size)\s*\(", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Counts();

    [GeneratedRegex(@"\((period|cohort)\s+[0-9]+x[0-9]+", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Basis();

    [GeneratedRegex("^([ 0-9]{2}[0-9])([12])([ 0-9][0-9])([12][0-9]{3}).{12}([ 0-9]{6}[0-9]) *$")]
    private static partial Regex SeerLine();
}

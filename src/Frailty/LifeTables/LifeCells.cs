using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>One figure of a life table, with its place in the file. Without years, the year is 0.</summary>
internal sealed record LifeCell(double Age, double Year, double LastYear, string? Sex, double Figure, Table Table, int Row);

/// <summary>Turns any layout into a list of cells, and finds the columns that divide it further.</summary>
internal static partial class LifeCells
{
    public static List<LifeCell> Read(FigureSet layout)
    {
        Table table = layout.Table;
        T[] Decode<T>(Column column, Func<int, T?> meaning, string expected)
            where T : class
        {
            T?[] meanings = [.. Enumerable.Range(0, column.Texts.Texts.Length).Select(meaning)];
            return
            [
                .. column.Texts.Codes.Select(
                    (code, row) =>
                        (code < 0 ? null : meanings[code])
                        ?? throw new InputException(
                            table.At(row, column.Name),
                            $"{Quote(column.Name)} is {(code < 0 ? "missing" : Quote(column.Text(row)))}, but it must be {expected}. Correct the row."
                        )
                ),
            ];
        }

        string?[]? coding = layout.Sex is null ? null : SexCoding.Read(layout.Sex);
        string[]? sexes = layout.Sex is null ? null : Decode(layout.Sex, code => coding![code], "male or female, M or F, 1 or 2, or 0 or 1");
        double[][]? years = layout.Year is not { } by
            ? null
            : Decode(by, code => Years(by.Texts.Texts[code]), "a year from 1700 to 2200, or a period such as 1990-1994");
        List<LifeCell> cells = [];
        foreach (FigureColumn column in layout.Columns)
        {
            double[][] ages = Decode(
                column.Ages,
                code => Age(column.Ages.Texts.Texts[code]),
                "an age in years up to 130, such as 67, 1-4 or 85+ (a table by days must be converted)"
            );
            double[] figures = table.Numbers(column.Figures),
                heading = column.Year is null
                    ? [0, 0]
                    : Years(column.Year)
                        ?? throw new InputException($"{table.Source}: {Quote(column.Year)} is no year from 1700 to 2200. Correct the heading.");
            for (int row = 0; row < table.RowCount; row++)
            {
                double[] year = years?[row] ?? heading;
                cells.Add(new(ages[row][0], year[0], year[1], sexes?[row] ?? column.Sex, figures[row], table, row));
            }
        }

        // Totals are dropped, unless they are all there is.
        return cells.TrueForAll(cell => cell.Sex == SexCoding.Both)
            ? cells.ConvertAll(cell => cell with { Sex = null })
            : cells.FindAll(cell => cell.Sex != SexCoding.Both);
    }

    /// <summary>The other columns that tell apart figures of the same age, year and sex.</summary>
    public static Column[] Strata(FigureSet layout, List<LifeCell> cells)
    {
        Column?[] own = [layout.Year, layout.Sex, .. layout.Columns.SelectMany(column => new[] { column.Ages, column.Figures })];
        var candidates = layout.Table.Columns.Where(column =>
            !own.Contains(column)
            && !Headings.IsFigure(column.Name)
            && SexCoding.FromHeading(column.Name) is null
            && column.Texts.Texts.Length <= Limits.Levels
            && !column.Texts.Codes.Contains(-1)
            && column.Texts.Texts.All(text => !Fraction().IsMatch(text))
        );
        List<Column> strata = [];
        int Distinct(IEnumerable<Column> by) => cells.Select(cell => Describe(cell, by)).Distinct().Count();

        int distinct = Distinct([]);
        foreach (Column candidate in candidates.OrderBy(column => column.Texts.Texts.Length))
        {
            if (distinct < cells.Count && Distinct([.. strata, candidate]) is var more && more > distinct)
            {
                strata.Add(candidate);
                distinct = more;
            }
        }

        // As a stratum, the year of diagnosis would hold for life.
        return layout.Year is null && strata.Find(column => column.Texts.Texts.All(text => Years(text) is not null)) is { } years
            ? throw new InputException(
                Setting.TableColumn,
                $"{layout.Table.Source}: {Quote(years.Name)} seems to hold years. "
                    + $"Say which they are, with {Setting.TableColumn.Has("year", Printable(years.Name))}, or cohort in place of year."
            )
            : [.. strata];
    }

    /// <summary>A cell as messages name it.</summary>
    public static string Describe(LifeCell cell, IEnumerable<Column> strata) =>
        $"age {Exact(cell.Age)}{(cell.Year == 0 ? "" : $", year {Exact(cell.Year)}")}{(cell.Sex is null ? "" : $", sex {cell.Sex}")}"
        + string.Concat(strata.Select(column => $", {column.Name} {column.Text(cell.Row)}"));

    private static double[]? Years(string text) => Headings.YearSpan(text) is (>= 1700 and <= 2200 and var first, var last) ? [first, last] : null;

    private static double[]? Age(string text) => AgeGroup.Parse(text) is { Start: <= 130 } group ? [group.Start] : null;

    [GeneratedRegex("^[-+]?[0-9]*[.,][0-9]*[1-9][0-9]*([eE][-+]?[0-9]+)?$")]
    private static partial Regex Fraction();
}

namespace Frailty;

/// <summary>What was understood of a life table, and what its users should know of its coverage.</summary>
internal sealed class LifeTableDescription(string source, LifeLayout layout, List<LifeSheet> sheets, Column[] strata)
{
    public string Text()
    {
        static string Span(IEnumerable<double> values) =>
            values.Distinct().Order().ToArray() is { Length: > 1 } all
                ? $"{Exact(all[0])} to {Exact(all[^1])} ({all.Length} groups)"
                : Exact(values.First());

        return Align(
            [
                ["File", Path.GetFileName(source)],
                ["Layout", layout.Name],
                ["Figures", $"{Quote(layout.Sets[0].Name)}: {AgeLine.Meaning(layout.Sets[0].Kind)}"],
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

    public IEnumerable<string> Warnings(List<LifeCell> cells)
    {
        double[] ages = sheets.MinBy(sheet => sheet.Ages[^1])!.Ages;
        if (ages[^1] is > 0 and <= 90 && !layout.ByCohort)
        {
            yield return $"The life table has one rate for everyone from age {Exact(ages[^1])}, which is coarse for old patients.";
        }

        if (
            layout.Sets is [{ Kind: { Holds: LifeTableFigure.Survival } kind } only]
            && ages.Length > 2
            && ages[^1] - ages[^2] > 1
            && (kind.PerYear || Headings.KindOf(only.Name) is null)
        )
        {
            yield return kind.PerYear
                ? $"{Quote(only.Name)} was taken as the chance of surviving one year. If it is that of the whole age group, call it px."
                : "The figures were taken as the chance of surviving the whole age group. If they are that of one year, call their column prob.";
        }

        Dictionary<double, double> lastYears = cells.DistinctBy(cell => cell.Year).ToDictionary(cell => cell.Year, cell => cell.LastYear);
        if (!layout.ByCohort && sheets.SelectMany(sheet => Skipped(sheet.Years, lastYears)).Distinct().ToArray() is [_, ..] skipped)
        {
            yield return $"The life table has no figures for {List(skipped.Select(Exact))}, though it has them for the years around. "
                + "Those before the gap hold.";
        }

        if (sheets[0].Sex is null)
        {
            yield return "The life table is not divided by sex, so it serves everybody.";
        }
    }

    /// <summary>The first year of each gap in an otherwise even series. A table that was made only at each census has none.</summary>
    private static IEnumerable<double> Skipped(double[] years, Dictionary<double, double> lastYears)
    {
        double[] steps = [.. years.Zip(years.Skip(1), (year, next) => next - year)];
        for (int k = 0; k < steps.Length; k++)
        {
            double[] around = [.. steps.Where((_, j) => Math.Abs(j - k) == 1)];
            if (
                around.Distinct().ToArray() is [var usual]
                && steps[k] >= 2 * usual
                && (around.Length == 2 || steps[k] == 2 * usual)
                && years[k + 1] > lastYears[years[k]] + 1
            )
            {
                yield return years[k] + usual;
            }
        }
    }
}

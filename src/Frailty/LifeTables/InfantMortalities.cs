namespace Frailty;

/// <summary>The infant mortality of one sex, born from one year through another.</summary>
internal sealed record BirthCohort(Sex Sex, int First, int Last, double Rate);

/// <summary>Reads infant mortality, by year or by birth cohort.</summary>
internal static class InfantMortalities
{
    /// <summary>Whether sorted spans of years are plausible, and do not overlap.</summary>
    public static bool AreSound((int First, int Last)[] spans) =>
        spans.Length > 0
        && !spans
            .Where((span, k) => span.First < 1700 || span.Last < span.First || span.Last > 2200 || (k > 0 && span.First <= spans[k - 1].Last))
            .Any();

    /// <summary>1921-1930, with any dash, or a single year.</summary>
    public static (int First, int Last)? Span(string text) =>
        Array.ConvertAll(text.Split(['-', '–', '—']), part => int.TryParse(part, Invariant, out int year) ? year : 0) is { Length: 1 or 2 } years
        && !years.Contains(0)
            ? (years[0], years[^1])
            : null;

    public static IEnumerable<BirthCohort> OfSeries(Table series, (int First, int Last)[] spans)
    {
        if (series.TryFind("year") is null && series.TryFind("cohort") is not null)
        {
            throw new InputException(Setting.Cohorts, $"{series.Source} names its own cohorts. Leave out {Setting.Cohorts}.");
        }

        double[] years = series.Numbers("year"),
            rates = Rates(series);
        if (Array.FindIndex(years, year => year is not (>= 1700 and <= 2200)) is >= 0 and int odd)
        {
            throw new InputException(series.At(odd, "year"), $"'year' is {Exact(years[odd])}. Give a year of four digits.");
        }

        (Sex Sex, int[] Rows)[] sexes = BySex(series, row => years[row]);
        return
            sexes.Length == 0 || Array.Exists(sexes, one => one.Rows.Length < 2 || one.Rows.DistinctBy(row => years[row]).Count() < one.Rows.Length)
            ? throw new InputException($"{series.Source} needs at least two years for each sex, and each year once.")
            : from one in sexes
            from span in spans
            select new BirthCohort(
                one.Sex,
                span.First,
                span.Last,
                Core.CoaleDemeny.cohortMean(Core.Rows.pick(years, one.Rows), Core.Rows.pick(rates, one.Rows), span.First, span.Last)
            );
    }

    public static BirthCohort[] OfCohorts(Table table)
    {
        Column column = table.TryFind("cohort")
            ?? throw new InputException(
                Setting.Cohorts,
                $"{table.Source} has no column 'cohort'. For a series by year, give the cohorts' years of birth with {Setting.Cohorts}."
            );
        double[] rates = Rates(table);
        (int First, int Last)[] spans =
        [
            .. rates.Select(
                (_, row) =>
                    Span(column.Text(row) ?? "") is { } span && AreSound([span])
                        ? span
                        : throw new InputException(
                            table.At(row, column.Name),
                            $"'cohort' is {Quote(column.Text(row))}. Write its first and last year of birth, as in 1921-1930."
                        )
            ),
        ];
        (Sex Sex, int[] Rows)[] sexes = BySex(table, row => spans[row].First);
        return sexes.Length > 0 && Array.TrueForAll(sexes, one => AreSound(Array.ConvertAll(one.Rows, row => spans[row])))
            ? [.. from one in sexes from row in one.Rows select new BirthCohort(one.Sex, spans[row].First, spans[row].Last, rates[row])]
            : throw new InputException($"{table.Source} needs cohorts that do not overlap, each once for each sex.");
    }

    private static double[] Rates(Table table) =>
        table.Numbers("imr") is var rates && Array.FindIndex(rates, rate => rate is not (> 0 and < 1)) is >= 0 and int odd
            ? throw new InputException(
                table.At(odd, "imr"),
                $"'imr' is {(double.IsNaN(rates[odd]) ? "missing" : Exact(rates[odd]))}. "
                    + "Give a probability such as 0.12, and not a rate per thousand."
            )
            : rates;

    /// <summary>Each sex's rows in order. Those of both sexes together count only if there are no others.</summary>
    private static (Sex Sex, int[] Rows)[] BySex(Table table, Func<int, double> order)
    {
        Column? column = table.TryFind("sex");
        string?[]? coding = column is null ? null : SexCoding.Read(column);
        Sex SexOf(int row) =>
            column is null ? Sex.Both
            : column.Texts.Codes[row] >= 0 && coding![column.Texts.Codes[row]] is { Length: > 1 } word ? Enum.Parse<Sex>(word, ignoreCase: true)
            : throw new InputException(table.At(row, "sex"), $"'sex' is {Quote(column.Text(row))}. Write male or female.");

        var groups = Enumerable.Range(0, table.RowCount).OrderBy(order).GroupBy(SexOf).ToList();
        return [.. groups.Where(rows => rows.Key != Sex.Both || groups.Count == 1).Select(rows => (rows.Key, rows.ToArray()))];
    }
}

using Frailty.Core;

namespace Frailty;

/// <summary>Places each patient in a life table, and refuses ages and years that betray a mistake of units.</summary>
internal sealed class LifeTableMatcher(Table patients, Background background, LifeTable table, List<string> warnings)
{
    private const double Oldest = 130;

    public Lifelines Match()
    {
        Stage.Tell("placing the patients in the life table", double.NaN);
        bool dated = table.IsDated;
        double[] ages = patients.Ages(background.Age, warnings),
            years = dated ? patients.Years(background.Year) : new double[patients.RowCount];
        Require(ages, background.Age, 0, Oldest, age =>
            age > Oldest ? "An age must be in years; if it is in days, divide it by 365.25." : "An age cannot be negative."
        );
        if (dated)
        {
            Require(years, background.Year, 1700, 2200, year =>
                year is >= 0 and < 100
                    ? "A year must lie between 1700 and 2200: write it with four digits."
                    : "A year must lie between 1700 and 2200. If this is a count of days, save it as a date."
            );
        }

        (ages, years) = (background.Centred(ages), dated ? background.Centred(years) : years);
        if (ages.Length >= 5 && Array.TrueForAll(ages, double.IsInteger))
        {
            warnings.Add(
                "All ages are whole years. If they are completed years, the background hazard is about 4% too low; "
                    + $"{Setting.MidYear} adds half a year."
            );
        }

        warnings.AddRange(table.Warnings);
        int[] sheets = Sheets(ages, years);
        for (int row = 0; row < sheets.Length; row++)
        {
            if (ages[row] < table.Sheets[sheets[row]].Ages[0])
            {
                throw new InputException(
                    patients.At(row, background.Age),
                    $"{Quote(background.Age)} is {Exact(ages[row])}, but {table.Source} starts at age {Exact(table.Sheets[sheets[row]].Ages[0])}. "
                        + "Use a table that covers this age."
                );
            }
        }

        return new Lifelines(table.Grids, sheets, ages, years);
    }

    /// <summary>Checks how far each patient is followed. Holding the table's edge would hide a time in days.</summary>
    public void CheckFollowUp(
        Lifelines lines,
        (double[] Recorded, double[] Counted) times,
        double[] weights,
        Func<int, (Place Place, string Time)> describe,
        Setting unit,
        string remedy
    )
    {
        double pastAge = 0,
            outsideYears = 0;
        for (int row = 0; row < weights.Length; row++)
        {
            LifeSheet sheet = table.Sheets[lines.Grid[row]];
            double attained = lines.Age[row] + Math.Max(times.Recorded[row], times.Counted[row]);
            if (attained > Oldest)
            {
                throw new InputException(
                    describe(row).Place,
                    unit,
                    $"{describe(row).Time}, which would make this patient {Decimals(attained, 0)} years old. {remedy}"
                );
            }

            attained = lines.Age[row] + times.Counted[row];
            if (attained > End(sheet.Ages))
            {
                pastAge +=
                    table.IsByCohort && sheet.Ages[^1] < 85
                        ? throw new InputException(
                            describe(row).Place,
                            $"{describe(row).Time}, which is age {Decimals(attained, 1)}, "
                                + $"but {table.Source} follows this birth cohort only to {Exact(End(sheet.Ages))}. Use a table by period."
                        )
                        : weights[row];
            }

            if (
                !table.IsByCohort
                && sheet.Years.Length > 0
                && (lines.Year[row] < sheet.Years[0] || lines.Year[row] + times.Counted[row] > End(sheet.Years))
            )
            {
                outsideYears += weights[row];
            }
        }

        if (pastAge > 0)
        {
            warnings.Add($"Follow-up passes the life table's last age for {Count(pastAge, "patient")}; the last rate holds.");
        }

        if (outsideYears > 0)
        {
            warnings.Add($"Follow-up lies outside the life table's years for {Count(outsideYears, "patient")}; the nearest year holds.");
        }
    }

    private static double End(double[] starts) => starts[^1] + (starts.Length > 1 ? starts[^1] - starts[^2] : 1);

    private void Require(double[] values, string column, double least, double most, Func<double, string> remedy)
    {
        for (int row = 0; row < values.Length; row++)
        {
            if (!(values[row] >= least && values[row] <= most))
            {
                throw new InputException(patients.At(row, column), $"{Quote(column)} is {Exact(values[row])}. {remedy(values[row])}");
            }
        }
    }

    private int[] Sheets(double[] ages, double[] years)
    {
        (int[] sexCodes, string?[] sexes) = table.Sheets[0].Sex is null ? (new int[patients.RowCount], [null]) : Sexes();
        Column[] strata = table.Strata.Length == 0 ? [] : Array.ConvertAll(table.Strata, stratum => patients.Find(background.ColumnFor(stratum)));
        Dictionary<long, int>? known = patients.RowCount > 1 ? [] : null;
        int[] sheets = new int[patients.RowCount];
        for (int row = 0; row < sheets.Length; row++)
        {
            double born = table.IsByCohort ? Math.Floor(years[row] - ages[row]) : 0;
            long key = ((long)born * sexes.Length) + sexCodes[row];
            foreach (Column column in strata)
            {
                key = checked((key * column.Texts.Texts.Length) + column.Texts.Codes[row]);
            }

            if (known?.TryGetValue(key, out sheets[row]) != true)
            {
                sheets[row] = Find(row, sexes[sexCodes[row]], strata, born);
                known?.Add(key, sheets[row]);
            }
        }

        return sheets;
    }

    private int Find(int row, string? sex, Column[] strata, double born)
    {
        // Most tables have one sheet for each sex.
        for (int sheet = 0; sheet < table.Sheets.Length && strata.Length == 0 && !table.IsByCohort; sheet++)
        {
            if (table.Sheets[sheet].Sex == sex)
            {
                return sheet;
            }
        }

        return Narrow(row, sex, strata, born);
    }

    private int Narrow(int row, string? sex, Column[] strata, double born)
    {
        LifeSheet[] left = table.Sheets;
        void Keep(Predicate<LifeSheet> fits, Func<string> found, Func<LifeSheet, string> has) =>
            left = Array.FindAll(left, fits) is { Length: > 0 } kept
                ? kept
                : throw new InputException(
                    patients.At(row),
                    $"{found()}, but {table.Source} has only {List(left.Select(has).Distinct())}. "
                        + "Use a life table that covers this patient; "
                        + $"{Setting.Either("--life-table can be repeated", "LifeTable.Combine joins several")}."
                );

        Keep(sheet => sheet.Sex == sex, () => $"{Quote(background.Sex)} is {sex}", sheet => sheet.Sex ?? "");
        foreach ((int k, Column column) in strata.Index())
        {
            string text = column.Text(row)!,
                number = Exact(column.Numbers.Values[row]);
            string[] spellings = [text, number, table.Strata[k].Labels.GetValueOrDefault(number, text)];
            Keep(
                sheet =>
                    spellings.Any(spelling => Cell.SameName(spelling, sheet.Stratum[k]))
                    || (double.TryParse(sheet.Stratum[k], Invariant, out double x) && Exact(x) == number),
                () => $"{Quote(column.Name)} is {Quote(text)}",
                sheet => Quote(sheet.Stratum[k])
            );
        }

        if (table.IsByCohort)
        {
            Keep(
                sheet => born >= sheet.Years[0] && born <= sheet.LastBirthYear,
                () => $"this patient was born in {Exact(born)}",
                sheet => $"{Exact(sheet.Years[0])}-{Exact(sheet.LastBirthYear!.Value)}"
            );
        }

        return Array.IndexOf(table.Sheets, left[0]);
    }

    private (int[] Codes, string?[] Meanings) Sexes()
    {
        Column column = patients.Find(background.Sex);
        string[] texts = column.Texts.Texts;
        bool tableFromZero = table.Sheets[0].Sex is "0" or "1";
        string Codings() =>
            $"{Quote(background.Sex)} in {patients.Source} is coded {string.Join('/', texts.Order(StringComparer.Ordinal).Take(6))}, "
            + $"and in {table.Source} {string.Join('/', table.Sheets.Select(sheet => sheet.Sex).Distinct().Order())}";
        string?[] sexes = SexCoding.Read(column);
        if (background.Male is { } male)
        {
            bool[] isMale = patients.Matches(background.Sex, [male]);
            sexes = [.. texts.Select((_, code) => isMale[Array.IndexOf(column.Texts.Codes, code)] ? "male" : "female")];
            if (sexes.Count(sex => sex == "female") > 1)
            {
                throw new InputException(Setting.Male, $"{Codings()}. With {Setting.Male.Is(male)}, just one other value may remain.");
            }
        }
        else if (sexes is ["male"] && !column.IsLabelled && column.NumberOfEach is [1])
        {
            sexes = [tableFromZero ? "1" : "male"];
            warnings.Add(
                $"{Quote(background.Sex)} is 1 for every patient, "
                    + $"which was taken as {(tableFromZero ? "the life table's own code 1" : "male")}. Check that this is what it means."
            );
        }

        if (Array.FindIndex(sexes, sex => sex is null or SexCoding.Both) is >= 0 and int unknown)
        {
            throw new InputException(
                patients.At(Array.IndexOf(column.Texts.Codes, unknown)),
                Setting.Male,
                $"{Quote(texts[unknown])} is no sex. {Codings()}. Correct it, or name the code for men with {Setting.Male}."
            );
        }

        return sexes.All(sex => sex is "0" or "1" == tableFromZero)
            ? (column.Texts.Codes, sexes)
            : throw new InputException(
                Setting.Male,
                $"{Codings()}. A coding of 0/1 does not say which is which. "
                    + (tableFromZero ? "Write male and female in the life table." : $"Name the code for men, as in {Setting.Male.Is("1")}.")
            );
    }
}

using Frailty.Core;

namespace Frailty;

/// <summary>Judges death rates as a demographer would, and names the likely cause of those that no population has.</summary>
internal static class Plausibility
{
    private static readonly (double Factor, string Cause)[] Units =
    [
        (365.25, "They look like rates per day: multiply them by 365.25."),
        (12, "They look like rates per month: multiply them by 12."),
        (0.001, "They look like rates per 1,000: divide them by that."),
        (0.01, "They look like percentages: divide them by 100."),
    ];

    /// <summary>Refuses an impossible schedule, and gives the warning for an unusual one.</summary>
    public static string? OfSchedule(AgeLine line, FigureSet figures, bool isStated, string which)
    {
        double[] ages = Middles(line),
            hazards = line.Hazards(figures.Kind);
        HumanMortality.Verdict verdict = HumanMortality.judge(ages, hazards);
        string Found(double level) =>
            $"{figures.Table.Source}: {Quote(figures.Name)} gives death rates{which} that are {Times(level)} those of a usual population";
        if (verdict is HumanMortality.Verdict.Impossible { level: var impossible })
        {
            (LifeTableFigure Holds, string Name)[] kinds =
            [
                (LifeTableFigure.Dying, "the chance of dying"),
                (LifeTableFigure.Survival, "the chance of surviving"),
            ];
            string? kind = kinds
                .Where(other => other.Holds != figures.Kind.Holds && HumanMortality.judge(ages, line.Hazards(new(other.Holds, 0))).IsPlausible)
                .Select(other =>
                    $"The figures look like {other.Name}. "
                    + (
                        isStated
                            ? $"If so, what the table holds is '{Spelling(other.Holds)}', and not '{Spelling(figures.Kind.Holds)}'."
                            : $"If so, add {Setting.TableHolds.Is(other.Holds)}."
                    )
                )
                .FirstOrDefault();
            throw new InputException(
                $"{Found(impossible)}, which no population has. {kind ?? UnitOf(ages, hazards) ?? "Check what the figures are, and their unit."}"
            );
        }

        return verdict is HumanMortality.Verdict.Unusual { level: var unusual }
            ? $"{Found(unusual)}. "
                + $"{(unusual < 1 ? UnitOf(ages, hazards) : null) ?? "Check what the figures are, and whether each spans a year or its age group."}"
            : null;
    }

    /// <summary>Checks the figures in use against another kind in the same table, over adult ages, where all kinds agree closely.</summary>
    public static string? AgainstOther(AgeLine line, FigureSet figures, AgeLine otherLine, FigureSet other, string which)
    {
        if (!line.Ages.SequenceEqual(otherLine.Ages))
        {
            return null;
        }

        double[] own = line.Hazards(figures.Kind),
            theirs = otherLine.Hazards(other.Kind);
        int[] adult = [.. Enumerable.Range(0, own.Length - 1).Where(k => line.Ages[k] is >= 30 and < 85 && double.IsFinite(own[k] + theirs[k]))];
        double ratio = adult.Sum(k => line.Width(k) * own[k]) / adult.Sum(k => line.Width(k) * theirs[k]);
        if (adult.Length < 4 || !(Math.Abs(Math.Log(ratio)) > 0.1))
        {
            return null;
        }

        string found =
            $"{figures.Table.Source}: {Quote(figures.Name)} and {Quote(other.Name)} disagree{which}: "
            + $"the first gives {Times(ratio)} the death rates of the second.";
        return HumanMortality.judge(Middles(line), theirs).IsImpossible
            ? $"{found} The second is impossible, and the first was taken."
            : throw new InputException(
                Setting.TableHolds,
                $"{found} Correct the wrong one, or choose the right one with {Setting.TableHolds} or {Setting.TableColumn.Has("figure", "NAME")}."
            );
    }

    /// <summary>Judges a column of rates at exit: by the patients' ages if the table has them, and otherwise only by its size.</summary>
    public static IEnumerable<string> OfRateColumn(Table table, string name, Patients patients)
    {
        // A few hundred, from all through the file, settle the level.
        int[] deaths = Rows.spread(400, Array.FindAll(Rows.deaths(patients), row => patients.Rate[row] > 0));
        double[] rates = Rows.pick(patients.Rate, deaths);

        // Without a unit, times and rates may both be in days.
        if (!rates.Distinct().Skip(2).Any() || Tally.range(patients.Exit).Item2 > 130)
        {
            return [];
        }

        double[]? attained =
            table.Columns.Where(column => Cell.SameName(column.Name, "age")).ToArray() is [{ Numbers.IsWord: null } age]
            && Array.TrueForAll(deaths, row => age.Numbers.Values[row] is >= 0 and <= 130)
                ? Array.ConvertAll(deaths, row => age.Numbers.Values[row] + patients.Exit[row])
                : null;
        bool byAge = attained?.Count(years => years is >= 50 and < 90) >= 4;
        double[] ages = byAge ? attained! : Array.ConvertAll(rates, _ => 70.0);
        HumanMortality.Verdict verdict = HumanMortality.judge(ages, rates);
        double level = (verdict as HumanMortality.Verdict.Impossible)?.level
            ?? (byAge ? (verdict as HumanMortality.Verdict.Unusual)?.level : null)
            ?? 1;
        string Found() =>
            $"The rates of {Quote(name)} are {Times(level)} those of a usual population {(byAge ? "of these ages" : "aged 70")}. "
            + (UnitOf(ages, rates) ?? "They must be hazards per year, and not chances of surviving.");
        return level == 1 ? []
            : byAge && verdict.IsImpossible ? throw new InputException($"{table.Source}: {Found()}")
            : [Found()];
    }

    private static double[] Middles(AgeLine line) => [.. line.Ages.Select((age, k) => age + (line.Width(k) / 2))];

    private static string Times(double level) => level < 0.5 ? $"1/{Decimals(1 / level, 0)} of" : $"{Decimals(level, level < 10 ? 2 : 0)} times";

    private static string? UnitOf(double[] ages, double[] hazards) =>
        hazards.Where(double.IsFinite).ToArray() is var known && known.All(x => x <= 1) && known.Average() > 0.5
            ? null
            : Units
                .Where(unit => HumanMortality.judge(ages, Array.ConvertAll(hazards, x => x * unit.Factor)).IsPlausible)
                .Select(unit => unit.Cause)
                .FirstOrDefault();
}

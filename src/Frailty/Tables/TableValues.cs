using System.Globalization;
using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>A column's levels in sorted order, and each row's; -1 where it is missing.</summary>
internal sealed record Factor(int[] Codes, string[] Levels);

/// <summary>A table's columns in the forms that analyses need, each with its refusals.</summary>
internal static partial class TableValues
{
    private static readonly string[] Yes = ["1", "true", "yes", "dead", "died"];
    private static readonly string[] No = ["0", "false", "no", "alive", "censored"];

    /// <summary>Numbers, with NaN where one is missing. The array is shared, and must not be changed.</summary>
    public static double[] Numbers(this Table table, string name, string remedy = "Correct it, or leave the cell empty.") =>
        table.Numbers(table.Find(name), remedy);

    public static double[] Numbers(this Table table, Column column, string remedy = "Correct it, or leave the cell empty.") =>
        column.Numbers.IsWord is { } words && Array.IndexOf(words, true) is >= 0 and int row
            ? throw new InputException(
                table.At(row, column.Name),
                $"{Quote(column.Name)} is {Quote(column.Text(row))}, which is not a number. {remedy}"
            )
            : column.Numbers.Values;

    /// <summary>Weights, which may be any numbers from 0.</summary>
    public static double[] NonNegative(this Table table, string name, Setting setting) =>
        Array.FindIndex(table.Numbers(name), weight => weight is not (>= 0 and < 1e100)) is >= 0 and int row
            ? throw new InputException(
                table.At(row, name),
                setting,
                $"{Quote(name)} is {table.Find(name).Text(row)}, but a weight is a number from 0. Correct it."
            )
            : table.Numbers(name);

    /// <summary>Weights that count identical patients. A missing one is let through only if it is to be dropped.</summary>
    public static double[] Counts(this Table table, string name, bool mayLack) =>
        table.Numbers(name) is var weights
        && Array.FindIndex(weights, weight => double.IsNaN(weight) ? !mayLack : weight is < 0 or > 1e12 || !double.IsInteger(weight))
            is >= 0
                and int row
            ? throw new InputException(
                table.At(row, name),
                $"{Quote(name)} is {Exact(weights[row])}, but a weight counts identical patients. Give a whole number from 0."
            )
            : weights;

    /// <summary>Ages in years. A group of completed years, such as "65-69 years", stands for its middle.</summary>
    public static double[] Ages(this Table table, string name, List<string> warnings)
    {
        Column column = table.Find(name);
        (double Start, double? Last)?[] groups =
            column.Numbers.IsWord is null && !column.IsLabelled ? [] : Array.ConvertAll(column.Texts.Texts, AgeGroup.Parse);
        if (
            !Array.TrueForAll(groups, group => group is not null)
            || Array.FindIndex(groups, group => group!.Value.Last > group.Value.Start) is not (>= 0 and int first)
        )
        {
            return table.Numbers(column);
        }

        double[] middles = Array.ConvertAll(groups, group => group is (var start, double last) ? (start + last + 1) / 2 : group!.Value.Start);
        warnings.Add(
            $"{Quote(name)} holds age groups. Each stands for its middle, as {Quote(column.Texts.Texts[first])} for "
                + $"{Exact(middles[first])}, and an open one for its start. The background hazard is then only approximate."
        );
        return Array.ConvertAll(column.Texts.Codes, code => code < 0 ? double.NaN : middles[code]);
    }

    /// <summary>The same, for a use in which no life table checks them.</summary>
    public static double[] PossibleAges(this Table table, string name, List<string> warnings)
    {
        double[] ages = table.Ages(name, warnings);
        return Array.FindIndex(ages, age => age is not (>= 0 and <= 130)) is >= 0 and int row
            ? throw new InputException(table.At(row, name), $"{Quote(name)} is {Exact(ages[row])}. An age must be in years, from 0 to 130.")
            : ages;
    }

    /// <summary>Calendar time as decimal years, from years or dates.</summary>
    public static double[] Years(this Table table, string name)
    {
        Column column = table.Find(name);
        return DateReader.HoldsDates(column) ? Array.ConvertAll(DateReader.Days(table, column), DateReader.DecimalYear) : table.Numbers(column);
    }

    /// <summary>Whether a column is categories. One that is mostly numbers is not: its words are mistakes.</summary>
    public static bool IsCategorical(this Column column)
    {
        if (column.IsAllWords || column.IsLabelled)
        {
            return true;
        }

        NumberView view = column.Numbers;
        if (column.Count > 0 && view.FirstWithout < 0)
        {
            return false;
        }

        int words = view.IsWord.AsSpan().Count(true),
            numbers = view.Values.Length - view.Values.AsSpan().Count(double.NaN);
        return words > numbers || numbers == 0;
    }

    /// <summary>Levels in the order of their numbers if all have one, and otherwise of the alphabet.</summary>
    public static Factor Levels(this Table table, string name)
    {
        Column column = table.Find(name);
        return column.Factor ??=
            column.Texts is { Texts: [[char initial, ..]] } only && char.IsLetter(initial)
                ? new(only.Codes, only.Texts)
                : Sorted(table, column, name);
    }

    private static Factor Sorted(Table table, Column column, string name)
    {
        TextView view = column.Texts;
        if (view.Texts.Length > Limits.Levels)
        {
            throw new InputException(
                $"{table.Source}: {Quote(name)} has {Count(view.Texts.Length, "level")}, and the limit is {Limits.Levels}. "
                    + "Group them, or name another column."
            );
        }

        double[] numbers =
            column.IsLabelled || view.Texts.All(text => !char.IsLetter(text[0])) ? column.NumberOfEach : [.. view.Texts.Select(_ => double.NaN)];
        bool numeric = numbers.All(double.IsFinite);
        string[] names = numeric && !column.IsLabelled ? Array.ConvertAll(numbers, Exact) : UsualSpellings(table, column);
        IEnumerable<int> codes = Enumerable.Range(0, names.Length);
        string[] levels =
        [
            .. (numeric ? codes.OrderBy(k => numbers[k]) : codes.OrderBy(k => names[k], StringComparer.OrdinalIgnoreCase))
                .Select(k => names[k])
                .Distinct(),
        ];
        int[] places = Array.ConvertAll(names, level => Array.IndexOf(levels, level));
        return new(Array.ConvertAll(view.Codes, code => code < 0 ? -1 : places[code]), levels);
    }

    /// <summary>Which rows hold one of the values, as text of any letter case or as a number.</summary>
    public static bool[] Matches(this Table table, string name, string[] values)
    {
        Column column = table.Find(name);
        TextView view = column.Texts;
        double[] wanted =
        [
            .. values.Select(v => double.TryParse(v, NumberStyles.Float, Invariant, out double x) ? x : double.NaN).Where(double.IsFinite),
        ];
        double[]? numbers = wanted.Length > 0 ? column.NumberOfEach : null;
        bool[] matching =
        [
            .. view.Texts.Select(
                (text, k) => values.Any(value => Cell.SameName(value, text)) || (numbers is not null && wanted.Contains(numbers[k]))
            ),
        ];
        return Array.ConvertAll(view.Codes, code => code >= 0 && matching[code]);
    }

    /// <summary>The column of an indicator such as "status" or "status=1,2", and its values if they are named.</summary>
    public static (string Column, string[]? Values) ParseIndicator(string indicator) =>
        indicator.Split('=', 2, StringSplitOptions.TrimEntries) is [var column, var values]
            ? (column, values.Split(',', StringSplitOptions.TrimEntries))
            : (indicator, null);

    /// <summary>Whether every row of a column says yes or no in so many words, or as 1 or 0.</summary>
    public static bool IsPlainIndicator(this Column column) =>
        (column is { IsLabelled: false, Numbers.IsWord: null } && Array.TrueForAll(column.Numbers.Values, value => value is 0 or 1))
        || (!column.Texts.Codes.Contains(-1) && column.Texts.Texts.All(text => Yes.Concat(No).Contains(Cell.Key(text))));

    public static bool[] Indicator(this Table table, string indicator, Setting setting, List<string> warnings)
    {
        (string name, string[]? values) = ParseIndicator(indicator);
        Column column = table.Find(name);
        string Found() => List(column.Texts.Texts.Order(StringComparer.Ordinal).Select(Quote));
        if (values is not null)
        {
            values = WithCommas(column, values);
            warnings.AddRange(
                values
                    .Where(value => !table.Matches(name, [value]).Contains(true))
                    .Select(value => $"No row has {Quote(value)} in {Quote(name)}, whose values are {Found()}.")
            );
            return table.Matches(name, values);
        }

        // A label says more than its code: 0 can be labelled Dead.
        bool byLabel = column.IsLabelled && column.Texts.Texts.All(text => Yes.Concat(No).Contains(Cell.Key(text)));
        bool[] yes = table.Matches(name, byLabel ? Yes[1..] : Yes),
            no = table.Matches(name, byLabel ? No[1..] : No);
        for (int row = 0; row < yes.Length; row++)
        {
            if (yes[row] == no[row] && column.Texts.Codes[row] >= 0)
            {
                throw new InputException(
                    table.At(row, name),
                    $"{Quote(name)} is {Quote(column.Text(row))}, but an indicator is 0 or 1. Its values are {Found()}. " + Remedy(column, setting)
                );
            }
        }

        return yes;
    }

    /// <summary>Joins again the parts of a value that holds a comma, such as "Dead, cancer".</summary>
    private static string[] WithCommas(Column column, string[] parts)
    {
        static string Joined(IEnumerable<string> pieces) => string.Join(',', pieces.Select(Cell.Key));
        string[] whole =
        [
            .. column
                .Texts.Texts.Where(text => text.Contains(',', StringComparison.Ordinal) && text.Any(char.IsLetter))
                .OrderByDescending(text => text.Length),
        ];
        List<string> values = [];
        for (int k = 0; k < parts.Length; k += values[^1].Split(',').Length)
        {
            values.Add(Array.Find(whole, text => text.Split(',') is var own && Joined(own) == Joined(parts.Skip(k).Take(own.Length))) ?? parts[k]);
        }

        return [.. values];
    }

    /// <summary>An example from the column's own values. One of them must be left for those to whom nothing happened.</summary>
    private static string Remedy(Column column, Setting setting)
    {
        double[] numbers = column.NumberOfEach;
        string[] values = numbers.All(double.IsFinite)
            ? [.. numbers.Distinct().Order().Select(Exact)]
            : [.. column.Texts.Texts.Order(StringComparer.Ordinal).Select(Printable)];
        string Example(params string[] chosen) => setting.Is($"{column.Name}={string.Join(',', chosen)}");
        return values switch
        {
            [var only] => $"If that value counts, say {Example(only)}.",
            [var first, var second] => $"Name the one that counts, as in {Example(second)} or {Example(first)}.",
            _ => $"Name those that count, as in {Example(values[1..3])}. An excess hazard needs the deaths of every cause.",
        };
    }

    /// <summary>Each distinct text in its commonest letter case. Short codes such as Aa and aa may be two levels, so those are refused.</summary>
    private static string[] UsualSpellings(Table table, Column column)
    {
        TextView view = column.Texts;
        string[] names = [.. view.Texts];

        // Where the runtime has no Unicode tables, a letter and its separate accent are not joined, and would make another level that looks the same.
        static string Skeleton(string text) => Accented().Replace(text, "?");
        foreach (string apart in names.Where(name => name.Any(c => c is >= '\u0300' and <= '\u036F')))
        {
            if (
                Array.Find(names, other =>
                    other != apart && !other.Any(c => c is >= '\u0300' and <= '\u036F') && Skeleton(other) == Skeleton(apart)
                ) is
                { } joined
            )
            {
                throw new InputException(
                    table.At(Array.IndexOf(view.Codes, Array.IndexOf(names, apart)), column.Name),
                    $"{Quote(column.Name)} is {Quote(apart)} with its accents typed apart, and elsewhere {Quote(joined)}. Spell them alike."
                );
            }
        }

        foreach (
            int[] twins in Enumerable
                .Range(0, names.Length)
                .GroupBy(k => view.Texts[k], StringComparer.OrdinalIgnoreCase)
                .Select(alike => alike.ToArray())
                .Where(alike => alike.Length > 1)
        )
        {
            string usual = view.Texts[twins.OrderBy(k => view.Texts[k], StringComparer.Ordinal).MaxBy(k => view.Codes.AsSpan().Count(k))];
            if (usual.Length <= 2 && usual.ToUpperInvariant() is not ("M" or "F" or "NO"))
            {
                throw new InputException(
                    table.At(Array.IndexOf(view.Codes, twins[1]), column.Name),
                    $"{Quote(column.Name)} is {Quote(view.Texts[twins[1]])}, and elsewhere {Quote(view.Texts[twins[0]])}. "
                        + "Spell them alike if they are one level, or rename one."
                );
            }

            Array.ForEach(twins, k => names[k] = usual);
        }

        return names;
    }

    [GeneratedRegex("[A-Za-z][\u0300-\u036F]+|[\u00C0-\u024F\u1E00-\u1EFF]")]
    private static partial Regex Accented();
}

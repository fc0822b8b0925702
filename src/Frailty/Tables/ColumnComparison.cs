using System.Globalization;

namespace Frailty;

/// <summary>In this order, "and" is the least of two verdicts and "or" the greatest.</summary>
internal enum Truth : byte
{
    False,
    Unknown,
    True,
}

/// <summary>Compares a column with typed values: dates as dates, numbers as numbers, and categories by their text or their code.</summary>
internal sealed class ColumnComparison(Table table, Column column, bool needsLevels, Func<string, InputException> error)
{
    /// <summary>Up to so many whole numbers are the codes of levels, and more are measurements.</summary>
    private const int MostCodes = 25;

    private bool IsNumeric => column.Numbers.IsWord is null && !column.IsLabelled;

    public Truth[] Missing() => [.. Enumerable.Range(0, column.Count).Select(row => column.IsMissing(row) ? Truth.True : Truth.False)];

    public Truth[] Among(IEnumerable<string> values)
    {
        if (IsNumeric || DateReader.HoldsDates(column))
        {
            double[] own = Scale();
            HashSet<double> wanted = [.. values.Select(value => Present(own, value))];
            return Judge(own, wanted.Contains);
        }

        HashSet<int> codes = [.. values.SelectMany(Levels)];
        return Array.ConvertAll(column.Texts.Codes, code => code < 0 ? Truth.Unknown : Of(codes.Contains(code)));
    }

    /// <summary>Whether each row's order against the value, as CompareTo gives it, is one that is wanted.</summary>
    public Truth[] Ordered(string value, Predicate<int> isWanted)
    {
        if (column.IsCategorical() && !column.IsLabelled && !DateReader.HoldsDates(column) && !(IsNumeric || Number(value) is not null))
        {
            bool[] wanted = Array.ConvertAll(column.Texts.Texts, text => isWanted(string.Compare(text, value, StringComparison.OrdinalIgnoreCase)));
            return Array.ConvertAll(column.Texts.Codes, code => code < 0 ? Truth.Unknown : Of(wanted[code]));
        }

        double[] own = Scale();
        double limit =
            column.IsLabelled && Number(value) is null
                ? Levels(value).Select(code => column.NumberOfEach[code]).FirstOrDefault(double.NaN)
                : OnScale(value);
        return Judge(own, x => isWanted(x.CompareTo(limit)));
    }

    private static Truth Of(bool holds) => holds ? Truth.True : Truth.False;

    private static Truth[] Judge(double[] values, Predicate<double> holds) =>
        Array.ConvertAll(values, x => double.IsNaN(x) ? Truth.Unknown : Of(holds(x)));

    private static double? Number(string value) =>
        double.TryParse(value, NumberStyles.Float, Invariant, out double x) && double.IsFinite(x) ? x : null;

    private double[] Scale() =>
        DateReader.HoldsDates(column) && !column.IsLabelled
            ? DateReader.Days(table, column)
            : table.Numbers(column, $"Only numbers and dates can be ordered by size. Name the values with 'in', or correct the cell.");

    private double OnScale(string value) =>
        DateReader.HoldsDates(column) && !column.IsLabelled
            ? DateOnly.TryParseExact(value, ["yyyy-M-d", "yyyyMMdd"], Invariant, DateTimeStyles.None, out DateOnly day)
                ? day.DayNumber
                : throw error($"{Quote(column.Name)} holds dates, and {Quote(value)} is none. Write it as 2000-07-02")
            : Number(value) ?? throw error($"{Quote(column.Name)} holds numbers, and {Quote(value)} is none. Write decimals with a point");

    private double Present(double[] own, string value)
    {
        double x = OnScale(value);
        return
            needsLevels
            && !own.Contains(x)
            && !DateReader.HoldsDates(column)
            && own.Where(double.IsFinite).Distinct().Take(MostCodes + 1).ToArray() is { Length: <= MostCodes } codes
            && codes.All(double.IsInteger)
            ? throw Absent(value, [.. codes.Order().Select(Exact)])
            : x;
    }

    /// <summary>The places of the column's texts that a value names.</summary>
    private int[] Levels(string value)
    {
        string[] texts = column.Texts.Texts;
        int[] byText = [.. Enumerable.Range(0, texts.Length).Where(code => Cell.SameName(texts[code], value))],
            byCode = Number(value) is double x ? [.. column.NumberOfEach.Index().Where(code => code.Item == x).Select(code => code.Index)] : [];
        return column.IsLabelled && byText.Length > 0 && byCode.Length > 0 && !byText.SequenceEqual(byCode)
                ? throw error($"{Quote(value)} is both a label of {Quote(column.Name)} and the code of {Quote(texts[byCode[0]])}. Relabel the column")
            : byText.Length + byCode.Length == 0 && needsLevels ? throw Absent(value, texts)
            : [.. byText, .. byCode];
    }

    private InputException Absent(string value, string[] levels) =>
        error($"no row has {Quote(value)} in {Quote(column.Name)}. {Offer(value, levels)}");
}

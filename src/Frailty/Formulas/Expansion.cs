using System.Globalization;

namespace Frailty;

/// <summary>The columns that one variable makes of a table: its values, a spline's basis, or an indicator for each level.</summary>
/// <param name="Columns">The columns of a number.</param>
/// <param name="Factor">A factor as the table has it.</param>
/// <param name="Places">The place of each of its levels among those of the fit.</param>
internal readonly record struct Expansion(double[][]? Columns, Factor? Factor = null, int[]? Places = null)
{
    public static Expansion Of(Table table, Variable variable, Coding coding, List<string> warnings) =>
        coding.Levels is { } levels ? OfFactor(table, variable, levels)
        : variable.Transform == Transform.Random
            ? new([
                [.. Enumerable.Repeat(1.0, table.RowCount)],
            ])
        : variable.IsCurved ? new(Basis(Numbers(table, variable), variable, coding, warnings))
        : variable.Transform == Transform.Log ? new([Logarithms(table, variable)])
        : new([Numbers(table, variable)]);

    public static double[] Numbers(Table table, Variable variable) =>
        table.Find(variable.Column).Numbers is { IsWord: null } clean
            ? clean.Values
            : table.Numbers(variable.Column, $"Correct it, or write factor({variable.Column}) if the column holds categories.");

    /// <summary>The product of one part of each of some variables.</summary>
    public static double[] Product(Expansion[] all, (int Variable, int Part)[] factors)
    {
        double[] column = all[factors[0].Variable].Part(factors[0].Part);
        foreach ((int variable, int part) in factors.AsSpan(1))
        {
            column = [.. column.Zip(all[variable].Part(part), (x, y) => x * y)];
        }

        return column;
    }

    private double[] Part(int part)
    {
        if (Factor?.Codes is not { } codes)
        {
            return Columns![part];
        }

        double[] indicator = new double[codes.Length];
        for (int row = 0; row < codes.Length; row++)
        {
            indicator[row] = Places![codes[row]] == part ? 1 : 0;
        }

        return indicator;
    }

    public static Expansion OfFactor(Table table, Variable variable, string[] known)
    {
        (string name, Factor factor) = (variable.Column, table.Levels(variable));
        int[] places = new int[factor.Levels.Length];
        for (int code = 0; code < places.Length; code++)
        {
            places[code] = Place(known, factor.Levels[code]) is >= 0 and int place
                ? place
                : throw new InputException(
                    table.At(Array.IndexOf(factor.Codes, code), name),
                    $"{Quote(name)} is {Quote(factor.Levels[code])}, a level that the fit has not seen. It knows {List(known.Select(Quote), 30)}."
                );
        }

        return new(null, factor, places);
    }

    /// <summary>A level among the known ones: by its spelling, or as the same number, since a few rows may not show that a column is text.</summary>
    private static int Place(string[] levels, string level) =>
        levels.AsSpan().IndexOf(level, StringComparer.OrdinalIgnoreCase) is >= 0 and int place ? place : PlaceAsNumber(levels, level);

    private static int PlaceAsNumber(string[] levels, string level) =>
        Array.FindIndex(levels, known => double.TryParse(known, NumberStyles.Float, Invariant, out double x) && Exact(x) == level);

    private static double[] Logarithms(Table table, Variable variable)
    {
        double[] values = Numbers(table, variable);
        return Array.FindIndex(values, value => value <= 0) is >= 0 and int row
            ? throw new InputException(
                table.At(row, variable.Column),
                $"{Quote(variable.Column)} is {Exact(values[row])}, which has no logarithm. Use the column as it is, or a spline."
            )
            : Array.ConvertAll(values, Math.Log);
    }

    private static double[][] Basis(double[] values, Variable variable, Coding coding, List<string> warnings)
    {
        if (values.Count(value => value < coding.Lower || value > coding.Upper) is > 0 and int outside)
        {
            warnings.Add(
                $"{Quote(variable.Column)} lies outside the fitted range, {Exact(coding.Lower)} to {Exact(coding.Upper)}, "
                    + $"in {Count(outside, "row")}; "
                    + $"{(coding.Shapes is null ? "the effect at the nearer end holds" : "the effect goes on as a straight line")}."
            );
        }

        return coding.Basis(variable).Columns(coding.Shapes is null ? Array.ConvertAll(values, value => Math.Max(value, coding.Lower)) : values);
    }
}

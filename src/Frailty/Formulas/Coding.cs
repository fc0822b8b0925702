using Frailty.Core;

namespace Frailty;

/// <summary>Natural splines as a saved fit keeps them: the knots, each one's values there, and its roughness.</summary>
internal sealed record Shapes(double[] Knots, double[][] Values, double[] Roughness)
{
    public static Shapes Of(NaturalSpline spline) => new(spline.Knots, spline.Values, spline.Roughness);

    public NaturalSpline Spline() => new(Knots, Values, Roughness);
}

/// <summary>What a fit learnt of one variable: a factor's levels with the reference first, or a spline's range, knots and shapes.</summary>
internal sealed record Coding(string[]? Levels, double Lower, double Upper, double[]? Knots = null, Shapes? Shapes = null)
{
    private Cubics? basis;

    /// <summary>The interior knots, which format 1 has only in the formula.</summary>
    public double[] KnotsOf(Variable variable) => Knots ?? variable.Knots;

    public Cubics Basis(Variable variable) =>
        basis ??= Shapes is null
            ? new BSpline(Lower, KnotsOf(variable), Upper, 3).Functions
            : NaturalSplineModule.functions(true, true, Shapes.Spline());

    /// <summary>Each row counts by its weight.</summary>
    public static Coding Learn(Table table, Variable variable, double[] weights, List<string> warnings) =>
        Design.IsFactor(table, variable) ? OfFactor(table, variable)
        : variable.IsCurved ? OfSpline(Expansion.Numbers(table, variable), variable, weights, warnings)
        : new(null, 0, 0);

    private static Coding OfFactor(Table table, Variable variable)
    {
        string[] levels = table.Levels(variable).Levels;
        string reference = variable is not { Transform: Transform.Factor, Arguments: [var named] }
            ? levels[0]
            : Array.Find(levels, level => Cell.SameName(level, named))
                ?? throw new InputException($"{Quote(variable.Column)} has no level {Quote(named)} to be the reference. {Offer(named, levels)}");
        return levels.Length > 1
            ? new([reference, .. levels.Where(level => level != reference)], 0, 0)
            : throw new InputException(
                $"The covariate {Quote(variable.Column)} is constant: it is {Quote(reference)} for every patient. Leave it out."
            );
    }

    private static Coding OfSpline(double[] values, Variable variable, double[] weights, List<string> warnings)
    {
        (double lower, double upper) = (values.Min(), values.Max());
        double[]? centiles =
            variable.Df is int df ? Core.Knots.evenly(variable.Transform == Transform.Spline ? df - 2 : df)
            : variable is { Transform: Transform.Smooth, Arguments: [] } ? Core.Knots.ofSmoothCovariate
            : null;
        double[] knots = centiles is null ? variable.Knots : Core.Knots.inside(centiles, values, weights);
        if (!(lower < upper && upper - lower < 1e50 && Array.TrueForAll(knots, knot => knot > lower && knot < upper)))
        {
            throw new InputException(
                knots.Length == 0
                    ? $"{Quote(variable.Column)} runs from {Exact(lower)} to {Exact(upper)}, and no spline can be laid on that. "
                        + "Leave it out, or rescale it."
                    : $"The knots {List(knots.Select(Exact))} of {Quote(variable.Column)} must lie inside its range, "
                        + $"{Exact(lower)} to {Exact(upper)}. Move them."
            );
        }

        if (variable.Df is not null && knots.Length < centiles!.Length)
        {
            warnings.Add(
                $"So many patients share a value of {Quote(variable.Column)} that {variable.Title} has {Count(knots.Length, "knot")} in "
                    + $"place of {centiles.Length}."
            );
        }

        return new(
            null,
            lower,
            upper,
            knots,
            variable.Transform == Transform.Spline ? null : Shapes.Of(NaturalSplineModule.centred([lower, .. knots, upper], values, weights))
        );
    }
}

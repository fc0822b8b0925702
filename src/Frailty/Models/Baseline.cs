using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>The form of a baseline hazard. Knots are in years.</summary>
public sealed class Baseline : IEquatable<Baseline>
{
    private static readonly double[] Tertiles = [100 / 3.0, 200 / 3.0];

    [JsonConstructor]
    internal Baseline(string name, IReadOnlyList<double>? knots = null, IReadOnlyList<double>? centiles = null, int degree = 0)
    {
        (Name, Knots, Centiles, Degree) = (name, knots is null ? null : [.. knots], centiles is null ? null : [.. centiles], degree);
        IReadOnlyList<double> places = Knots ?? Centiles ?? [];
        if (
            places.Where((x, k) => !(x > (k == 0 ? 0 : places[k - 1]) && x < (Knots is null ? 100 : double.PositiveInfinity))).Any()
            || places.Count > Limits.Parameters
        )
        {
            throw new InputException(
                Setting.Centiles,
                Knots is null
                    ? $"{Setting.Centiles} is {List(places.Select(Exact))}, but centiles must rise, between 0 and 100."
                    : $"{Setting.Knots} is {List(places.Select(Exact))}, but knots must be rising times above 0, as in 1,5, "
                        + $"and at most {Limits.Parameters}."
            );
        }

        if (name == "spline" && degree is < 1 or > 3)
        {
            throw new InputException(Setting.Degree, $"{Setting.Degree} is {degree}, but a spline's degree is 1, 2 or 3.");
        }
    }

    /// <summary>A constant hazard.</summary>
    public static Baseline Exponential { get; } = new("exponential");

    /// <summary>The cumulative hazard (t/scale)^shape.</summary>
    public static Baseline Weibull { get; } = new("weibull");

    /// <summary>The hazard rate·exp(growth·t), with growth of either sign.</summary>
    public static Baseline Gompertz { get; } = new("gompertz");

    /// <summary>The hazard constant + rate·exp(growth·t).</summary>
    public static Baseline GompertzMakeham { get; } = new("gompertz-makeham");

    /// <summary>The name that the command line uses.</summary>
    public string Name { get; }

    /// <summary>The interior knots, if they were given.</summary>
    public IReadOnlyList<double>? Knots { get; }

    /// <summary>The centiles of the event times at which the knots go, if no knots were given.</summary>
    public IReadOnlyList<double>? Centiles { get; }

    /// <summary>A spline's degree; 0 for the other forms.</summary>
    public int Degree { get; }

    /// <summary>The name as it stands in a sentence.</summary>
    internal string Title => Invariant.TextInfo.ToTitleCase(Name);

    internal bool HasKnots => (Knots ?? Centiles) is not null;

    /// <summary>What to try in turn where the default knots leave the likelihood without a maximum. Steps always have one.</summary>
    internal Baseline[] Stiffer =>
        Degree > 0 && Centiles?.SequenceEqual(Tertiles) == true ? [Spline(null, Degree, [50]), Spline([], Degree), Piecewise()] : [];

    /// <summary>
    /// A hazard that is constant on (0, k1], (k1, k2], … Without knots, they go at centiles of the event times: by default the quintiles.
    /// </summary>
    public static Baseline Piecewise(IEnumerable<double>? knots = null, IEnumerable<double>? centiles = null) =>
        Knotted("piecewise", knots, centiles, [20, 40, 60, 80], 0);

    /// <summary>
    /// A log hazard that is a B-spline from 0 to the last exit. Without knots, they go at centiles of the event times: by default the tertiles.
    /// </summary>
    public static Baseline Spline(IEnumerable<double>? knots = null, int degree = 3, IEnumerable<double>? centiles = null) =>
        Knotted("spline", knots, centiles, Tertiles, degree);

    /// <inheritdoc/>
    public bool Equals(Baseline? other) =>
        other is not null
        && (Name, Degree, Knots is null) == (other.Name, other.Degree, other.Knots is null)
        && (Knots ?? Centiles ?? []).SequenceEqual(other.Knots ?? other.Centiles ?? []);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Baseline);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Name, Degree, Knots?.Count);

    /// <inheritdoc/>
    public override string ToString() => Describe(Knots ?? []);

    internal string Describe(IReadOnlyList<double> knots) =>
        Name + (Degree > 0 ? $" of degree {Degree}" : "") + (knots.Count > 0 ? $", knots at {List(knots.Select(Rounded), 30)}" : "");

    /// <summary>The knots for these events, each with its weight.</summary>
    internal double[] Place(Func<(double[] Times, double[] Weights)> events, double last, Core.Knots.Rule rule)
    {
        if (Centiles is null)
        {
            return Degree > 0 && Knots is [.., var knot] && knot >= last
                ? throw new InputException(
                    Setting.Knots,
                    $"{Setting.Knots} has {Exact(knot)}, but follow-up ends at {Rounded(last)}. "
                        + $"Knots lie inside it, and are in years if a {Setting.TimeUnit} is given."
                )
                : [.. Knots ?? []];
        }

        (double[] times, double[] weights) = events();
        return times.Length == 0
            ? throw new InputException(Setting.Knots, $"There are no events to place the knots by. Give them with {Setting.Knots}.")
            : Core.Knots.atCentiles(rule, Degree, [.. Centiles], last, times, weights);
    }

    internal BaselineForm Form(double[] knots, double last) =>
        HasKnots ? SplineBaseline.form(new BSpline(0, knots, last, Degree)) : Baselines.closed.Single(form => form.Name == Name);

    private static Baseline Knotted(string name, IEnumerable<double>? knots, IEnumerable<double>? centiles, double[] usual, int degree) =>
        knots is null ? new(name, null, [.. centiles ?? usual], degree)
        : centiles is null ? new(name, [.. knots], null, degree)
        : throw new InputException(Setting.Knots, $"{Setting.Knots} and {Setting.Centiles} both place the knots. Give one of them.");
}

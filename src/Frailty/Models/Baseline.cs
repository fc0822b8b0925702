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

    /// <summary>No form at all: a jump at each event time. It is for a <see cref="HazardModel"/> without a background.</summary>
    public static Baseline Cox { get; } = new("cox");

    /// <summary>The name that the command line uses.</summary>
    public string Name { get; }

    /// <summary>The interior knots, if they were given.</summary>
    public IReadOnlyList<double>? Knots { get; }

    /// <summary>The centiles of the event times at which the knots go, if no knots were given.</summary>
    public IReadOnlyList<double>? Centiles { get; }

    /// <summary>A spline's degree; 0 for the other forms.</summary>
    public int Degree { get; }

    /// <summary>For a Royston-Parmar baseline, one more than its interior knots; otherwise null.</summary>
    [JsonIgnore]
    public int? Df => IsOnLogTime ? (Knots ?? Centiles)!.Count + 1 : null;

    /// <summary>The intercept of a linear predictor that is no hazard.</summary>
    internal static Baseline Intercept { get; } = new("intercept");

    internal bool IsCox => Name == "cox";

    internal bool IsSmooth => Name == "smooth";

    internal bool LevelsOut => Name == "royston-parmar-cure";

    internal bool IsOnLogTime => Name == "royston-parmar" || LevelsOut;

    /// <summary>What a prediction does past the data.</summary>
    internal string Beyond =>
        LevelsOut ? "the excess hazard is 0"
        : IsCox ? "nothing is known, and the curve stays level"
        : HasKnots && !IsOnLogTime ? "the last hazard is held"
        : "the baseline is extrapolated by its formula";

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

    /// <summary>
    /// A log hazard that is a natural cubic spline of time, as smooth as the data ask for. Without knots, they go at centiles of the event times.
    /// </summary>
    public static Baseline Smooth(IEnumerable<double>? knots = null, IEnumerable<double>? centiles = null) =>
        Knotted("smooth", knots, centiles, Core.Knots.ofSmoothTime, 0);

    /// <summary>
    /// A log cumulative hazard that is a natural cubic spline of log time. Without knots, df - 1 of them go at equal centiles of the events'
    /// log times. The default df is 4.
    /// </summary>
    public static Baseline RoystonParmar(IEnumerable<double>? knots = null, int? df = null, IEnumerable<double>? centiles = null) =>
        OnLogTime("royston-parmar", knots, df, centiles);

    /// <summary>As <see cref="RoystonParmar"/>, but level from the last death on: whoever has survived until then is cured.</summary>
    /// <remarks>The default knots are at the centiles 20, 40, 60, 80 and 95. The late one keeps the curve from levelling out too soon.</remarks>
    public static Baseline RoystonParmarCure(IEnumerable<double>? knots = null, int? df = null, IEnumerable<double>? centiles = null) =>
        OnLogTime("royston-parmar-cure", knots, df, knots is null && df is null ? centiles ?? [20, 40, 60, 80, 95] : centiles);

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

    /// <summary>The centiles for so many degrees of freedom.</summary>
    internal static double[] Evenly(int df, Setting setting) =>
        df is >= 1 and <= Limits.Knots
            ? Core.Knots.evenly(df)
            : throw new InputException(setting, $"{setting} is {df}. Give a whole number from 1 to {Limits.Knots}.");

    private static Baseline OnLogTime(string name, IEnumerable<double>? knots, int? df, IEnumerable<double>? centiles) =>
        df is null || (knots ?? centiles) is null
            ? Knotted(name, knots, centiles, Evenly(df ?? 4, Setting.Df), 0)
            : throw new InputException(
                Setting.Df,
                $"{Setting.Df} and {(knots is null ? Setting.Centiles : Setting.Knots)} both place the knots. Give one of them."
            );

    private static Baseline Knotted(string name, IEnumerable<double>? knots, IEnumerable<double>? centiles, double[] usual, int degree) =>
        knots is null ? new(name, null, [.. centiles ?? usual], degree)
        : centiles is null ? new(name, [.. knots], null, degree)
        : throw new InputException(Setting.Knots, $"{Setting.Knots} and {Setting.Centiles} both place the knots. Give one of them.");
}

using System.Collections;
using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>A figure with its standard error and 95% limits. Those that do not exist are null.</summary>
/// <param name="Estimate">The figure itself; NaN if the data do not determine it.</param>
/// <param name="StandardError">Its standard error, by the delta method.</param>
/// <param name="Lower">The lower limit.</param>
/// <param name="Upper">The upper limit.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public readonly record struct Interval(double Estimate, double? StandardError, double? Lower, double? Upper)
{
    internal Figure Figure => new(Estimate, StandardError ?? double.NaN, Lower ?? double.NaN, Upper ?? double.NaN);

    internal static Interval Of(Figure figure) => new(figure.Value, Finite(figure.Error), Finite(figure.Lower), Finite(figure.Upper));

    internal static double? Finite(double value) => double.IsFinite(value) ? value : null;

    /// <summary>The estimate and its limits, to four digits.</summary>
    public override string ToString() => Lower is null && Upper is null ? Short(Estimate) : $"{Short(Estimate)} ({Short(Lower)} to {Short(Upper)})";

    /// <summary>The figure and its limits under a rising function.</summary>
    internal Interval Through(Func<double, double> f) =>
        new(f(Estimate), null, Lower is double lower ? f(lower) : null, Upper is double upper ? f(upper) : null);
}

/// <summary>The rows of a result, and what the reader should know about them.</summary>
/// <typeparam name="T">The type of a row.</typeparam>
[JsonConverter(typeof(ResultConverter))]
public sealed class ResultList<T> : IReadOnlyList<T>
{
    private readonly T[] rows;

    internal ResultList(IEnumerable<T> rows, IEnumerable<string> warnings)
    {
        this.rows = [.. rows];
        Warnings = warnings.Any() ? [.. warnings.Distinct()] : [];
    }

    /// <summary>Warnings in plain words.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <inheritdoc/>
    public int Count => rows.Length;

    /// <inheritdoc/>
    public T this[int index] => rows[index];

    /// <inheritdoc/>
    public IEnumerator<T> GetEnumerator() => ((IEnumerable<T>)rows).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}

/// <summary>A test whose statistic is referred to a χ² distribution.</summary>
/// <param name="Statistic">The statistic.</param>
/// <param name="DegreesOfFreedom">Its degrees of freedom.</param>
/// <param name="PValue">The chance of a larger statistic under the null hypothesis.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record ChiSquareTest(double Statistic, int DegreesOfFreedom, double PValue)
{
    internal static ChiSquareTest Of(double statistic, int degrees) =>
        new(statistic, degrees, degrees == 0 ? 1 : Inference.chiSquareAbove(degrees, statistic));
}

/// <summary>How far a long calculation has come.</summary>
/// <param name="Completed">The passes over the data, or the replicates, that are done.</param>
/// <param name="Total">How many there will be, if that is known.</param>
/// <param name="LogLikelihood">The log-likelihood at the last pass of a fit.</param>
public readonly record struct FitProgress(int Completed, int? Total, double? LogLikelihood);

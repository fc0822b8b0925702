using System.Collections;
using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>One parameter of a fit, on the user's scale. A figure that does not exist is null.</summary>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record ParameterEstimate
{
    internal ParameterEstimate(Finding finding)
    {
        Name = finding.Parameter.Name;
        (Estimate, StandardError, Lower, Upper) = Interval.Of(finding.Figure);
        (AtBoundary, IsFixed) = (finding.Standing.IsOnBoundary || finding.Standing.IsPressed, finding.Standing.IsHeld);
        PValue = Interval.Finite(Inference.pValue(finding));
        HazardRatio = finding.Parameter.IsLogRatio ? Interval.Of(Inference.ratio(finding.Figure)) : null;
    }

    [JsonConstructor]
    internal ParameterEstimate(
        string name,
        double estimate,
        double? standardError,
        double? lower,
        double? upper,
        bool atBoundary,
        bool isFixed,
        double? pValue,
        Interval? hazardRatio
    ) =>
        (Name, Estimate, StandardError, Lower, Upper, AtBoundary, IsFixed, PValue, HazardRatio) = (
            name,
            estimate,
            standardError,
            lower,
            upper,
            atBoundary,
            isFixed,
            pValue,
            hazardRatio
        );

    /// <summary>The name, such as "age", "stage[3]" or "frailty.variance".</summary>
    public string Name { get; }

    /// <summary>The estimate. It is infinite where the likelihood levels out at infinity, and NaN where the data do not determine it.</summary>
    public double Estimate { get; }

    /// <summary>The standard error, from the exact Hessian.</summary>
    public double? StandardError { get; }

    /// <summary>The lower 95% Wald limit, taken on a scale that keeps it in the parameter's range.</summary>
    public double? Lower { get; }

    /// <summary>The upper 95% Wald limit.</summary>
    public double? Upper { get; }

    /// <summary>Whether the optimum lies on this parameter's boundary.</summary>
    public bool AtBoundary { get; }

    /// <summary>Whether the parameter was held.</summary>
    public bool IsFixed { get; }

    /// <summary>
    /// The Wald p-value against 0, for effects and the association. For the joint model's variance it is one-sided, and only approximate.
    /// </summary>
    public double? PValue { get; }

    /// <summary>For a covariate, the hazard ratio for one unit.</summary>
    public Interval? HazardRatio { get; }

    internal Interval Interval => new(Estimate, StandardError, Lower, Upper);
}

/// <summary>A fit's parameters, in order and by name.</summary>
[JsonConverter(typeof(ResultConverter))]
public sealed class ParameterList : IReadOnlyList<ParameterEstimate>
{
    private readonly ParameterEstimate[] items;

    internal ParameterList(IEnumerable<ParameterEstimate> items) => this.items = [.. items];

    /// <inheritdoc/>
    public int Count => items.Length;

    /// <inheritdoc/>
    public ParameterEstimate this[int index] => items[index];

    /// <summary>The parameter of that name.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public ParameterEstimate this[string name] => items[IndexOf(name)];

    /// <inheritdoc/>
    public IEnumerator<ParameterEstimate> GetEnumerator() => ((IEnumerable<ParameterEstimate>)items).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    internal int IndexOf(string name) =>
        Array.FindIndex(items, item => item.Name == name) is >= 0 and int index
            ? index
            : throw new InputException($"The fit has no parameter {Quote(name)}. {Offer(name, [.. items.Select(item => item.Name)])}");
}

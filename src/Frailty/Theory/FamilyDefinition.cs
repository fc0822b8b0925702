using System.Text.Json.Serialization;
using Frailty.Core;
using Microsoft.FSharp.Core;

namespace Frailty;

/// <summary>One parameter of a family of your own. A fit calls it "frailty." and its name.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Start">A plausible value between the bounds, from which the search starts.</param>
/// <param name="Lower">Its lower bound. The population function need not have a value on the bound itself.</param>
/// <param name="Upper">Its upper bound.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record FamilyParameter(string Name, double Start, double Lower = double.NegativeInfinity, double Upper = double.PositiveInfinity);

/// <summary>
/// A family of frailty distributions, given by one formula for its population function g(s) = -log E exp(-sZ). Immutable, and safe to share
/// between threads.
/// </summary>
public sealed class FamilyDefinition : IEquatable<FamilyDefinition>
{
    private readonly Lazy<Family> core;

    [JsonConstructor]
    internal FamilyDefinition(string name, IReadOnlyList<FamilyParameter> parameters, string formula)
    {
        (Name, Parameters, Formula) = (name, Checked(name, parameters), formula);
        string[] names = [.. Parameters.Select(parameter => parameter.Name)];
        FSharpResult<Expr, FormulaText.Fault> parsed = FormulaText.parse(names, formula ?? "");
        Expr g = parsed.IsOk ? parsed.ResultValue : throw FamilyMessages.Unreadable(formula ?? "", parsed.ErrorValue, names);
        if (Enumerable.Range(0, names.Length).FirstOrDefault(k => !ExprModule.uses(k, g), -1) is >= 0 and int unused)
        {
            throw new InputException(
                Setting.FamilyParameters,
                $"The population function does not use the parameter {Quote(names[unused])}. Use it, or leave it out."
            );
        }

        Function = new(g, names.Length);
        RequireSound([.. Parameters.Select(parameter => parameter.Start)]);
        core = new(() => OwnFamily.family(Formula, Function, [.. Parameters.Select(p => new OwnFamily.Bounds(p.Name, p.Start, p.Lower, p.Upper))]));
    }

    /// <summary>The family's name.</summary>
    public string Name { get; }

    /// <summary>Its parameters, in the order in which the function takes them.</summary>
    public IReadOnlyList<FamilyParameter> Parameters { get; }

    /// <summary>The population function as text, which is what a saved fit holds.</summary>
    public string Formula { get; }

    internal OwnFunction Function { get; }

    internal Family Core => core.Value;

    /// <summary>A family from a function of s and the parameters. It is run once, and its arithmetic is recorded.</summary>
    /// <example><c>FamilyDefinition.Create("gamma", [new("v", Start: 0.5, Lower: 0)], (s, p) => Dual.Log(1 + p[0] * s) / p[0])</c></example>
    /// <exception cref="InputException">The function is not 0 at 0, does not rise, reads <see cref="Dual.Value"/>, or is too large.</exception>
    public static FamilyDefinition Create(string name, IEnumerable<FamilyParameter> parameters, Func<Dual, IReadOnlyList<Dual>, Dual> g)
    {
        ArgumentNullException.ThrowIfNull(g);
        return Record(name, parameters, (s, p) => g(new(s), Array.ConvertAll(p, jet => new Dual(jet))).Jet);
    }

    /// <summary>A family from a formula such as "log(1 + v*s)/v".</summary>
    /// <remarks>It may use numbers, s, the parameters, + - * / ^, brackets, and exp, log, sqrt, log1p, expm1 and pow.</remarks>
    /// <exception cref="InputException">The formula cannot be read, is too large, is not 0 at 0, or does not rise.</exception>
    public static FamilyDefinition Parse(string name, IEnumerable<FamilyParameter> parameters, string formula)
    {
        ArgumentNullException.ThrowIfNull(parameters);
        ArgumentNullException.ThrowIfNull(formula);
        return new(name, [.. parameters], formula);
    }

    /// <summary>The member of the family at these values of its parameters.</summary>
    /// <exception cref="ArgumentOutOfRangeException">A value lies outside its bounds, or g is no population function there.</exception>
    public FrailtyDistribution At(params IEnumerable<double> values)
    {
        ArgumentNullException.ThrowIfNull(values);
        double[] at = [.. values];
        string? fault =
            at.Length != Parameters.Count ? $"The family has {Count(Parameters.Count, "parameter")}, and {at.Length} were given."
            : Parameters.Where((p, k) => !(at[k] >= p.Lower && at[k] <= p.Upper && double.IsFinite(at[k]))).FirstOrDefault() is { } outside
                ? $"{outside.Name} must be finite, and lie between {Short(outside.Lower)} and {Short(outside.Upper)}."
            : Flaw(at);
        return fault is null ? new(DistributionModule.ofOwn(Function, at)) : throw new ArgumentOutOfRangeException(nameof(values), fault);
    }

    /// <inheritdoc/>
    public bool Equals(FamilyDefinition? other) =>
        other is not null && (Name, Formula) == (other.Name, other.Formula) && Parameters.SequenceEqual(other.Parameters);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as FamilyDefinition);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Name, Formula);

    /// <inheritdoc/>
    public override string ToString() => Printable($"{Name} with g(s) = {Formula}");

    internal static FamilyDefinition Record(string name, IEnumerable<FamilyParameter> parameters, Func<Jet, Jet[], Jet> g)
    {
        ArgumentNullException.ThrowIfNull(parameters);
        IReadOnlyList<FamilyParameter> all = Checked(name, [.. parameters]);
        Expr recorded = JetModule.record(FuncConvert.FromFunc(g), [.. all.Select(parameter => parameter.Start)])?.Value
            ?? throw new InputException(
                "The population function reads Dual.Value, and so may branch on it. "
                    + "A fit needs one formula for every s and every value of the parameters. "
                    + "Write it without Value; Dual.Log1P and Dual.ExpM1 keep their digits near 0."
            );
        return ExprModule.isWithinLimits(recorded)
            ? new(name, all, FormulaText.print([.. all.Select(parameter => parameter.Name)], recorded))
            : throw new InputException($"The population function cannot be used: {FamilyMessages.TooLarge}.");
    }

    internal string Describe(double[] values) => List(Parameters.Zip(values, (p, value) => $"{p.Name} = {Rounded(value)}"));

    internal void RequireSound(double[] values)
    {
        if (Flaw(values) is { } flaw)
        {
            throw new InputException(Setting.OwnFrailty, flaw);
        }
    }

    private string? Flaw(double[] values) =>
        OwnFamily.flaw(Function, values)?.Value is { } flaw ? FamilyMessages.Of(flaw, values.Length == 0 ? "" : $" at {Describe(values)}") : null;

    private static IReadOnlyList<FamilyParameter> Checked(string name, IReadOnlyList<FamilyParameter> parameters)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        string? Fault(FamilyParameter p) =>
            string.IsNullOrWhiteSpace(p.Name) || p.Name.Length > 100 || p.Name.Contains('`', StringComparison.Ordinal) || p.Name != Printable(p.Name)
                ? "needs a short name, without backticks"
            : p.Name == "s" ? "has the name of the function's argument. Rename it"
            : parameters.Count(other => other.Name == p.Name) > 1 ? "is given twice. Rename one"
            : !(p.Lower < p.Start && p.Start < p.Upper)
                ? $"starts at {Short(p.Start)}, with the bounds {Short(p.Lower)} and {Short(p.Upper)}. Start it strictly between them"
            : null;
        return parameters.Count > Limits.FamilyParameters
                ? throw new InputException(
                    Setting.FamilyParameters,
                    $"The family has {parameters.Count} parameters, and the limit is {Limits.FamilyParameters}. Use fewer."
                )
            : parameters.FirstOrDefault(p => Fault(p) is not null) is { } bad
                ? throw new InputException(Setting.FamilyParameters, $"The frailty's parameter {Quote(bad.Name)} {Fault(bad)}.")
            : [.. parameters];
    }
}

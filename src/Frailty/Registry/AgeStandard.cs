namespace Frailty;

/// <summary>Weights for age groups at diagnosis, by which their curves are averaged.</summary>
public sealed class AgeStandard : IEquatable<AgeStandard>
{
    private static readonly double[] IcssCuts = [45, 55, 65, 75];

    /// <summary>A standard of your own. The weights are scaled to add up to 1.</summary>
    /// <param name="weights">One for each group, from the youngest.</param>
    /// <param name="cuts">The ages at which the second and later groups start; null for 45, 55, 65 and 75.</param>
    public AgeStandard(IEnumerable<double> weights, IEnumerable<double>? cuts = null)
    {
        ArgumentNullException.ThrowIfNull(weights);
        double[] given = [.. weights];
        Cuts = [.. cuts ?? IcssCuts];
        if (
            given.Length != Cuts.Count + 1
            || !given.All(weight => weight is >= 0 and < 1e15)
            || given.Sum() == 0
            || Cuts.Where((cut, k) => !(cut > (k == 0 ? 0 : Cuts[k - 1]))).Any()
        )
        {
            throw new InputException(
                Setting.AgeStandard,
                $"{Setting.AgeStandard} has the weights {List(given.Select(Exact))} for the cuts {List(Cuts.Select(Exact))}. "
                    + $"Give rising {Setting.AgeGroups}, and one weight more than cuts, none negative."
            );
        }

        Weights = [.. given.Select(weight => weight / given.Sum())];
    }

    private AgeStandard(AgeStandard groups) => (Cuts, Weights) = (groups.Cuts, []);

    /// <summary>The International Cancer Survival Standard for cancers that grow commoner with age (Corazziari, Quinn and Capocaccia 2004).</summary>
    public static AgeStandard Icss1 { get; } = new([7, 12, 23, 29, 29]);

    /// <summary>The standard for cancers that are about as common at all ages.</summary>
    public static AgeStandard Icss2 { get; } = new([28, 17, 21, 20, 14]);

    /// <summary>The standard for cancers of young adults.</summary>
    public static AgeStandard Icss3 { get; } = new([60, 10, 10, 10, 10]);

    /// <summary>The ages at which the second and later groups start.</summary>
    public IReadOnlyList<double> Cuts { get; }

    /// <summary>The groups' weights, which add up to 1; none for an internal standard.</summary>
    public IReadOnlyList<double> Weights { get; }

    /// <summary>The age distribution of all the chosen patients, pooled over their groups.</summary>
    /// <param name="cuts">The ages at which the second and later groups start; null for 45, 55, 65 and 75.</param>
    public static AgeStandard Internal(IEnumerable<double>? cuts = null)
    {
        double[] at = [.. cuts ?? IcssCuts];
        return new(new AgeStandard(Enumerable.Repeat(1.0, at.Length + 1), at));
    }

    /// <inheritdoc/>
    public bool Equals(AgeStandard? other) => other is not null && Cuts.SequenceEqual(other.Cuts) && Weights.SequenceEqual(other.Weights);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as AgeStandard);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Cuts.Count, Weights.Count);

    internal string Name(int group) =>
        Cuts.Count == 0 ? "of any age"
        : group == 0 ? $"under {Exact(Cuts[0])}"
        : group == Cuts.Count ? $"{Exact(Cuts[^1])} or over"
        : $"from {Exact(Cuts[group - 1])} to under {Exact(Cuts[group])}";
}

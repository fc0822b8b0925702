using System.Collections.ObjectModel;

namespace Frailty;

/// <summary>An option that is a dictionary: a sorted copy, equal to another with the same entries.</summary>
internal sealed class Entries<T>(IEnumerable<KeyValuePair<string, T>> entries)
    : ReadOnlyDictionary<string, T>(new SortedDictionary<string, T>(entries.ToDictionary(), StringComparer.Ordinal))
{
    public override bool Equals(object? obj) =>
        obj is Entries<T> other && this.Select(pair => (pair.Key, pair.Value)).SequenceEqual(other.Select(pair => (pair.Key, pair.Value)));

    public override int GetHashCode() => this.Aggregate(0, (hash, pair) => HashCode.Combine(hash, pair.Key, pair.Value));
}

/// <summary>An option that is a list of numbers: a copy, equal to another with the same items.</summary>
internal sealed class NumberList(IEnumerable<double> items) : ReadOnlyCollection<double>([.. items])
{
    public override bool Equals(object? obj) => obj is NumberList other && this.SequenceEqual(other);

    public override int GetHashCode() => this.Aggregate(0, HashCode.Combine);
}

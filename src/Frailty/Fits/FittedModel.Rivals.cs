using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Frailty;

public abstract partial class FittedModel
{
    /// <summary>What has been worked out for each table, for as long as that lives. A command and its report ask for the same.</summary>
    private readonly ConditionalWeakTable<Table, ConcurrentDictionary<object, object>> known = [];

    /// <summary>The fit of another model to the same patients, to set beside this one.</summary>
    internal FittedModel Rival(Model other, Table patients, CancellationToken cancellation, IProgress<FitProgress>? progress = null) =>
        Once(patients, other, () => other.Fit(patients, progress, cancellation));

    private protected T Once<T>(Table patients, object key, Func<T> work)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(patients);
        return (T)known.GetOrCreateValue(patients).GetOrAdd(key, _ => work());
    }
}

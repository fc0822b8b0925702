using System.Runtime.ExceptionServices;
using Frailty.Core;

namespace Frailty;

/// <summary>Runs numbered replicates on all threads. Each depends only on its number, so the threads do not change the result.</summary>
internal static class Replicates
{
    public static T[] Run<T>(Control control, int count, IProgress<FitProgress>? progress, Func<int, T> replicate)
    {
        T[] results = count is >= 1 and <= 1_000_000
            ? new T[count]
            : throw new InputException($"The number of replicates is {count}. Give one from 1 to 1000000.");
        int done = 0;
        try
        {
            Parallel.For(0, count, new() { MaxDegreeOfParallelism = control.Threads, CancellationToken = control.Cancellation }, k =>
            {
                results[k] = replicate(k + 1);
                lock (results)
                {
                    progress?.Report(new(++done, count, null));
                }
            });
        }
        catch (AggregateException error)
        {
            ExceptionDispatchInfo.Throw(error.InnerExceptions[0]);
        }

        return results;
    }
}

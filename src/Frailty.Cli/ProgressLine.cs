using System.Diagnostics;

namespace Frailty.Cli;

/// <summary>One line on a terminal that shows how far long work has come, and is wiped when it ends.</summary>
internal sealed class ProgressLine(Terminal terminal) : IProgress<FitProgress>, IDisposable
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private long next = 500;
    private int width;

    public void Report(FitProgress value)
    {
        if (terminal.ShowsProgress && clock.ElapsedMilliseconds >= next)
        {
            next = clock.ElapsedMilliseconds + 200;
            Show(
                value.Total is int total
                    ? FormattableString.Invariant($"{value.Completed} of {total} done, {clock.Elapsed.TotalSeconds:F0} s")
                    : FormattableString.Invariant(
                        $"pass {value.Completed}: log-likelihood {value.LogLikelihood:F3}, {clock.Elapsed.TotalSeconds:F0} s"
                    )
            );
        }
    }

    public void Dispose()
    {
        if (width > 0)
        {
            Show("");
        }
    }

    private void Show(string line)
    {
        terminal.Error.Write($"\r{line.PadRight(width)}\r");
        width = line.Length;
    }
}

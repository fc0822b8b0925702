using System.Diagnostics;

namespace Frailty.Cli;

/// <summary>One line on a terminal that shows how far long work has come, and is wiped when it ends.</summary>
internal sealed class ProgressLine : IProgress<FitProgress>, IDisposable
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Lock gate = new();
    private readonly Terminal terminal;
    private readonly Timer? timer;
    private string latest = "working";
    private bool ended;
    private int width;

    public ProgressLine(Terminal terminal)
    {
        this.terminal = terminal;

        // A timer draws the line, so that its clock runs on between reports.
        timer = terminal.ShowsProgress ? new(_ => Draw(), null, dueTime: 500, period: 250) : null;
    }

    public void Report(FitProgress value) =>
        latest = value.Total is int total
            ? FormattableString.Invariant($"fitting: {value.Completed} of {total} done")
            : FormattableString.Invariant($"fitting: pass {value.Completed}, log-likelihood {value.LogLikelihood:F3}");

    /// <summary>Runs the work, and shows the stages that the library tells of.</summary>
    public T Watch<T>(Func<T> work) => timer is null ? work() : Stages.During(work, Tell);

    public void Tell(string stage, double share = double.NaN) =>
        latest = double.IsNaN(share) ? stage : FormattableString.Invariant($"{stage}: {100 * share:F0}%");

    public void Dispose()
    {
        timer?.Dispose();
        lock (gate)
        {
            ended = true;
            if (width > 0)
            {
                Show("");
            }
        }
    }

    private void Draw()
    {
        lock (gate)
        {
            if (!ended)
            {
                Show(FormattableString.Invariant($"{latest}, {clock.Elapsed.TotalSeconds:F0} s"));
            }
        }
    }

    private void Show(string line)
    {
        terminal.Error.Write($"\r{line.PadRight(width)}\r");
        width = line.Length;
    }
}

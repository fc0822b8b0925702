using System.Diagnostics;

namespace Frailty.Cli;

/// <summary>One line on a terminal that shows how far long work has come, and is wiped when it ends.</summary>
internal sealed class ProgressLine : IProgress<FitProgress>, IDisposable
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Lock gate = new();
    private readonly Terminal terminal;
    private readonly Timer? timer;
    private FitProgress? latest;
    private bool ended;
    private int width;

    public ProgressLine(Terminal terminal)
    {
        this.terminal = terminal;

        // A timer draws the line, since reading and drawing patients are long too, and report no steps.
        timer = terminal.ShowsProgress ? new(_ => Draw(), null, dueTime: 500, period: 250) : null;
    }

    public void Report(FitProgress value)
    {
        lock (gate)
        {
            latest = value;
        }
    }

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
                string state = latest switch
                {
                    null => "working",
                    { Total: int total } step => FormattableString.Invariant($"{step.Completed} of {total} done"),
                    { } pass => FormattableString.Invariant($"pass {pass.Completed}: log-likelihood {pass.LogLikelihood:F3}"),
                };
                Show(FormattableString.Invariant($"{state}, {clock.Elapsed.TotalSeconds:F0} s"));
            }
        }
    }

    private void Show(string line)
    {
        terminal.Error.Write($"\r{line.PadRight(width)}\r");
        width = line.Length;
    }
}

using System.Diagnostics;
using System.Globalization;

namespace Frailty.Benchmarks;

/// <summary>Frailty beside each R package that is installed.</summary>
internal static class Peers
{
    /// <summary>Times the fit alone, warm.</summary>
    public static void Compare(string[] names)
    {
        string data = Path.GetTempFileName();
        foreach ((string name, Workload workload) in Chosen(names))
        {
            File.WriteAllBytes(data, workload.Csv());
            (double seconds, double figure) = Time(workload.Prepare());
            Console.WriteLine($"{name}: Frailty {1000 * seconds:F1} ms, gives {figure:F5}");
            foreach (string peer in workload.Peers)
            {
                Console.WriteLine(
                    Run(peer, name, data) is [.., var time, var result]
                        ? $"{name}: {peer} {time} s, gives {result}; ratio {double.Parse(time, CultureInfo.InvariantCulture) / seconds:F0}"
                        : $"{name}: {peer} is not installed, or failed"
                );
            }
        }

        File.Delete(data);
    }

    /// <summary>Times the frailty command that is on the path, start-up and reading included.</summary>
    public static int CompareProcesses(string[] names)
    {
        // One call for each workload, because the script ends at the first whose peer gives another figure.
        int worst = 0;
        foreach ((string name, _) in Chosen(names))
        {
            using var process = Process.Start(Path.Combine(Workload.Shared, "peers", "compare"), ["--frailty", "frailty", name]);
            process.WaitForExit();
            worst = Math.Max(worst, process.ExitCode);
        }

        return worst;
    }

    private static IEnumerable<KeyValuePair<string, Workload>> Chosen(string[] names) =>
        Workload.All.Where(pair => pair.Value.Peers.Length > 0 && (names.Length == 0 || names.Contains(pair.Key)));

    /// <summary>The median of the later runs, once the runtime has optimised them. On two busy cores that takes it several seconds.</summary>
    private static (double Seconds, double Figure) Time(Func<double> run)
    {
        List<double> times = [];
        double figure = 0;
        while (times.Count < 10 || times.Sum() < 12)
        {
            long start = Stopwatch.GetTimestamp();
            figure = run();
            times.Add(Stopwatch.GetElapsedTime(start).TotalSeconds);
        }

        double[] warm = [.. times.Skip(times.Count * 2 / 3).Order()];
        return (warm[warm.Length / 2], figure);
    }

    private static string[] Run(string peer, string workload, string data)
    {
        string[] arguments = [Path.Combine(Workload.Shared, "peers", "peer.R"), peer, workload, data, Workload.PathOf("slovenia")];
        try
        {
            using Process process = Process.Start(new ProcessStartInfo("Rscript", arguments) { RedirectStandardOutput = true })!;
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? output.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries) : [];
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return [];
        }
    }
}

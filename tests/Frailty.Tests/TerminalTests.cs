using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace Frailty.Tests;

/// <summary>The tool as a process of its own, on a pseudo-terminal.</summary>
public class TerminalTests
{
    [OnLinuxFact]
    public async Task Progress_names_its_stage_and_Ctrl_C_stops_the_work()
    {
        Assert.Equal(0, OpenPty(out int master, out int slave, 0, 0, 0));
        using var screen = new FileStream(new(master, ownsHandle: true), FileAccess.ReadWrite, bufferSize: 0);
        using var keys = new FileStream(new(master, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        using var held = new Microsoft.Win32.SafeHandles.SafeFileHandle(slave, ownsHandle: true);
        string terminal = File.ResolveLinkTarget($"/proc/self/fd/{slave}", returnFinalTarget: false)!.FullName;

        // A new session takes the first terminal that it opens for its own, and so gets its Ctrl-C.
        using var process = Process.Start(
            "setsid",
            [
                "--wait",
                "sh",
                "-c",
                "exec env --default-signal=INT \"$@\" <> \"$0\" >&0 2>&0",
                terminal,
                Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
                Path.Combine(AppContext.BaseDirectory, "Frailty.Cli.dll"),
                .. "study belot --replicates 100000 --threads 1".Split(' '),
            ]
        );
        async Task Shows(string pattern)
        {
            (var seen, byte[] buffer) = (new StringBuilder(), new byte[256]);
            while (!Regex.IsMatch(seen.ToString(), pattern))
            {
                seen.Append(Encoding.UTF8.GetString(buffer, 0, await Task.Run(() => screen.Read(buffer)).WaitAsync(TimeSpan.FromMinutes(2))));
                Assert.InRange(seen.Length, 1, 20_000);
            }
        }

        try
        {
            await Shows(@"\rfitting: \d+ of 100000 done, \d+ s");
            keys.WriteByte(3);
            await Shows(@"frailty: stopped\.");
            await process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(2));
            Assert.Equal(130, process.ExitCode);
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }

    [DllImport("libutil.so.1", EntryPoint = "openpty")]
    private static extern int OpenPty(out int master, out int slave, nint name, nint settings, nint size);

    private sealed class OnLinuxFactAttribute : FactAttribute
    {
        public OnLinuxFactAttribute() =>
            Skip = OperatingSystem.IsLinux() && NativeLibrary.TryLoad("libutil.so.1", out _) ? null : "It needs a pseudo-terminal of GNU/Linux.";
    }
}

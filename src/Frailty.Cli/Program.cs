using System.Runtime.InteropServices;
using System.Text;
using Frailty.Cli;

using var cancellation = new CancellationTokenSource();

// Each command flushes its own output. Disposing would repeat a write that failed.
var output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), 1 << 16);
using var error = new StreamWriter(Console.OpenStandardError(), new UTF8Encoding(false)) { AutoFlush = true };
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);

// SIGXFSZ would end the process at a limit on a file's size. Ignored, it is an error that can be reported.
using var tooLarge = OperatingSystem.IsWindows() ? null : PosixSignalRegistration.Create((PosixSignal)25, context => context.Cancel = true);
return Application.Run(args, new(output, error, Console.OpenStandardInput, ShowsProgress: !Console.IsErrorRedirected, cancellation.Token));

// Work that does not watch the token is ended a moment later. An orderly exit removes any unfinished file.
void Stop(PosixSignalContext context)
{
    context.Cancel = true;
    cancellation.Cancel();
    Thread.Sleep(500);
    Console.Error.WriteLine(Console.IsErrorRedirected ? Application.Stopped : $"\n{Application.Stopped}");
    Environment.Exit(Application.Interrupted);
}

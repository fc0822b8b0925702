using System.Runtime.InteropServices;
using System.Text;
using Frailty.Cli;

using var cancellation = new CancellationTokenSource();

// The first Ctrl-C lets the work stop cleanly; a second one ends the process.
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, context =>
{
    context.Cancel = !cancellation.IsCancellationRequested;
    cancellation.Cancel();
});
using var output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), 1 << 16);
using var error = new StreamWriter(Console.OpenStandardError(), new UTF8Encoding(false)) { AutoFlush = true };
return Application.Run(args, new(output, error, Console.OpenStandardInput, ShowsProgress: !Console.IsErrorRedirected, cancellation.Token));

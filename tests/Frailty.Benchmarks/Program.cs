// From the repository's root, with the benchmark data in ../shared:
//   dotnet run -c Release --project tests/Frailty.Benchmarks -- --filter '*'    warm fits, passes and reading
//   dotnet run -c Release --project tests/Frailty.Benchmarks -- peers           the fit alone, beside the installed R packages
//   dotnet run -c Release --project tests/Frailty.Benchmarks -- processes       the installed tool beside them, as whole processes
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Frailty.Benchmarks;

if (args is ["peers", .. var names])
{
    Peers.Compare(names);
}
else if (args is ["processes", .. var chosen])
{
    Environment.ExitCode = Peers.CompareProcesses(chosen);
}
else
{
    Job job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithWarmupCount(4).WithIterationCount(8);
    BenchmarkSwitcher.FromAssembly(typeof(Fits).Assembly).Run(args, DefaultConfig.Instance.AddJob(job));
}

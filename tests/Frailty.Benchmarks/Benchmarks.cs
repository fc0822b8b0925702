using BenchmarkDotNet.Attributes;
using Frailty.Core;

namespace Frailty.Benchmarks;

/// <summary>Each workload, warm, from a loaded table to standard errors.</summary>
[MemoryDiagnoser]
public class Fits
{
    private Func<double> run = () => 0;

    public static IEnumerable<string> Names => Workload.All.Keys;

    [ParamsSource(nameof(Names))]
    public string Name { get; set; } = "";

    [GlobalSetup]
    public void Load() => run = Workload.All[Name].Prepare();

    [Benchmark]
    public double Fit() => run();
}

/// <summary>What the exact gradient and Hessian cost: one pass on one thread, against the same formulas without derivatives.</summary>
[MemoryDiagnoser]
public class Passes
{
    private Func<double> valueOnly = () => 0,
        withDerivatives = () => 0;

    [Params(FrailtyFamily.None, FrailtyFamily.Gamma)]
    public FrailtyFamily Frailty { get; set; }

    [GlobalSetup]
    public void Load()
    {
        var table = Table.Read(Workload.PathOf("colrec-rate"));
        var model = (HazardModel)Workload.All["excess"].Analysis() with { Frailty = Frailty, Threads = 1 };
        HazardFit fit = model.Fit(table);
        var sum = Summation.sum(model.Control(null, default), fit.State.Plan.Core.Objective(0, fit.Read(table).Patients).Terms);
        Position free = Search.position(fit.State.Parameters, 0, fit.State.Point),
            held = Position.Constant(fit.State.Point);
        (valueOnly, withDerivatives) = (() => sum.Invoke(held).Value, () => sum.Invoke(free).Value);
    }

    [Benchmark(Baseline = true)]
    public double ValueOnly() => valueOnly();

    [Benchmark]
    public double GradientAndHessian() => withDerivatives();
}

/// <summary>A million rows of CSV, read and validated as a fit needs them.</summary>
[MemoryDiagnoser]
public class Reading
{
    private readonly Workload million = Workload.All["excess"] with { Copies = 168 };
    private byte[] csv = [];

    [GlobalSetup]
    public void Load() => csv = million.Csv();

    [Benchmark]
    public int ReadAndValidate() => ((Model)million.Analysis()).Read(Table.ReadStream(new MemoryStream(csv))).Patients.Count;
}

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

/// <summary>What the exact gradient and Hessian cost: one pass on one thread, against a program written for the value alone.</summary>
[MemoryDiagnoser]
public class Passes
{
    private Func<double> valueOnly = () => 0,
        withDerivatives = () => 0,
        onUserScale = () => 0;

    [Params(FrailtyFamily.None, FrailtyFamily.Gamma)]
    public FrailtyFamily Frailty { get; set; }

    [GlobalSetup]
    public void Load()
    {
        var table = Table.Read(Workload.PathOf("colrec-rate"));
        var model = (HazardModel)Workload.All["excess"].Analysis() with { Frailty = Frailty, Threads = 1 };
        HazardFit fit = model.Fit(table);
        var sum = Summation.sum(model.Control(null, default), fit.State.Plan.Core.Objective(0, fit.Read(table).Patients).Terms);
        Position free = Search.position(fit.State.Parameters, 0, fit.State.Point);
        var byHand = new ValuesOnly(fit.Read(table).Patients, fit.State.Plan.Layouts[0].Knots);
        Likelihood likelihood = fit.Likelihood(table);
        double[] point = [.. fit.Parameters.Select(parameter => parameter.Estimate)];
        onUserScale = () => likelihood.Evaluate(point).Value;
        (valueOnly, withDerivatives) = (() => byHand.At(point, Frailty == FrailtyFamily.None ? 0 : point[^1]), () => sum.Invoke(free).Value);
        if (!(Math.Abs(valueOnly() - withDerivatives()) < 1e-6))
        {
            throw new InvalidOperationException($"The passes disagree: {valueOnly()} and {withDerivatives()}.");
        }
    }

    [Benchmark(Baseline = true)]
    public double ValueOnly() => valueOnly();

    [Benchmark]
    public double GradientAndHessian() => withDerivatives();

    [Benchmark]
    public double Evaluate() => onUserScale();
}

/// <summary>A family given by its formula against the same one built in, on 40 clusters of about 100 deaths.</summary>
public class OwnFamilies
{
    private Func<double> builtIn = () => 0,
        own = () => 0;

    [Params(FrailtyFamily.Gamma, FrailtyFamily.InverseGaussian)]
    public FrailtyFamily Frailty { get; set; }

    [Params(true, false)]
    public bool WithBackground { get; set; }

    [GlobalSetup]
    public void Load()
    {
        var model = new HazardModel
        {
            Covariates = "x",
            Baseline = Baseline.Weibull,
            Cluster = "ward",
            Background = WithBackground ? Background.From(LifeTable.Read(Workload.PathOf("us"))) : null,
        };
        HazardModel known = model with { Frailty = Frailty };
        string formula = Frailty == FrailtyFamily.Gamma ? "log(1 + v*s)/v" : "(sqrt(1 + 2*v*s) - 1)/v";
        HazardModel typed = model with { OwnFrailty = FamilyDefinition.Parse("own", [new("v", 0.5, 0)], formula) };
        Dictionary<string, double> truth = new()
        {
            ["baseline.shape"] = 0.9,
            ["baseline.scale"] = 5,
            ["x"] = 0.5,
            ["frailty.variance"] = 0.4,
        };
        Table table = (known with { Fixed = truth }).Simulate(
            Table.From(
                Enumerable
                    .Range(0, 6000)
                    .Select(row => new
                    {
                        Ward = row % 40,
                        X = row / 40 % 2,
                        Age = 60 + (row % 17),
                        Sex = "male",
                        Year = 1995,
                    })
            ),
            new() { FollowUp = 5 }
        );
        (builtIn, own) = (() => known.Fit(table).LogLikelihood, () => typed.Fit(table).LogLikelihood);
    }

    [Benchmark(Baseline = true)]
    public double BuiltIn() => builtIn();

    [Benchmark]
    public double Own() => own();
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

/// <summary>A registry's annual table against its one curve, on a million patients; and an average's years lost for 100,000.</summary>
public class RegistryTables
{
    private readonly NetSurvival net = new() { Background = Background.From(LifeTable.Read(Workload.PathOf("slovenia"))) };
    private Table million = Table.FromRows([], []),
        tenth = Table.FromRows([], []);
    private HazardFit? fit;

    [GlobalSetup]
    public void Load()
    {
        var colrec = Table.Read(Workload.PathOf("colrec"));
        fit = new HazardModel { Covariates = "age + sex + factor(stage)", Background = net.Background }.Fit(colrec);
        Table drawn = fit.Simulate(colrec, new() { Patients = 1_000_000, FollowUp = 12 });
        using var text = new StringWriter();
        drawn.WriteCsv(text);
        IEnumerable<string> lines = text.ToString().TrimEnd().Split('\n').Select((line, k) => $"{line.TrimEnd()},{(k == 0 ? "area" : k % 100)}");
        Table Read(IEnumerable<string> rows) => Table.ReadStream(new MemoryStream(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', rows))));
        (million, tenth) = (Read(lines), Read(lines.Take(100_001)));
    }

    [Benchmark(Baseline = true)]
    public int OneCurve() => net.Estimate(million, [1, 5, 10]).Curves.Count;

    [Benchmark]
    public int StandardisedGroups() => (net with { By = "area, sex", AgeStandard = AgeStandard.Icss1 }).Estimate(million, [1, 5, 10]).Curves.Count;

    [Benchmark]
    public double YearsLost() => fit!.PredictAverage(tenth, new PredictionOptions { Times = [10], YearsLived = true })[0].YearsLost!.Value.Estimate;
}

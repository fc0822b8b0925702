namespace Frailty.Benchmarks;

/// <summary>A data set, repeated so many times, what is done with it, and the R packages that do the same.</summary>
internal sealed record Workload(string Data, int Copies, Func<Analysis> Analysis, params string[] Peers)
{
    public static readonly string Shared = Path.GetFullPath("../shared");

    public static readonly Dictionary<string, Workload> All = new()
    {
        ["excess"] = new("colrec-rate", 1, Excess, "mexhaz", "survPen"),
        ["excess-large"] = new("colrec-rate", 20, Excess, "mexhaz", "survPen"),
        ["excess-varying"] = new("colrec-rate", 1, () => Excess() with { TimeVarying = "age + factor(stage)" }, "mexhaz", "survPen"),
        ["excess-smooth"] = new(
            "colrec-rate",
            1,
            () =>
                Excess() with
                {
                    Baseline = Baseline.Smooth([0.25, 1, 2, 5, 10]),
                    Covariates = "smooth(age, 55, 70, 80) + sex",
                    TimeVarying = "smooth(age, 55, 70, 80)",
                },
            "survPen"
        ),
        ["royston-parmar"] = new(
            "colrec-rate",
            20,
            () => Excess() with { Baseline = Baseline.RoystonParmar(df: 5), Covariates = "age + sex", TimeVarying = "age", VaryingDf = 3 },
            "rstpm2"
        ),
        ["excess-frailty"] = new(
            "simdatn1",
            1,
            () => Excess() with { Covariates = "agecr + depindex + male", Cluster = "cluster", Frailty = FrailtyFamily.Lognormal },
            "mexhaz"
        ),
        ["shared-frailty"] = new("culling", 1, () => Herds(Baseline.Weibull, FrailtyFamily.Stable), "parfm"),
        ["cox-frailty"] = new("culling", 1, () => Herds(Baseline.Cox, FrailtyFamily.Gamma), "survival", "frailtyEM"),
        ["joint"] = new("readmission", 1, Readmission, "frailtypack"),
        ["joint-large"] = new("readmission", 10, Readmission, "frailtypack"),
        ["pohar-perme"] = new("colrec", 20, () => new NetSurvival { Background = Population("slovenia") }, "relsurv"),
        ["joint-hard"] = new("joint-hard", 1, () => new JointModel
            {
                Covariates = "age + sex",
                Baseline = Baseline.Spline([1]),
                Background = Population("us"),
            }),
        ["corrected-unequal-pvf"] = new("corrected-unequal", 1, () => new CorrectedModel
            {
                Covariates = "marker",
                Baseline = Baseline.Weibull,
                Structure = FrailtyStructure.Unequal,
                Background = Population("us"),
            }),
        ["history-gamma"] = new("history-selection", 1, () => new HistoryModel
            {
                Covariates = "age + factor(stage)",
                Baseline = Baseline.Weibull,
                Effect = HistoryEffect.Gamma,
                PreviousSurvival = PreviousSurvival.Read(PathOf("previous-survival")),
                Background = Population("us"),
            }),
    };

    public static string PathOf(string name) => Path.Combine(Shared, "reference", "data", name + ".csv");

    /// <summary>The data as CSV, each copy with ids of its own.</summary>
    public byte[] Csv()
    {
        string[] lines = File.ReadAllLines(PathOf(Data));
        bool hasIds = lines[0].StartsWith("id,", StringComparison.Ordinal);
        IEnumerable<string> rows = Enumerable
            .Range(1, Copies)
            .SelectMany(copy =>
                lines.Skip(1).Select(line => hasIds ? $"{copy}{line[..line.IndexOf(',')].PadLeft(5, '0')}{line[line.IndexOf(',')..]}" : line)
            );
        return System.Text.Encoding.UTF8.GetBytes(string.Join('\n', rows.Prepend(lines[0])) + "\n");
    }

    /// <summary>From a loaded table to standard errors. It gives the figure that the peers print.</summary>
    public Func<double> Prepare()
    {
        var table = Table.ReadStream(new MemoryStream(Csv()));
        Analysis analysis = Analysis();
        return () =>
            analysis is Model model
                ? model.Fit(table).LogLikelihood
                : ((NetSurvival)analysis).Estimate(table, [1, 5, 10]).Curves[0].Points[1].Value.Estimate;
    }

    private static Background Population(string name) => Background.From(LifeTable.Read(PathOf(name)));

    private static HazardModel Excess() =>
        new()
        {
            Covariates = "age + sex + factor(stage)",
            Baseline = Baseline.Spline([1, 5]),
            Background = Background.FromRate("rate"),
        };

    private static HazardModel Herds(Baseline baseline, FrailtyFamily frailty) =>
        new()
        {
            Covariates = "logscc",
            Baseline = baseline,
            Cluster = "herd",
            Frailty = frailty,
        };

    private static JointModel Readmission() => new() { Covariates = "chemo + sex + dukes", Baseline = Baseline.Weibull };
}

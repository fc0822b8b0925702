// Draws the simulated patients of the examples folder. Run it there: dotnet run --project MakeData
using System.Globalization;
using Frailty;

var random = new Random(2024);
var us = Background.From(LifeTable.Read("us-life-table.csv"));

double Between(double low, double high) => Math.Round(low + ((high - low) * random.NextDouble()), 2);
double Age(double low, double high) => Math.Round((Between(low, high) + Between(low, high)) / 2, 2);
string Pick(params string[] values) => values[random.Next(values.Length)];
Table Patients(int count, string[] names, Func<object?[]> row) => Table.FromRows(names, Enumerable.Range(0, count).Select(_ => row()));

void Save(string path, Model model, Table patients, double followUp)
{
    Table drawn = model.Simulate(patients, new() { Seed = 1, FollowUp = followUp });

    // Five decimals keep the files short, and one patient's events apart.
    object? Cell(string name, string? text) => name == "time" ? Math.Ceiling(double.Parse(text!, CultureInfo.InvariantCulture) * 1e5) / 1e5 : text;
    IReadOnlyList<string?>[] columns = [.. drawn.ColumnNames.Select(drawn.GetText)];
    Table
        .FromRows(
            drawn.ColumnNames,
            Enumerable.Range(0, drawn.RowCount).Select(row => drawn.ColumnNames.Select((name, k) => Cell(name, columns[k][row])).ToArray())
        )
        .Save(path);
}

// A registry's cohort, in hospitals that share a frailty.
Save(
    "patients.csv",
    new HazardModel
    {
        Background = us,
        Covariates = "age + sex + stage",
        Baseline = Baseline.Weibull,
        Frailty = FrailtyFamily.Gamma,
        Cluster = "hospital",
        Fixed = new Dictionary<string, double>
        {
            ["baseline.shape"] = 0.8,
            ["baseline.scale"] = 120,
            ["age"] = 0.02,
            ["sex[male]"] = 0.15,
            ["stage[II]"] = 0.8,
            ["stage[III]"] = 2,
            ["frailty.variance"] = 0.1,
        },
    },
    Patients(3000, ["age", "sex", "year", "stage", "hospital"], () =>
        [Age(40, 92), Pick("female", "male"), Between(1995, 2000), Pick("I", "II", "II", "III"), $"H{random.Next(1, 31):00}"]
    ),
    10
);

// Belot's first scenario.
Save(
    "recurrences.csv",
    new JointModel
    {
        Background = us,
        Covariates = "sex",
        Baseline = Baseline.Exponential,
        Fixed = new Dictionary<string, double>
        {
            ["recurrence.baseline.rate"] = 0.5,
            ["recurrence.sex[male]"] = 1,
            ["death.baseline.rate"] = 0.2,
            ["death.sex[male]"] = 1,
            ["frailty.variance"] = 1,
            ["association"] = 1,
        },
    },
    Patients(500, ["id", "age", "sex", "year"], () => [null, Between(50, 90), Pick("female", "male"), Between(1995, 1996)]),
    5
);

// Like the patients of Fathollahi and others: diagnosed in 1990 and 1991, and followed for 15 years.
LifeTable cohorts = CoaleDemeny.ForCohorts(CoaleDemenyRegion.West, Table.Read("imr.csv"), [(1911, 1920), (1921, 1930), (1931, 1940), (1941, 1951)]);
Save(
    "gastrointestinal.csv",
    new CorrectedModel
    {
        Background = Background.From(cohorts),
        Baseline = Baseline.Weibull,
        Frailty = FrailtyFamily.CompoundPoisson,
        Structure = FrailtyStructure.Unequal,
        Fixed = new Dictionary<string, double>
        {
            ["baseline.shape"] = 1.2,
            ["baseline.scale"] = 0.5,
            ["frailty.sd.other"] = 0.6,
            ["frailty.sd.disease"] = 1.4,
            ["frailty.correlation"] = 0.4,
            ["frailty.index"] = -0.5,
        },
    },
    Patients(484, ["age", "sex", "year"], () => [Age(40, 78), Pick("female", "male", "male"), Between(1990, 1991.99)]),
    15
);

// Like Goeman's: a tenth have had another tumour.
Save(
    "head-and-neck.csv",
    new HistoryModel
    {
        Background = us,
        Covariates = "age + stage",
        Baseline = Baseline.Weibull,
        PreviousSurvival = PreviousSurvival.Read("previous-survival.csv"),
        Effect = HistoryEffect.Weakened,
        Fixed = new Dictionary<string, double>
        {
            ["baseline.shape"] = 0.8,
            ["baseline.scale"] = 70,
            ["age"] = 0.015,
            ["stage[II]"] = 0.6,
            ["stage[III]"] = 1.3,
            ["effect.alpha"] = 0.25,
        },
    },
    Table.FromRows(
        ["age", "sex", "year", "stage", "previous_site", "previous_interval"],
        Enumerable
            .Range(0, 1396)
            .Select(
                object?[] (row) =>
                    [
                        Age(35, 90),
                        Pick("female", "male", "male"),
                        Between(1995, 2000),
                        Pick("I", "II", "III"),
                        row % 10 == 9 ? Pick("bladder", "colon", "lung", "oesophagus") : null,
                        row % 10 == 9 ? Between(0, 6) : null,
                    ]
            )
    ),
    10
);

// A registry's own extract: dates and codes, and no exit for those alive at the end of 2009.
Table extract = new HazardModel
{
    Background = us,
    Covariates = "age + sex + site",
    Baseline = Baseline.Weibull,
    Fixed = new Dictionary<string, double>
    {
        ["baseline.shape"] = 0.7,
        ["baseline.scale"] = 90,
        ["age"] = 0.02,
        ["sex[male]"] = 0.1,
        ["site[rectum]"] = 0.1,
        ["site[stomach]"] = 1.1,
    },
}.Simulate(
    Patients(3000, ["age", "sex", "year", "site"], () =>
        [Age(20, 104), Pick("female", "male"), Between(1995, 2004.99), Pick("colon", "colon", "rectum", "stomach")]
    ),
    new() { Seed = 1, FollowUp = 15 }
);
IReadOnlyList<string?>[] fields = [.. "age sex year site time status".Split(' ').Select(extract.GetText)];
Table.FromRows(["site", "sex", "born", "diagnosed", "exit", "status"], Enumerable.Range(0, extract.RowCount).Select(Dated)).Save("registry.csv");

// A trial in which infections recur, for two years. Some patients are far more prone to them than others.
double[] proneness = FrailtyDistribution.Gamma(0.8).Sample(200, seed: 1);
List<object?[]> episodes = [];
for (int id = 0; id < proneness.Length; id++)
{
    for (double start = 0, next; start < 2; start = next)
    {
        next = Math.Round(start + 0.001 - (Math.Log(1 - random.NextDouble()) / (proneness[id] * (id % 2 == 0 ? 1 : 0.4))), 3);
        episodes.Add([id + 1, id % 2 == 0 ? "control" : "drug", start, Math.Min(next, 2), next <= 2 ? 1 : 0]);
    }
}

Table.FromRows(["id", "treatment", "start", "time", "status"], episodes).Save("infections.csv");

object?[] Dated(int row)
{
    double Number(int field) => double.Parse(fields[field][row]!, CultureInfo.InvariantCulture);
    static int Days(double years) => (int)Math.Ceiling(years * 365.25);
    DateOnly diagnosed = new DateOnly(1995, 1, 1).AddDays(Days(Number(2) - 1995));
    DateOnly exit = diagnosed.AddDays(Days(Number(4)));
    bool dead = Number(5) > 0 && exit.Year < 2010;
    return [fields[3][row], fields[1][row], diagnosed.AddDays(-Days(Number(0))), diagnosed, dead ? exit : null, dead ? "dead" : "alive"];
}

using System.Text;

namespace Frailty.Tests;

/// <summary>The bundled examples, small tables typed in place, and the assertions that all tests share.</summary>
internal static class Support
{
    public static readonly LifeTable Us = LifeTable.Read(Example("us-life-table.csv"));
    public static readonly Table Registry = Table.Read(Example("patients.csv")),
        Recurrences = Table.Read(Example("recurrences.csv")),
        HeadAndNeck = Table.Read(Example("head-and-neck.csv"));

    public static readonly HazardModel Constant = new() { Baseline = Baseline.Exponential };
    public static readonly HazardModel Excess = new()
    {
        Baseline = Baseline.Weibull,
        Covariates = "age + stage",
        Background = Background.From(Us),
    };
    public static readonly CorrectedModel Corrected = new()
    {
        Baseline = Baseline.Weibull,
        Covariates = "stage",
        Frailty = FrailtyFamily.Gamma,
        Background = Background.From(Us),
    };
    public static readonly JointModel Joint = new()
    {
        Baseline = Baseline.Exponential,
        Covariates = "sex",
        Background = Background.From(Us),
    };
    public static readonly HistoryModel History = new()
    {
        Baseline = Baseline.Weibull,
        Covariates = "age + stage",
        Background = Background.From(Us),
        PreviousSurvival = PreviousSurvival.Read(Example("previous-survival.csv")),
    };

    public static string Example(string name) => Path.Combine(AppContext.BaseDirectory, "Examples", name);

    /// <summary>The life table of the gastrointestinal example.</summary>
    public static LifeTable BirthCohorts() =>
        CoaleDemeny.ForCohorts(CoaleDemenyRegion.West, Table.Read(Example("imr.csv")), [(1911, 1920), (1921, 1930), (1931, 1940), (1941, 1951)]);

    /// <summary>A table from CSV in which a bar ends each line.</summary>
    public static Table Csv(string text, ReadOptions? options = null) => Read(Encoding.UTF8.GetBytes(text.Replace('|', '\n')), options);

    public static Table Read(byte[] bytes, ReadOptions? options = null) => Table.ReadStream(new MemoryStream(bytes), "data.csv", options);

    /// <summary>The table with a column worked out from each row's number.</summary>
    public static Table Adding(this Table table, string name, Func<int, object?> value) =>
        table.Rebuild(Enumerable.Range(0, table.RowCount), name, value);

    public static Table Rows(this Table table, IEnumerable<int> rows) => table.Rebuild(rows, "source", row => row);

    /// <summary>A seeded sample of the patients, each with all their rows.</summary>
    public static Table Sample(this Table table, int patients, int seed)
    {
        IReadOnlyList<string?>? ids = table.ColumnNames.Contains("id") ? table.GetText("id") : null;
        IGrouping<string?, int>[] each = [.. Enumerable.Range(0, table.RowCount).GroupBy(row => ids?[row] ?? $"{row}")];
        new Random(seed).Shuffle(each);
        return table.Rows(each.Take(patients).SelectMany(rows => rows));
    }

    public static Dictionary<string, double> Fix(params (string Name, double Value)[] values) => values.ToDictionary();

    public static void Near(double expected, double? actual, double tolerance = 1e-7) => Assert.Equal(expected, Assert.NotNull(actual), tolerance);

    /// <summary>The input is refused, with a message that holds all these words and no command-line flag.</summary>
    public static void Refused(Func<object?> work, params string[] words)
    {
        string message = Assert.Throws<InputException>(work).Message;
        Assert.DoesNotMatch("--[a-z]", message);
        Assert.All(words, word => Assert.Contains(word, message, StringComparison.Ordinal));
    }

    public static void Warns(IEnumerable<string> warnings, params string[] words) =>
        Assert.Contains(warnings, warning => words.All(word => warning.Contains(word, StringComparison.Ordinal)));

    public static void SameFit(FittedModel expected, FittedModel actual)
    {
        Near(expected.LogLikelihood, actual.LogLikelihood, 1e-6);
        Assert.Equal((expected.Subjects, expected.Deaths), (actual.Subjects, actual.Deaths));
        foreach ((ParameterEstimate first, ParameterEstimate second) in expected.Parameters.Zip(actual.Parameters))
        {
            double error = first.StandardError ?? 1;
            Near(first.Estimate, second.Estimate, 1e-4 * error);
            Near(error, second.StandardError ?? 1, 1e-4 * error);
        }
    }

    private static Table Rebuild(this Table table, IEnumerable<int> rows, string name, Func<int, object?> value)
    {
        string[] kept = [.. table.ColumnNames.Where(column => column != name)];
        IReadOnlyList<string?>[] columns = Array.ConvertAll(kept, table.GetText);
        return Table.FromRows([.. kept, name], rows.Select(object?[] (row) => [.. columns.Select(column => column[row]), value(row)]));
    }
}

/// <summary>A folder that is removed after the test.</summary>
internal sealed class Scratch : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("frailty-");

    public string[] Files => [.. folder.GetFiles().Select(file => file.Name).Order(StringComparer.Ordinal)];

    public string this[string name] => Path.Combine(folder.FullName, name);

    public string Write(string name, byte[] content)
    {
        File.WriteAllBytes(this[name], content);
        return this[name];
    }

    public string Write(string name, string text) => Write(name, Encoding.UTF8.GetBytes(text.Replace('|', '\n')));

    public void Dispose() => folder.Delete(recursive: true);
}

using System.Text;
using System.Text.Json.Nodes;
using Frailty.Cli;

namespace Frailty.Tests;

public sealed class CommandLineTests : IDisposable
{
    private const string FitRegistry = "fit hazard @patients.csv --life-table @us-life-table.csv --covariates age+stage --baseline weibull";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_frailty_of_your_own_is_fitted_saved_and_tried()
    {
        const string Own = "--frailty-formula log(1+v*s)/v --frailty-parameter v=0.5,0,inf";
        Near(
            (Excess with { Frailty = FrailtyFamily.Gamma, Cluster = "hospital" }).Fit(Registry).LogLikelihood,
            (double)Json($"{FitRegistry} --cluster hospital {Own} --save %own.json")["logLikelihood"]!
        );
        Assert.NotNull(Json("predict %own.json @new-patients.csv")["predictions"]![0]!["meanFrailty"]);
        Assert.True((bool)Json($"lemmas {Own} --trials 20")["allHeld"]!);
        Assert.Contains("failed          lemma 4", Run("lemmas --frailty-formula s+s^2").Output, StringComparison.Ordinal);
        Assert.Contains("--frailty-parameter", Run("lemmas --frailty-formula v*s").Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_annual_table_is_tidy_and_every_command_chooses_patients_alike()
    {
        const string Data = "@patients.csv --life-table @us-life-table.csv --where age>=60 --closing-date 2004-12-31";
        Table table = Csv(Run($"net {Data} --by stage,cut(year,1998) --times 1:2:0.5 --min-patients 250 --format csv").Output);
        Assert.Equal(["subjects", "deaths", "reason", "stage", "year"], table.ColumnNames.Skip(7));
        Assert.Equal(18, table.RowCount);
        Assert.Contains(table.GetText("reason"), reason => reason is not null);
        double deaths = table.GetNumbers("deaths").Sum() / 3;
        Assert.Equal(deaths, (double)Json($"expected {Data}")["groups"]![0]!["deaths"]!);
        Assert.Equal(deaths, (double)Json($"fit hazard {Data} --covariates stage --baseline weibull --save %fit.json")["deaths"]!);
        Assert.Equal(table.GetNumbers("subjects").Sum() / 3, Json("residuals %fit.json @patients.csv")["residuals"]!.AsArray().Count);
        Assert.Equal(2, (int)Json("predict %fit.json @patients.csv --where age>80 --crude")["predictions"]![0]!["row"]!);
        Assert.Equal(
            "stage=III less stage=I",
            (string)Json("predict %fit.json @patients.csv --average --set stage=III --versus stage=I")["differences"]![0]!["group"]!
        );
        Assert.StartsWith("Standardised mortality ratio", Run($"expected {Data}").Output, StringComparison.Ordinal);
        Assert.Matches(@"stage\[III\] +hazard ratio +5\.", Run($"{FitRegistry} --profile").Output);
        Assert.Contains("p < 1E-300", Result.Sentence("Test", new(5000, 1, 0)), StringComparison.Ordinal);
    }

    [Fact]
    public void It_gives_what_the_library_gives_to_the_last_digit()
    {
        HazardFit fit = Excess.Fit(Registry);
        JsonNode json = Json($"{FitRegistry} --save %fit.json");
        Assert.Equal(
            (fit.LogLikelihood, "age", fit.Parameters["age"].Upper),
            ((double)json["logLikelihood"]!, (string)json["parameters"]![2]!["name"]!, (double?)json["parameters"]![2]!["upper"])
        );
        Assert.Equal(fit.Summary(), Run(FitRegistry).Output);
        Assert.Equal(fit.Parameters.Select(p => p.Estimate), Csv(Run($"{FitRegistry} --format csv").Output).GetNumbers("estimate"));
        Assert.Equal(
            fit.Predict(Registry, [2])[7].NetSurvival.Lower,
            (double?)Json("predict %fit.json @patients.csv --times 2")["predictions"]![7]!["netSurvival"]!["lower"]
        );
        Assert.Equal(fit.Residuals(Registry)[3].Deviance, (double)Json("residuals %fit.json @patients.csv")["residuals"]![3]!["deviance"]!);
        Near(
            fit.Parameters["stage[II]"].HazardRatio!.Value.Estimate,
            (double)Json("predict %fit.json @patients.csv --set stage=II --versus stage=I")["hazardRatios"]![0]!["hazardRatio"]!["estimate"]!
        );
        Assert.Equal(
            "male less female",
            (string)Json("predict %fit.json @patients.csv --average --by sex --difference")["differences"]![0]!["group"]!
        );
    }

    [Theory]
    [InlineData(FitRegistry + " --frialty gamma", "no option --frialty", "Did you mean --frailty?")]
    [InlineData(FitRegistry + " --structure equal", "no option --structure")]
    [InlineData(FitRegistry + " --knots 1", "--knots has no use with the weibull baseline")]
    [InlineData(FitRegistry + " --rate rate", "--rate has no use with --life-table")]
    [InlineData(FitRegistry + " --frailty gama", "'gama'", "inverse-gaussian")]
    [InlineData(FitRegistry + " --fix age", "NAME=VALUE")]
    [InlineData(FitRegistry + " --fix age=0,5", "with a point")]
    [InlineData(FitRegistry + " --threads 0", "--threads")]
    [InlineData(FitRegistry + " --save @patients.csv", "also uses")]
    [InlineData(FitRegistry + " --save %no/fit.json", "folder that exists")]
    [InlineData("fit hazard @patients.csv --age age", "--age has no use without --life-table")]
    [InlineData("fit hazard %none.csv", "no file")]
    [InlineData("fit cox @patients.csv", "hazard, corrected, history, joint", "'cox'")]
    [InlineData("predict @patients.csv @patients.csv", "no saved fit")]
    [InlineData("net @patients.csv", "--life-table")]
    [InlineData("simulate hazard @patients.csv --baseline weibull --follow-up 5", "baseline.shape, baseline.scale")]
    public void Bad_arguments_end_with_status_2_and_one_plain_line(string line, params string[] words)
    {
        (int status, string output, string error) = Run(line);
        Assert.Equal((2, "", 1), (status, output, error.Count(c => c == '\n')));
        Warns([error], words);
    }

    [Fact]
    public void No_convergence_is_status_3_and_leaves_an_older_file_alone()
    {
        scratch.Write("fit.json", "old");
        (int status, _, string error) = Run("fit hazard - --baseline weibull --save %fit.json", input: "time,status\n1,1\n1,1\n");
        Assert.Equal((3, "old"), (status, File.ReadAllText(scratch["fit.json"])));
        Warns([error], "baseline.shape");
    }

    [Fact]
    public void A_boundary_is_status_0_with_its_warning_on_standard_error_and_null_in_the_JSON()
    {
        (int status, string output, string error) = Run(
            "fit hazard - --baseline exponential --frailty gamma --format json",
            input: "time,status\n0.9,1\n1,1\n1.1,1\n"
        );
        JsonNode variance = JsonNode.Parse(output)!["parameters"]![1]!;
        Assert.Equal((0, true, null), (status, (bool)variance["atBoundary"]!, variance["standardError"]));
        Assert.StartsWith("warning: frailty.variance is 0", error, StringComparison.Ordinal);
    }

    [Fact]
    public void An_interrupt_writes_nothing()
    {
        Assert.Equal(130, Run($"{FitRegistry} --save %fit.json --report %fit.html", cancellation: new(canceled: true)).Status);
        Assert.Empty(scratch.Files);
    }

    [Theory]
    [InlineData("fit hazard", "This is truncation")]
    [InlineData("fit joint", "--timescale")]
    [InlineData("predict", "--conditional")]
    [InlineData("net", "--age-standard")]
    [InlineData("lifetable coale-demeny", "--imr")]
    [InlineData("study belot", "--scenario")]
    public void Help_shows_an_example(string command, string words)
    {
        (int status, string output, _) = Run($"{command} --help");
        Assert.Equal(0, status);
        Warns([output], "Example:", $"frailty {command}", words);
    }

    [Theory]
    [InlineData("data.csv", "link", "also uses")]
    [InlineData("link", "data.csv", "also uses")]
    [InlineData("data.csv", "loop", "cannot be followed")]
    public void Saving_through_a_link_never_overwrites_the_data(string data, string target, string words)
    {
        File.CreateSymbolicLink(scratch["link"], scratch.Write("data.csv", "time,status|1,1|2,0"));
        File.CreateSymbolicLink(scratch["loop"], scratch["loop"]);
        (int status, _, string error) = Run($"fit hazard %{data} --baseline exponential --save %{target}");
        Assert.Equal(2, status);
        Warns([error], words);
        Assert.Equal("time,status\n1,1\n2,0", File.ReadAllText(scratch["data.csv"]));
    }

    [Fact]
    public void Simulated_patients_are_seeded_and_read_back_by_the_same_options()
    {
        const string Options = "--baseline exponential --time-unit days --status event=3 --recurrence event=1 --life-table @us-life-table.csv";
        const string Draw =
            $"simulate joint @recurrences.csv {Options} --follow-up 5 --fix recurrence.baseline.rate=1 --fix death.baseline.rate=0.1 --fix "
            + "frailty.variance=0.5 --fix association=1";
        Assert.Equal(0, Run($"{Draw} --save %drawn.csv").Status);
        Assert.Equal(File.ReadAllText(scratch["drawn.csv"]), Run($"{Draw} --format csv").Output);
        Assert.NotEqual(File.ReadAllText(scratch["drawn.csv"]), Run($"{Draw} --seed 2 --format csv").Output);
        Near(1, (double)Json($"fit joint %drawn.csv {Options}")["parameters"]![0]!["estimate"]!, 0.15);
    }

    private JsonNode Json(string line)
    {
        (int status, string output, string error) = Run($"{line} --format json");
        Assert.True(status == 0, error);
        return JsonNode.Parse(output)!;
    }

    /// <summary>Runs a line in which @name is a bundled example, and %name a scratch file.</summary>
    [Fact]
    public void An_input_is_not_overwritten_under_another_name_or_from_standard_input()
    {
        const string Data = "time,status\n1,1\n2,0\n",
            Fit = "fit hazard --baseline exponential";
        Directory.CreateDirectory(scratch["real"]);
        Directory.CreateSymbolicLink(scratch["linked"], scratch["real"]);
        scratch.Write("real/data.csv", Data);
        foreach (
            string line in new[] { "%linked/data.csv --save %real/data.csv", "%real/data.csv --report %linked/data.csv", "- --save %real/data.csv" }
        )
        {
            Assert.True(Run($"{Fit} {line}", Data) is (2, "", var error) && error.Contains("also uses", StringComparison.Ordinal));
        }

        Assert.Equal(Data, File.ReadAllText(scratch["real/data.csv"]));
    }

    [Theory]
    [InlineData("--save --profile", "--save needs a value")]
    [InlineData("--plots ", "--plots is ''")]
    [InlineData("--plots @patients.csv/plots", "cannot be written")]
    public void An_output_is_checked_before_the_work(string flags, string words) =>
        Assert.True(Run($"{FitRegistry} {flags}") is (2, "", var error) && error.Contains(words, StringComparison.Ordinal));

    [Fact]
    public void A_write_that_fails_late_still_prints_the_result()
    {
        Directory.CreateDirectory(scratch["plots/survival.svg"]);
        (int status, string output, string error) = Run("net @patients.csv --method kaplan-meier --times 1 --plots %plots");
        Assert.Equal((2, Run("net @patients.csv --method kaplan-meier --times 1").Output), (status, output));
        Assert.Contains("not all of it was saved", error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_file_that_is_replaced_keeps_its_mode()
    {
        if (!OperatingSystem.IsWindows())
        {
            const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
            File.SetUnixFileMode(scratch.Write("fit.json", "old"), Private);
            Assert.Equal((0, Private), (Run($"{FitRegistry} --save %fit.json").Status, File.GetUnixFileMode(scratch["fit.json"])));
        }
    }

    private (int Status, string Output, string Error) Run(string line, string input = "", CancellationToken cancellation = default)
    {
        string[] args = Array.ConvertAll(line.Split(' '), word => word switch
            {
                ['@', .. var name] => Example(name),
                ['%', .. var name] => scratch[name],
                _ => word,
            });
        using StringWriter output = new(),
            error = new();
        int status = Application.Run(
            args,
            new(output, error, () => new MemoryStream(Encoding.UTF8.GetBytes(input)), ShowsProgress: false, cancellation)
        );
        return (status, output.ToString(), error.ToString());
    }

    [Fact]
    public void Help_groups_the_options_and_keeps_examples_out_of_the_list_of_commands()
    {
        Assert.Matches(@"(?s)Common options:\n  --life-table .*--report .*The hazard's shape:.*--knots .*--threads", Run("fit hazard --help").Output);
        Assert.DoesNotContain("Example", Run("fit --help").Output, StringComparison.Ordinal);
    }

    [Fact]
    public void A_column_that_is_missing_under_its_default_name_brings_the_flag_that_names_another() =>
        Assert.Contains(
            "--time names another column",
            Run("net - --method kaplan-meier", input: "months,status\n1,1\n").Error,
            StringComparison.Ordinal
        );
}

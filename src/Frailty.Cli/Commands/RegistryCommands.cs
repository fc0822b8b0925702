using System.CommandLine;
using Frailty.Reports;

namespace Frailty.Cli;

/// <summary>frailty net and frailty expected.</summary>
internal static class RegistryCommands
{
    public static Command Net(CommandFactory commands) =>
        commands.Make(
            "net",
            "Net, relative and observed survival, and crude probabilities of death, without a model.",
            "net patients.csv --life-table population.csv --times 1,5,10 --by sex --age-standard icss-1",
            [Inputs.Data],
            [
                new("--method", "NAME", "pohar-perme (the default), ederer-1, ederer-2, kaplan-meier or crude."),
                Inputs.Times,
                new("--by", "COL", "A curve for each value of the column, and a log-rank test between them."),
                new("--age-standard", "icss-1|icss-2|icss-3|WEIGHTS", "Standardise for age; weights of your own as 7,12,23,29,29."),
                new("--age-groups", "45,55,65,75", "With weights of your own, the ages at which the second and later groups start."),
                new(
                    "--period",
                    "START,END",
                    "Period analysis: only follow-up between these decimal years counts, or from the first of two dates through the last."
                ),
                new("--test-until", "TIME", "End the test between the groups at this time, in years."),
                .. Inputs.Report,
                .. Inputs.FollowUp,
            ],
            RunNet
        );

    public static Command Expected(CommandFactory commands) =>
        commands.Make(
            "expected",
            "The deaths that a life table leads one to expect, and each patient's background hazard at exit.",
            "expected patients.csv --life-table population.csv",
            [Inputs.Data],
            Inputs.FollowUp,
            call =>
            {
                ExpectedResult result = call.WithFollowUp(new ExpectedMortality()).Compute(call.ReadTable(call.Operand(0)));
                IEnumerable<Fields> rows = result.Rows.Select(Fields (row) => [("row", row.Row), ("rate", row.Rate), ("cumulative", row.Cumulative)]);
                string observed = result.ObservedDeaths is long deaths ? FormattableString.Invariant($"Observed deaths: {deaths}\n") : "";
                return new(
                    [("expectedDeaths", result.ExpectedDeaths), ("observedDeaths", result.ObservedDeaths), ("rows", rows)],
                    () => Result.ToTable(rows),
                    () =>
                        FormattableString.Invariant($"Expected deaths: {result.ExpectedDeaths:G6}\n{observed}\n{Result.ToText(rows.Take(20))}")
                        + (result.Rows.Count > 20 ? "...\nAdd --format csv for every row.\n" : ""),
                    result.Rows.Warnings
                );
            }
        );

    private static Result RunNet(Invocation call)
    {
        Task<Table> reading = Task.Run(() => call.ReadTable(call.Operand(0)));
        (DateOnly, DateOnly)? dates = PeriodDates(call);
        NetSurvival analysis = call.WithFollowUp(
            new NetSurvival
            {
                Method = call.Choice<SurvivalMethod>("--method") ?? default,
                By = call.Text("--by"),
                AgeStandard = Standard(call),
                Period = dates is not null
                    ? null
                    : call.Numbers("--period") switch
                    {
                        null => null,
                        [double start, double end] => (start, end),
                        _ => throw new InputException("--period needs a start and an end, as in 1998,2001 or 1998-01-01,2000-12-31."),
                    },
                PeriodDates = dates,
                TestUntil = call.Number("--test-until"),
                Age = call.Text("--age"),
                Year = call.Text("--year"),
            },
            call.Has("--age-standard") ? "--age" : "",
            call.Has("--period") ? "--year" : ""
        );
        Table patients = reading.GetAwaiter().GetResult();
        NetSurvivalResult estimate = analysis.Estimate(patients, call.ReadTimes(), call.Cancellation);
        call.WriteReport(() => Report.For(analysis, patients, call.ReadTimes(), call.Cancellation));

        static IEnumerable<Fields> Points(SurvivalCurve curve) =>
            curve.Points.Select(Fields (point) => [("time", point.Time), .. Result.Parts(point.Value), ("atRisk", point.AtRisk)]);
        IEnumerable<Fields> rows = estimate.Curves.SelectMany(curve => Points(curve).Select(Fields (point) => [("curve", curve.Name), .. point]));
        Result result = Result.Of("curves", rows, estimate.Curves.Warnings) with
        {
            Fields =
            [
                ("method", Invocation.Spelling(analysis.Method)),
                (
                    "curves",
                    estimate.Curves.Select(Fields (c) => [("name", c.Name), ("subjects", c.Subjects), ("deaths", c.Deaths), ("points", Points(c))])
                ),
            ],
        };
        return estimate.LogRank is { } test ? result.And("logRank", Result.Parts(test), () => Result.Sentence("Log-rank test", test)) : result;
    }

    private static (DateOnly, DateOnly)? PeriodDates(Invocation call)
    {
        static DateOnly Day(string text) =>
            DateOnly.TryParseExact(text, "yyyy-M-d", System.Globalization.CultureInfo.InvariantCulture, default, out DateOnly day)
                ? day
                : throw new InputException(
                    $"--period has '{text}', which is no date. Give two years, as in 1998,2001, or two dates, as in 1998-01-01,2000-12-31."
                );
        return
            call.Text("--period")?.Split(',', StringSplitOptions.TrimEntries) is [var first, var last]
            && (first + last).AsSpan().ContainsAny('-', '/')
            ? (Day(first), Day(last))
            : null;
    }

    private static AgeStandard? Standard(Invocation call)
    {
        string? name = call.Text("--age-standard")?.ToLowerInvariant();
        call.Refuse(
            name is null || name.StartsWith("icss", StringComparison.Ordinal),
            "without weights of your own in --age-standard",
            "--age-groups"
        );
        return name switch
        {
            null => null,
            "icss-1" => AgeStandard.Icss1,
            "icss-2" => AgeStandard.Icss2,
            "icss-3" => AgeStandard.Icss3,
            [>= 'a' and <= 'z', ..] => throw new InputException(
                $"--age-standard is '{name}'. Choose icss-1, icss-2 or icss-3, or give weights such as 7,12,23,29,29."
            ),
            _ => new(call.Numbers("--age-standard")!, call.Numbers("--age-groups")),
        };
    }
}

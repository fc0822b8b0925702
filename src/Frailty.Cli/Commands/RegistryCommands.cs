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
                new("--method", "NAME", "pohar-perme (the default), ederer-1, ederer-2, hakulinen, kaplan-meier, crude or cumulative-incidence."),
                Inputs.Times,
                new("--intervals", "0:10:1", "In place of --times, the actuarial life table of ederer-2 between these times."),
                new("--given", "YEARS", "Make the curves conditional on being alive then. Times and ages still count from diagnosis."),
                new("--by", ChoiceOptions.Groups, "A curve for each combination of these columns, and a log-rank test between them."),
                new("--min-patients", "N", "Give no estimates for a group with fewer."),
                .. ChoiceOptions.Standard,
                new("--standardise", "groups|weights", "Average the age groups' curves (the default), or weight the patients as Brenner does."),
                new("--sampling-weights", "COL", "Multiplies each patient's part in every sum."),
                new("--cause", "COL", "For cumulative incidence, each death's cause."),
                new("--test-until", "TIME", "End the test between the groups at this time, in years."),
                .. Inputs.Report,
                .. Inputs.FollowUp,
            ],
            RunNet
        );

    public static Command Expected(CommandFactory commands) =>
        commands.Make(
            "expected",
            "The deaths that a life table leads one to expect, the standardised mortality ratio, and each patient's background hazard at exit.",
            "expected patients.csv --life-table population.csv",
            [Inputs.Data],
            [new("--by", ChoiceOptions.Groups, "A ratio for each combination of these columns."), .. Inputs.FollowUp],
            RunExpected
        );

    private static Result RunExpected(Invocation call)
    {
        ExpectedResult result = call.WithFollowUp(new ExpectedMortality { By = call.Text("--by") })
            .Compute(call.ReadTable(call.Operand(0)), call.Cancellation);
        IEnumerable<Fields> rows = result.Rows.Select(Fields (row) => [("row", row.Row), ("rate", row.Rate), ("cumulative", row.Cumulative)]);
        static Fields Ratio(MortalityRatio group) =>
            [("name", group.Name), ("deaths", group.Deaths), ("expectedDeaths", group.ExpectedDeaths), ("ratio", group.Ratio)];
        string observed = result.ObservedDeaths is long deaths ? FormattableString.Invariant($"Observed deaths: {deaths}\n") : "";
        return new(
            [
                ("expectedDeaths", result.ExpectedDeaths),
                ("observedDeaths", result.ObservedDeaths),
                ("groups", result.Groups.Select(Fields (group) => [.. Ratio(group), ("by", call.Columns(group.By))])),
                ("rows", rows),
            ],
            () => Result.ToTable(call.Has("--by") ? result.Groups.Select(group => call.WithColumns(Ratio(group), group.By)) : rows),
            () =>
                $"Standardised mortality ratio (95% limits)\n\n{Result.ToText(result.Groups.Select(Ratio))}\n"
                + FormattableString.Invariant($"Expected deaths: {result.ExpectedDeaths:G6}\n{observed}")
                + (
                    call.Has("--by")
                        ? ""
                        : $"\n{Result.ToText(rows.Take(20))}{(result.Rows.Count > 20 ? "...\nAdd --format csv for every row.\n" : "")}"
                ),
            result.Rows.Warnings
        );
    }

    private static Result RunNet(Invocation call)
    {
        call.Refuse(call.Has("--intervals"), "with --intervals", "--times");
        Task<Table> reading = Task.Run(() => call.ReadTable(call.Operand(0)));
        NetSurvival analysis = call.WithFollowUp(
            new NetSurvival
            {
                Method = call.Choice<SurvivalMethod>("--method") ?? (call.Has("--intervals") ? SurvivalMethod.Ederer2 : default),
                By = call.Text("--by"),
                AgeStandard = call.ReadStandard(),
                Standardise = call.Choice<StandardiseBy>("--standardise") ?? default,
                Given = call.Number("--given"),
                SamplingWeights = call.Text("--sampling-weights"),
                MinPatients = call.Whole("--min-patients") ?? 0,
                Cause = call.Text("--cause"),
                Actuarial = call.Has("--intervals"),
                TestUntil = call.Number("--test-until"),
                Age = call.Text("--age"),
            },
            call.Has("--age-standard") ? "--age" : ""
        );
        double[] times = call.ReadTimes("--intervals") ?? call.ReadTimes();
        Table patients = reading.GetAwaiter().GetResult();
        NetSurvivalResult estimate = analysis.Estimate(patients, times, call.Cancellation);
        call.WriteReport(() => Report.For(analysis, patients, times, call.Cancellation));

        Fields Point(SurvivalPoint point) =>
            [("time", point.Time), .. Result.Parts(point.Value), ("atRisk", point.AtRisk), .. analysis.Actuarial ? Interval(point.Actuarial) : []];
        Fields Counts(SurvivalCurve curve) => [("subjects", curve.Subjects), (analysis.Actuarial ? "allDeaths" : "deaths", curve.Deaths)];
        IEnumerable<Fields> Rows(Func<SurvivalCurve, Fields, Fields> finish) =>
            estimate.Curves.SelectMany(curve =>
                curve.Points.Select(point => finish(curve, [("curve", curve.Name), .. Point(point), .. Counts(curve)]))
            );
        Fields Curve(SurvivalCurve c) =>
            [
                ("name", c.Name),
                ("by", call.Columns(c.By)),
                ("subjects", c.Subjects),
                ("deaths", c.Deaths),
                ("reason", c.Reason),
                ("points", c.Points.Select(Point)),
            ];
        var result = new Result(
            [("method", Words.Spelling(analysis.Method)), ("curves", estimate.Curves.Select(Curve))],
            () => Result.ToTable(Rows((curve, row) => call.WithColumns([.. row, ("reason", curve.Reason)], curve.By))),
            () => Result.ToText(Rows((_, row) => row)),
            estimate.Curves.Warnings
        );
        return estimate.LogRank is { } test ? result.And("logRank", Result.Parts(test), () => Result.Sentence("Log-rank test", test)) : result;
    }

    private static Fields Interval(ActuarialInterval? line) =>
        [
            ("deaths", line?.Deaths),
            ("withdrawals", line?.Withdrawals),
            ("observed", line?.Observed),
            ("expected", line?.Expected),
            ("intervalRelative", line?.IntervalRelative),
        ];
}

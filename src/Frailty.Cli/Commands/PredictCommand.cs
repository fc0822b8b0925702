using System.CommandLine;

namespace Frailty.Cli;

/// <summary>frailty predict.</summary>
internal static class PredictCommand
{
    public static Command Create(CommandFactory commands) =>
        commands.Make(
            "predict",
            "Predict net survival and the excess hazard, with 95% limits, from a saved fit.",
            "predict fit.json new-patients.csv --times 1,3,5",
            [Inputs.SavedFit, Inputs.Data],
            [
                Inputs.Times,
                new("--conditional", null, "Set the frailty to 1, where otherwise it is integrated out."),
                new("--average", null, "Give the mean of the patients' net survival."),
                new("--by", "COL", "With --average, a mean for each value of the column."),
                new("--difference", null, "With --by, each group's mean less that of the first."),
                new("--set", "COL=VALUE", "Give every patient this value; repeatable.", Repeats: true),
                new(
                    "--versus",
                    "COL=VALUE",
                    "Compare with the same patients at this value: hazard ratios, or with --average the difference in net survival.",
                    Repeats: true
                ),
                new(
                    "--prognosis",
                    null,
                    "For a joint fit: living patients' chance of surviving the disease for further --times, given their recurrences."
                ),
                .. Inputs.File,
            ],
            Run
        );

    private static Result Run(Invocation call)
    {
        call.Refuse(!call.Has("--average"), "without --average", "--by");
        call.Refuse(!call.Has("--by"), "without --by", "--difference");
        call.Refuse(call.Has("--average"), "with --average, which is marginal", "--conditional");
        call.Refuse(call.Has("--by"), "with --by", "--versus");
        call.Refuse(call.Has("--prognosis"), "with --prognosis", "--average", "--conditional", "--versus");
        FittedModel fit = FittedModel.Load(call.Operand(0));
        Table Changed(Table table, string flag) =>
            call.Pairs(flag)
                .Aggregate(table, (sofar, pair) =>
                    sofar.ColumnNames.Contains(pair.Key, StringComparer.OrdinalIgnoreCase)
                    || fit.Parameters.Any(p => p.Name.Contains(pair.Key, StringComparison.OrdinalIgnoreCase))
                        ? sofar.With(pair.Key, pair.Value)
                        : throw new InputException($"{flag} names '{pair.Key}', which is neither a column nor a covariate. Check its spelling.")
                );
        Table patients = Changed(call.ReadTable(call.Operand(1)), "--set");
        double[] times = call.ReadTimes();

        if (call.Has("--prognosis"))
        {
            ResultList<Prognosis> chances = (
                fit as JointFit ?? throw new InputException("--prognosis needs a fit of the joint model.")
            ).PredictPrognosis(patients, times);
            return Result.Of(
                "prognoses",
                chances.Select(
                    Fields (p) =>
                        [
                            ("id", p.Id),
                            ("followedFor", p.FollowedFor),
                            ("recurrences", p.Recurrences),
                            ("time", p.Time),
                            ("netSurvival", p.NetSurvival),
                        ]
                ),
                chances.Warnings
            );
        }

        if (call.Has("--average"))
        {
            return call.Has("--versus")
                ? Differences([("set less versus", fit.PredictDifference(patients, Changed(patients, "--versus"), times))])
                : Averages(call, fit, patients, times);
        }

        if (call.Has("--versus"))
        {
            ResultList<HazardRatio> ratios = fit.PredictHazardRatio(patients, Changed(patients, "--versus"), times, call.Has("--conditional"));
            return Result.Of(
                "hazardRatios",
                ratios.Select(Fields (r) => [("row", r.Row), ("time", r.Time), ("hazardRatio", r.Ratio)]),
                ratios.Warnings
            );
        }

        ResultList<Prediction> predictions = fit.Predict(patients, times, call.Has("--conditional"));
        IEnumerable<Fields> rows = predictions.Select(Describe);
        string[] brief = ["row", "time", "netSurvival", "excessHazard", "overallSurvival", "recurrenceHazard", "bias"];
        return Result.Of("predictions", rows, predictions.Warnings) with
        {
            Text = () => Result.ToText(rows.Select(row => Array.FindAll(row, field => brief.Contains(field.Name)))),
        };
    }

    private static Fields Describe(Prediction p) =>
        Array.FindAll<(string Name, object? Value)>(
            [
                ("row", p.Row),
                ("time", p.Time),
                ("netSurvival", p.NetSurvival),
                ("excessHazard", p.ExcessHazard),
                ("cumulativeExcessHazard", p.CumulativeExcessHazard),
                ("overallSurvival", p.OverallSurvival),
                ("overallHazard", p.OverallHazard),
                ("meanFrailty", p.MeanFrailty),
                ("bias", p.Bias),
                ("backgroundHazard", p.BackgroundHazard),
                ("previousTumourHazard", p.PreviousTumourHazard),
                ("recurrenceHazard", p.RecurrenceHazard),
            ],
            field => field.Value is not null
        );

    private static Result Averages(Invocation call, FittedModel fit, Table patients, double[] times)
    {
        string? by = call.Text("--by");
        ResultList<AverageSurvival> means = fit.PredictAverage(patients, times, by);
        if (!call.Has("--difference"))
        {
            return Result.Of("averages", means.Select(Describe), means.Warnings);
        }

        string[] groups = [.. means.Select(mean => mean.Group).Distinct()];
        return groups.Length < 2
            ? throw new InputException($"'{by}' has only the value '{groups[0]}', so there is no difference. Name another --by.")
            : Differences([
                .. groups[1..]
                    .Select(group =>
                        ($"{group} less {groups[0]}", fit.PredictDifference(patients.Where(by!, group), patients.Where(by!, groups[0]), times))
                    ),
            ]);
    }

    private static Result Differences((string Name, ResultList<AverageSurvival> Rows)[] parts) =>
        Result.Of(
            "differences",
            parts.SelectMany(part => part.Rows.Select(row => Describe(row with { Group = part.Name }))),
            [.. parts.SelectMany(part => part.Rows.Warnings).Distinct()]
        );

    private static Fields Describe(AverageSurvival mean) => [("group", mean.Group), ("time", mean.Time), ("netSurvival", mean.NetSurvival)];
}

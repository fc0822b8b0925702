using System.CommandLine;

namespace Frailty.Cli;

/// <summary>frailty predict.</summary>
internal static class PredictCommand
{
    private static readonly string[] Measures = ["--given", "--crude", "--years-lived", "--life-expectancy"];

    public static Command Create(CommandFactory commands) =>
        commands.Make(
            "predict",
            "Predict net survival, the excess hazard, crude probabilities of death and years of life, with 95% limits, from a saved fit.",
            "predict fit.json new-patients.csv --times 1,3,5",
            [Inputs.SavedFit, Inputs.Data],
            [
                Inputs.Times,
                new("--given", "YEARS", "Make every survival and probability conditional on being alive then."),
                new("--crude", null, "Add the probabilities of dying of the disease and of other causes."),
                new("--years-lived", null, "Add the years lived, expected and lost until each time."),
                new("--life-expectancy", null, "Give those years until the age of 110, in place of --times."),
                new("--conditional", null, "Set the frailty to 1 and random effects to 0, where otherwise they are integrated out."),
                new("--average", null, "Give the mean over the patients."),
                new("--by", ChoiceOptions.Groups, "With --average, a mean for each combination of these columns."),
                new("--difference", null, "With --by, each group's mean less that of the first."),
                new("--weights", "COL", "With --average, any weights from 0."),
                .. ChoiceOptions.Standard,
                new("--age", "COL", "The ages for --age-standard, if the fit's life table does not name them. The default is age."),
                new("--set", "COL=VALUE", "Give every patient this value; repeatable.", Repeats: true),
                new(
                    "--versus",
                    "COL=VALUE",
                    "Compare with the same patients at this value: hazard ratios, or with --average the differences of the means.",
                    Repeats: true
                ),
                new(
                    "--prognosis",
                    null,
                    "For a joint fit: living patients' chance of surviving the disease for further --times, given their recurrences."
                ),
                .. ChoiceOptions.All,
                .. Inputs.File,
            ],
            Run
        );

    private static Result Run(Invocation call)
    {
        call.Refuse(!call.Has("--average"), "without --average", "--by", "--weights", "--age-standard");
        call.Refuse(!call.Has("--by"), "without --by", "--difference");
        call.Refuse(call.Has("--average") || Measures.Any(call.Has), "with an average or a measure, which is marginal", "--conditional");
        call.Refuse(call.Has("--difference"), "with --difference", "--versus");
        call.Refuse(call.Has("--versus") && !call.Has("--average"), "with the hazard ratios of --versus; add --average for differences", Measures);
        call.Refuse(call.Has("--prognosis"), "with --prognosis", [.. Measures, "--average", "--conditional", "--versus", "--drop-incomplete"]);
        call.Refuse(call.Has("--life-expectancy"), "with --life-expectancy", "--times");
        call.Refuse(!call.Has("--age-standard") && !call.Has("--life-expectancy"), "without --age-standard", "--age");
        call.Refuse(true, "in a prediction, which reads no follow-up", "--censor-at", "--period");
        FittedModel fit = FittedModel.Load(call.Operand(0));
        var options = new PredictionOptions
        {
            Times = call.ReadTimes(),
            Given = call.Number("--given"),
            Crude = call.Has("--crude"),
            YearsLived = call.Has("--years-lived"),
            LifeExpectancy = call.Has("--life-expectancy"),
            By = call.Text("--by"),
            Difference = call.Has("--difference"),
            Weights = call.Text("--weights"),
            AgeStandard = call.ReadStandard(),
            Age = call.Text("--age"),
        };

        // Patients are chosen as the file has them, and changed after that.
        Table patients = Changed(call, fit, Chosen(call, fit), "--set");
        patients = new Measurer(fit, options with { DropIncomplete = call.Has("--drop-incomplete") }, call.Cancellation).Usable(patients);
        return call.Has("--prognosis") ? Prognoses(fit, patients, options.Times)
            : call.Has("--average") ? Averages(call, fit, patients, options)
            : call.Has("--versus") ? HazardRatios(call, fit, patients, options.Times)
            : Predictions(call, fit, patients, options);
    }

    private static Table Chosen(Invocation call, FittedModel fit)
    {
        Model rules = call.WithChoice(fit.Unchosen);
        Table table = call.ReadTable(call.Operand(1));
        table = DiagnosisReader.WithAges(rules, table);
        table = Choice.Of(rules, table).Table;
        return call.Has("--closing-date") ? DiagnosisReader.DiagnosedInTime(rules, table) : table;
    }

    private static Table Changed(Invocation call, FittedModel fit, Table table, string flag) =>
        call.Pairs(flag)
            .Aggregate(table, (sofar, pair) =>
                sofar.ColumnNames.Contains(pair.Key, StringComparer.OrdinalIgnoreCase)
                || fit.Parameters.Any(p => p.Name.Contains(pair.Key, StringComparison.OrdinalIgnoreCase))
                || pair.Key.Equals(fit.Model.Strata, StringComparison.OrdinalIgnoreCase)
                    ? sofar.With(pair.Key, pair.Value)
                    : throw new InputException($"{flag} names '{pair.Key}', which is neither a column nor a covariate. Check its spelling.")
            );

    private static Result Prognoses(FittedModel fit, Table patients, IEnumerable<double> times)
    {
        ResultList<Prognosis> chances = (fit as JointFit ?? throw new InputException("--prognosis needs a fit of the joint model.")).PredictPrognosis(
            patients,
            times
        );
        return Result.Of(
            "prognoses",
            chances.Select(
                Fields (p) =>
                    [("id", p.Id), ("followedFor", p.FollowedFor), ("recurrences", p.Recurrences), ("time", p.Time), ("netSurvival", p.NetSurvival)]
            ),
            chances.Warnings
        );
    }

    private static Result HazardRatios(Invocation call, FittedModel fit, Table patients, IEnumerable<double> times)
    {
        ResultList<HazardRatio> ratios = fit.PredictHazardRatio(
            patients,
            Changed(call, fit, patients, "--versus"),
            times,
            call.Has("--conditional"),
            call.Cancellation
        );
        return Result.Of(
            "hazardRatios",
            ratios.Select(Fields (r) => [("row", InFile(patients, r.Row)), ("time", r.Time), ("hazardRatio", r.Ratio)]),
            ratios.Warnings
        );
    }

    private static Result Predictions(Invocation call, FittedModel fit, Table patients, PredictionOptions options)
    {
        ResultList<Prediction> predictions = call.Has("--conditional")
            ? fit.Predict(patients, options.Times, conditional: true, call.Cancellation)
            : fit.Predict(patients, options, call.Cancellation);
        IEnumerable<Fields> rows = predictions.Select(p =>
            Array.FindAll(Describe(p, InFile(patients, p.Row)), field =>
                !fit.Model.Baseline.IsCox || field.Name is not ("excessHazard" or "overallHazard")
            )
        );
        string[] hidden =
        [
            "cumulativeExcessHazard",
            "overallHazard",
            "meanFrailty",
            "backgroundHazard",
            "previousTumourHazard",
            .. options.Crude || options.YearsLived ? ["excessHazard", "recurrenceHazard", "bias"] : Array.Empty<string>(),
        ];
        return Result.Of("predictions", rows, predictions.Warnings) with
        {
            Text = () => Result.ToText(rows.Select(row => Array.FindAll(row, field => !hidden.Contains(field.Name)))),
        };
    }

    private static Result Averages(Invocation call, FittedModel fit, Table patients, PredictionOptions options)
    {
        string Named(string flag) => call.Has(flag) ? string.Join(", ", call.Pairs(flag).Select(pair => $"{pair.Key}={pair.Value}")) : "as observed";
        ResultList<AverageSurvival> means = call.Has("--versus")
            ? fit.PredictDifference(patients, Changed(call, fit, patients, "--versus"), options, call.Cancellation)
            : fit.PredictAverage(patients, options, call.Cancellation);
        string Name(AverageSurvival mean) =>
            call.Has("--versus") ? $"{(options.By is null ? "" : $"{mean.Group}: ")}{Named("--set")} less {Named("--versus")}" : mean.Group;
        Fields Row(AverageSurvival mean) =>
            Present([
                ("group", Name(mean)),
                ("time", mean.Time),
                ("netSurvival", options.LifeExpectancy ? null : mean.NetSurvival),
                ("diseaseDeath", mean.DiseaseDeath),
                ("otherDeath", mean.OtherDeath),
                ("yearsLived", mean.YearsLived),
                ("expectedYears", mean.ExpectedYears),
                ("yearsLost", mean.YearsLost),
            ]);
        return new(
            [
                (
                    options.Difference || call.Has("--versus") ? "differences" : "averages",
                    means.Select(Fields (mean) => options.By is null ? Row(mean) : [.. Row(mean), ("by", call.Columns(mean.By))])
                ),
            ],
            () => Result.ToTable(means.Select(mean => call.WithColumns(Row(mean), mean.By))),
            () => Result.ToText(means.Select(Row)),
            means.Warnings
        );
    }

    private static int InFile(Table patients, int row) => patients.Origin(row - 1) + 1;

    private static Fields Present(Fields fields) => Array.FindAll(fields, field => field.Value is not null);

    private static Fields Describe(Prediction p, int row) =>
        Present([
            ("row", row),
            ("time", p.Time),
            .. double.IsNaN(p.Time) ? [] : AtItsTime(p),
            ("diseaseDeath", p.DiseaseDeath),
            ("otherDeath", p.OtherDeath),
            ("yearsLived", p.YearsLived),
            ("expectedYears", p.ExpectedYears),
            ("yearsLost", p.YearsLost),
            ("curedShare", p.CuredShare),
        ]);

    private static Fields AtItsTime(Prediction p) =>
        [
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
        ];
}

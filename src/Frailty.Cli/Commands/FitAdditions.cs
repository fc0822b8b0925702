namespace Frailty.Cli;

/// <summary>What each model adds to the result of a fit: its tests, and the tables of its paper.</summary>
internal static class FitAdditions
{
    public static Result WithChecks(this Result result, HazardFit fit, Table patients, Invocation call)
    {
        result = call.Has("--compare-models") ? WithModels(result, fit.WithLimits(patients, call.Cancellation), baselines: true) : result;
        result = call.Has("--test-proportional") ? WithProportionality(result, fit.TestProportionalHazards(patients, call.Cancellation)) : result;
        return call.Has("--goodness-of-fit") && fit.GoodnessOfFit(patients) is var test
            ? result.And("goodnessOfFit", Result.Parts(test), () => Result.Sentence("Goodness of fit", test))
            : result;
    }

    public static Result WithWiderStructure(this Result result, CorrectedFit fit, Table patients, Invocation call)
    {
        try
        {
            StructureCheck check = fit.CheckStructure(patients, call.Cancellation);
            return result.And(
                "structureCheck",
                Result.Group([("time", check.Time), ("shared", check.Fitted), ("unequal", check.Unequal), ("conclusion", check.Conclusion)]),
                () => check.Conclusion + "\n"
            );
        }
        catch (Exception error) when (error is ConvergenceException or InputException)
        {
            return result with { Warnings = [.. result.Warnings, $"The fit could not be checked against unequal variances. {error.Message}"] };
        }
    }

    public static Result WithStructures(this Result result, StructureComparison comparison)
    {
        string[] names = [.. comparison.Fits.Select(fit => Words.Spelling(fit.Model.Structure))];
        IEnumerable<Fields> hazards = comparison.CumulativeHazards.Select(
            Fields (row) =>
                [("time", row.Time), ("conventional", row.Conventional), .. names.Zip(row.Corrected, (name, hazard) => (name, (object?)hazard))]
        );
        IEnumerable<Fields> fits = comparison.Fits.Select(Fields (fit, k) => [("name", names[k]), .. FitCommand.Describe(fit)]);
        return result with
        {
            Fields = [.. result.Fields, ("structures", fits), ("cumulativeExcessHazards", hazards)],
            Rows = () => Result.ToTable(hazards),
            Text = comparison.Summary,
        };
    }

    public static Result WithHistory(this Result result, HistoryFit fit, Table patients, Invocation call)
    {
        SelectionTests tests = fit.TestSelection(patients, call.Cancellation);
        Fields[] rows =
        [
            .. new[] { ("score", tests.Score), ("likelihood ratio", tests.LikelihoodRatio) }.Select(
                Fields (test) =>
                    [
                        ("name", test.Item1),
                        ("statistic", test.Item2?.Statistic),
                        ("selectionPValue", test.Item2?.SelectionPValue),
                        ("pValue", test.Item2?.PValue),
                    ]
            ),
        ];
        result = result.And("selection", Result.Group([("gamma", tests.Gamma), ("tests", rows), ("conclusion", tests.Conclusion)]), () =>
            $"Tests of no effect of a previous tumour\n\n{Result.ToText(rows)}\n{tests.Conclusion}\n"
        );
        if (!call.Has("--compare-no-background"))
        {
            return result;
        }

        BackgroundComparison other = fit.CompareWithoutBackground(patients, cancellationToken: call.Cancellation);
        Fields[] models =
        [
            [("name", "history"), ("fullLogLikelihood", fit.FullLogLikelihood), ("deviance", other.Deviance)],
            [("name", "no background"), ("fullLogLikelihood", other.Without.FullLogLikelihood), ("deviance", other.DevianceWithout)],
        ];
        IEnumerable<Fields> each = other.Patients.Select(
            Fields (p) =>
                [
                    ("row", p.Row),
                    ("survival", p.Survival),
                    ("survivalWithout", p.SurvivalWithout),
                    ("residual", p.Residual),
                    ("residualWithout", p.ResidualWithout),
                ]
        );
        return result.And(
            "noBackground",
            Result.Group([("fit", FitCommand.Describe(other.Without)), ("models", models), ("time", other.Time), ("patients", each)]),
            () => $"With and without the background: {SideBySide.Text([("history", fit), ("no background", other.Without)])}\n{other.Verdict(fit)}\n"
        );
    }

    public static Result WithEvents(this Result result, JointFit fit, Table patients, Invocation call)
    {
        EventSummary[] events = [.. call.All("--events-by").SelectMany(by => fit.SummariseEvents(patients, by))];
        IEnumerable<Fields> rows = events.Select(
            Fields (e) =>
                [
                    ("name", e.Group),
                    ("subjects", e.Subjects),
                    ("recurrences", e.Recurrences),
                    ("mostRecurrences", e.MostRecurrences),
                    ("deaths", e.Deaths),
                    ("personYears", e.PersonYears),
                    ("recurrenceRate", e.RecurrenceRate),
                    ("deathRate", e.DeathRate),
                    ("fiveYearSurvival", e.FiveYearSurvival),
                ]
        );
        result = events.Length == 0 ? result : result.And("events", rows, () => $"Events\n\n{Words.Align(EventSummary.Table(events), k => k == 0)}");
        return call.Has("--compare-models") ? WithModels(result, fit.WithRivals(patients, call.Cancellation), baselines: false) : result;
    }

    private static Result WithModels(Result result, (string Name, FittedModel Fit)[] fits, bool baselines) =>
        result.And(
            "models",
            fits.Select(
                Fields (one) => [("name", one.Name), ("coefficientOfVariation", SideBySide.Variation(one.Fit)), .. FitCommand.Describe(one.Fit)]
            ),
            () => $"The models side by side: {SideBySide.Text(fits, baselines)}"
        ) with
        {
            Warnings =
            [
                .. result.Warnings,
                .. fits.SelectMany(one => one.Fit.Warnings.Except(result.Warnings).Select(text => $"{one.Name}: {text}")),
            ],
        };

    private static Result WithProportionality(Result result, ResultList<ProportionalityTest> tests)
    {
        IEnumerable<Fields> rows = tests.Select(Fields (one) => [("name", one.Term), .. Result.Parts(one.Test)]);
        return result.And("proportionalHazards", rows, () => $"Tests of proportional hazards\n\n{Result.ToText(rows)}") with
        {
            Warnings = [.. result.Warnings, .. tests.Warnings],
        };
    }
}

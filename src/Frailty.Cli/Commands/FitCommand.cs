using System.CommandLine;
using Frailty.Reports;

namespace Frailty.Cli;

/// <summary>frailty fit.</summary>
internal static class FitCommand
{
    public static Command Create(CommandFactory commands) =>
        CommandFactory.Group(
            "fit",
            "Fit a model to patients.",
            [
                .. ModelOptions.Kinds.Select(kind =>
                    commands.Make(
                        kind.Name,
                        kind.Help,
                        $"fit {kind.Name} patients.csv {kind.Example}",
                        [Inputs.Data],
                        [
                            .. ModelOptions.Shared,
                            .. kind.Flags,
                            new("--save", "FIT.json", "Save the fit, for predict, compare, residuals and simulate."),
                            .. Inputs.Report,
                            new("--profile", null, "Add profile-likelihood limits."),
                            .. Extras(kind.Name),
                            .. Inputs.FollowUp,
                        ],
                        call => Run(call, kind)
                    )
                ),
            ]
        );

    private static Flag[] Extras(string model) =>
        model switch
        {
            "hazard" =>
            [
                new("--goodness-of-fit", null, "Add Hougaard's test of fit, for grouped deaths without covariates."),
                new("--test-proportional", null, "Add the test of proportional hazards for each term, under a cox baseline."),
            ],
            "corrected" =>
            [
                new("--compare-structures", null, "Fit all three structures, and set them beside the conventional estimate at --times."),
                Inputs.Times,
            ],
            "history" => [new("--compare-no-background", null, "Add the comparison with the ordinary model that has no background.")],
            _ => [new("--events-by", "COL", "Count events, person-years and rates for each value of a column.")],
        };

    private static Result Run(Invocation call, ModelKind kind)
    {
        call.Refuse(!call.Has("--compare-structures"), "without --compare-structures", "--times");
        call.Refuse(call.Has("--compare-structures"), "with --compare-structures", "--profile");

        // The life table and the patients are read side by side.
        Task<Table> reading = Task.Run(() => call.ReadTable(call.Operand(0)));
        Model model = call.ReadModel(kind);
        Table patients = reading.GetAwaiter().GetResult();

        StructureComparison? structures =
            model is CorrectedModel corrected && call.Has("--compare-structures")
                ? corrected.CompareStructures(patients, call.ReadTimes(), call.Progress, call.Cancellation)
                : null;
        FittedModel fit = structures?.Fits[(int)((CorrectedModel)model).Structure] ?? model.Fit(patients, call.Progress, call.Cancellation);
        ResultList<ProfileInterval>? profile = call.Has("--profile") ? fit.Profile(patients, null, call.Progress, call.Cancellation) : null;
        fit = profile?.Warnings.Count > 0 ? fit.Refine(patients, call.Progress, call.Cancellation) : fit;
        call.Write("--save", fit.Save);
        var result = new Result(
            Describe(fit, profile),
            () => Result.ToTable(Parameters(fit, profile)),
            fit.Summary,
            structures?.Warnings ?? fit.Warnings
        );
        if (profile is not null)
        {
            result = result with
            {
                Text = () => $"{fit.Summary()}\nProfile-likelihood 95% limits\n\n{Result.ToText(profile.Select(limits => AsInSummary(fit, limits)))}",
            };
        }

        result = fit switch
        {
            HazardFit hazard when call.Has("--goodness-of-fit") && hazard.GoodnessOfFit(patients) is var test => result.And(
                "goodnessOfFit",
                Result.Parts(test),
                () => Result.Sentence("Goodness of fit", test)
            ),
            HazardFit hazard when call.Has("--test-proportional") => WithProportionality(
                result,
                hazard.TestProportionalHazards(patients, call.Cancellation)
            ),
            CorrectedFit when structures is not null => WithStructures(result, structures),
            HistoryFit history when model.SamplingWeights is null || call.Has("--compare-no-background") => WithHistory(
                result,
                history,
                patients,
                call
            ),
            JointFit joint when call.Text("--events-by") is { } by => WithEvents(result, joint.SummariseEvents(patients, by)),
            _ => result,
        };
        call.WriteReport(() => Report.For(fit, patients, call.Cancellation));
        return result;
    }

    /// <summary>A covariate's limits are those of its hazard ratio, as in the table above them.</summary>
    private static Fields AsInSummary(FittedModel fit, ProfileInterval limits)
    {
        bool isRatio = fit.Parameters[limits.Name].HazardRatio is not null;
        double? Shown(double? value) => isRatio && value is double x ? Math.Exp(x) : value;
        return
        [
            ("parameter", limits.Name),
            ("scale", isRatio ? "hazard ratio" : "as estimated"),
            ("estimate", Shown(fit.Parameters[limits.Name].Estimate)),
            ("lower", Shown(limits.Lower)),
            ("upper", Shown(limits.Upper)),
        ];
    }

    private static Fields Describe(FittedModel fit, ResultList<ProfileInterval>? profile = null) =>
        [
            ("model", fit.Model.Name),
            ("converged", true),
            ("subjects", fit.Subjects),
            ("deaths", fit.Deaths),
            ("expectedDeaths", fit.ExpectedDeaths),
            ("logLikelihood", fit.LogLikelihood),
            ("aic", fit.Aic),
            ("bic", fit.Bic),
            ("effectiveParameters", fit.EffectiveParameters),
            .. fit is HazardFit { Model.ClusterColumn: not null } shared
                ? Result.Group([
                    ("kendallsTau", shared.Frailty.KendallsTau()),
                    (
                        "noFrailtyTest",
                        shared.NoFrailtyTest is { } test ? Result.Group([("statistic", test.Statistic), ("pValue", test.PValue)]) : null
                    ),
                ])
                : [],
            ("parameters", Parameters(fit, profile)),
            (
                "smooths",
                fit.Smooths.Select(
                    Fields (term) =>
                        [
                            ("name", term.Name),
                            ("effectiveParameters", term.EffectiveParameters),
                            ("statistic", term.Test?.Statistic),
                            ("degreesOfFreedom", term.Test?.DegreesOfFreedom),
                            ("pValue", term.Test?.PValue),
                        ]
                )
            ),
        ];

    private static IEnumerable<Fields> Parameters(FittedModel fit, ResultList<ProfileInterval>? profile) =>
        fit.Parameters.Select(
            Fields (p) =>
                [
                    ("name", p.Name),
                    ("estimate", p.Estimate),
                    ("standardError", p.StandardError),
                    ("lower", p.Lower),
                    ("upper", p.Upper),
                    ("atBoundary", p.AtBoundary),
                    ("fixed", p.IsFixed),
                    ("pValue", p.PValue),
                    ("hazardRatio", p.HazardRatio?.Estimate),
                    ("hazardRatioLower", p.HazardRatio?.Lower),
                    ("hazardRatioUpper", p.HazardRatio?.Upper),
                    .. profile is null
                        ? []
                        : Result.Group([
                            ("profileLower", profile.FirstOrDefault(i => i.Name == p.Name)?.Lower),
                            ("profileUpper", profile.FirstOrDefault(i => i.Name == p.Name)?.Upper),
                        ]),
                ]
        );

    private static Result WithProportionality(Result result, ResultList<ProportionalityTest> tests)
    {
        IEnumerable<Fields> rows = tests.Select(Fields (one) => [("name", one.Term), .. Result.Parts(one.Test)]);
        return result.And("proportionalHazards", rows, () => $"Tests of proportional hazards\n\n{Result.ToText(rows)}") with
        {
            Warnings = [.. result.Warnings, .. tests.Warnings],
        };
    }

    private static Result WithStructures(Result result, StructureComparison comparison)
    {
        string[] names = [.. comparison.Fits.Select(fit => Invocation.Spelling(fit.Model.Structure))];
        IEnumerable<Fields> hazards = comparison.CumulativeHazards.Select(
            Fields (row) =>
                [("time", row.Time), ("conventional", row.Conventional), .. names.Zip(row.Corrected, (name, hazard) => (name, (object?)hazard))]
        );
        IEnumerable<Fields> fits = comparison.Fits.Select(Fields (fit, k) => [("name", names[k]), .. Describe(fit)]);
        return result with
        {
            Fields = [.. result.Fields, ("structures", fits), ("cumulativeExcessHazards", hazards)],
            Rows = () => Result.ToTable(hazards),
            Text = comparison.Summary,
        };
    }

    private static Result WithHistory(Result result, HistoryFit fit, Table patients, Invocation call)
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
        IEnumerable<Fields> estimates = other.Without.Parameters.Select(
            Fields (p) => [("parameter", p.Name), ("history", fit.Parameters[p.Name].Estimate), ("noBackground", p.Estimate)]
        );
        return result.And(
            "noBackground",
            Result.Group([("fit", Describe(other.Without)), ("models", models), ("time", other.Time), ("patients", each)]),
            () => $"With and without the background\n\n{Result.ToText(estimates)}\n{Result.ToText(models.Select(Result.ToHundredths))}"
        );
    }

    private static Result WithEvents(Result result, ResultList<EventSummary> events)
    {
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
                ]
        );
        return result.And("events", rows, () => $"Events, with rates per 100 person-years\n\n{Result.ToText(rows)}");
    }
}

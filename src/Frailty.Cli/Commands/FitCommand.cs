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
                new("--compare-models", null, "Set a hougaard frailty beside its gamma and stable limits, as in Hougaard's table 1."),
            ],
            "corrected" =>
            [
                new("--compare-structures", null, "Fit all three structures, and set them beside the conventional estimate at --times."),
                Inputs.Times,
            ],
            "history" => [new("--compare-no-background", null, "Add the comparison with the ordinary model that has no background.")],
            _ =>
            [
                new("--events-by", ChoiceOptions.Groups, "Count events, person-years and survival in these groups; repeatable.", Repeats: true),
                new("--compare-models", null, "Set the fit beside the classical joint model, and beside the two processes fitted apart."),
            ],
        };

    private static Result Run(Invocation call, ModelKind kind)
    {
        call.Refuse(!call.Has("--compare-structures"), "without --compare-structures", "--times");
        call.Refuse(call.Has("--compare-structures"), "with --compare-structures", "--profile");

        // The life table and the patients are read side by side.
        Task<Table> reading = Task.Run(() => call.ReadTable(call.Operand(0)));
        Model model = call.ReadModel(kind);
        call.Refuse(model is HazardModel { Frailty: not FrailtyFamily.Hougaard }, "without --frailty hougaard", "--compare-models");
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
            HazardFit hazard => result.WithChecks(hazard, patients, call),
            CorrectedFit when structures is not null => result.WithStructures(structures),
            CorrectedFit { Model.Structure: FrailtyStructure.Shared } shared => result.WithWiderStructure(shared, patients, call),
            HistoryFit history when model.SamplingWeights is null || call.Has("--compare-no-background") => result.WithHistory(
                history,
                patients,
                call
            ),
            JointFit joint => result.WithEvents(joint, patients, call),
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

    public static Fields Describe(FittedModel fit, ResultList<ProfileInterval>? profile = null) =>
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
}

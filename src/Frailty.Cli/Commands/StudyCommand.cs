using System.CommandLine;

namespace Frailty.Cli;

/// <summary>frailty study.</summary>
internal static class StudyCommand
{
    public static Command Create(CommandFactory commands) =>
        CommandFactory.Group(
            "study",
            "Run a published simulation study.",
            commands.Make(
                "belot",
                "The study of Belot and others (2014): the joint model with a life table against the classical one. "
                    + "The baselines have one knot, at 1 year.",
                "study belot --scenario 1 --replicates 500 --seed 1",
                [],
                [
                    new("--scenario", "1|2|s1|s2|s3", "The scenario of tables I and B.1. The default is 1."),
                    new("--censoring", "fixed|uniform", "Censor the living at 5 years (the default), or at a time that is uniform from 0 to 5."),
                    new("--replicates", "N", "The number of samples of 500 patients. The default is 500."),
                    new("--first-replicate", "N", "The number of the first sample, to run a study in parts."),
                    new("--seed", "N", "The default is 1."),
                    .. ModelOptions.Knots,
                    .. Inputs.LifeTable,
                    Inputs.Threads,
                ],
                Run
            )
        );

    private static Result Run(Invocation call)
    {
        var usual = new BelotStudy();
        BelotStudy study = usual with
        {
            Scenario = call.Choice<BelotScenario>("--scenario") ?? usual.Scenario,
            Censoring = call.Choice<BelotCensoring>("--censoring") ?? usual.Censoring,
            Replicates = call.Whole("--replicates") ?? usual.Replicates,
            FirstReplicate = call.Whole("--first-replicate") ?? usual.FirstReplicate,
            Seed = call.Whole("--seed") ?? usual.Seed,
            Baseline = ModelOptions.ReadBaseline(
                call,
                "spline",
                call.Has("--knots") || call.Has("--knot-centiles") ? null : [.. usual.Baseline.Knots!]
            ),
            LifeTable = call.ReadLifeTable(),
            Threads = call.Whole("--threads"),
        };
        IReadOnlyList<StudyModel> models = study.Run(call.Progress, call.Cancellation);
        static IEnumerable<Fields> Rows(StudyModel model) =>
            model.Parameters.Select(
                Fields (p) =>
                    [
                        ("name", p.Name),
                        ("truth", p.Truth),
                        ("mean", p.Mean),
                        ("coverage", p.Coverage),
                        ("empiricalStandardError", p.EmpiricalStandardError),
                        ("meanStandardError", p.MeanStandardError),
                    ]
            );
        StudyEvents events = models[0].Events!;
        return new(
            [
                ("replicates", study.Replicates),
                ("events", Result.Group([("died", events.Died), ("recurred", events.Recurred), ("recurrences", events.Recurrences)])),
                ("models", models.Select(Fields (model) => [("name", model.Name), ("failed", model.Failed), ("parameters", Rows(model))])),
            ],
            () =>
                Result.ToTable(
                    models.SelectMany(model => Rows(model).Select(Fields (row) => [("model", model.Name), ("failed", model.Failed), .. row]))
                ),
            () =>
                $"Of the patients {Words.Decimals(100 * events.Died, 1)}% died, and {Words.Decimals(100 * events.Recurred, 1)}% had a recurrence. "
                + $"They had {Words.Decimals(events.Recurrences, 2)} recurrences on average.\n\n"
                + string.Join(
                    "\n",
                    models.Select(model =>
                        FormattableString.Invariant(
                            $"The {model.Name} model: {model.Failed} of {study.Replicates} fits failed\n\n{Result.ToText(Rows(model))}"
                        )
                    )
                ),
            []
        );
    }
}

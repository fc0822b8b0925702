using System.CommandLine;

namespace Frailty.Cli;

/// <summary>frailty residuals and frailty frailties.</summary>
internal static class DiagnosticCommands
{
    public static Command Residuals(CommandFactory commands) =>
        commands.Make(
            "residuals",
            "Each patient's martingale and deviance residuals under a saved fit.",
            "residuals fit.json patients.csv --format csv",
            [Inputs.SavedFit, Inputs.Data],
            [.. ChoiceOptions.All, .. Inputs.File],
            call =>
            {
                Table patients = call.ReadTable(call.Operand(1));
                ResultList<Residual> residuals = call.ReadFit(patients).Residuals(patients, call.Cancellation);
                return Result.Of(
                    "residuals",
                    residuals.Select(
                        Fields (r) =>
                            [
                                ("row", r.Row),
                                ("martingale", r.Martingale),
                                ("deviance", r.Deviance),
                                .. r.RecurrenceMartingale is null
                                    ? []
                                    : Result.Group([("recurrenceMartingale", r.RecurrenceMartingale), ("recurrenceDeviance", r.RecurrenceDeviance)]),
                            ]
                    ),
                    residuals.Warnings
                );
            }
        );

    public static Command Frailties(CommandFactory commands) =>
        commands.Make(
            "frailties",
            "The posterior mean frailty of each cluster, or of each patient of a joint fit; and the effects of random terms.",
            "frailties fit.json patients.csv",
            [Inputs.SavedFit, Inputs.Data],
            [.. ChoiceOptions.All, .. Inputs.File],
            call => Frailties(call, call.ReadTable(call.Operand(1)))
        );

    private static Result Frailties(Invocation call, Table table)
    {
        FittedModel fit = call.ReadFit(table);
        if (!fit.HasRandomTerms)
        {
            return Shared(fit, table);
        }

        ResultList<RandomEffect> effects = fit.RandomEffects(table, call.Cancellation);
        IEnumerable<Fields> rows = effects.Select(Fields (e) => [("term", e.Term), ("name", e.Level), ("effect", e.Effect)]);
        return fit is JointFit or HazardFit { Model.ClusterColumn: not null }
            ? Shared(fit, table).And("effects", rows, () => $"Random effects\n\n{Result.ToText(rows)}")
            : Result.Of("effects", rows, effects.Warnings);
    }

    private static Result Shared(FittedModel any, Table table) =>
        (any, table) switch
        {
            (HazardFit fit, var patients) when fit.ClusterFrailties(patients) is var clusters => Result.Of(
                "frailties",
                clusters.Select(
                    Fields (c) =>
                        [
                            ("name", c.Cluster),
                            ("subjects", c.Subjects),
                            ("deaths", c.Deaths),
                            ("meanFrailty", c.MeanFrailty),
                            ("lower", c.Lower),
                            ("upper", c.Upper),
                        ]
                ),
                clusters.Warnings
            ),
            (JointFit fit, var patients) when fit.Frailties(patients) is var each => Result.Of(
                "frailties",
                each.Select(Fields (p) => [("name", p.Id), ("meanFrailty", p.MeanFrailty), ("meanLogFrailty", p.MeanLogFrailty)]),
                each.Warnings
            ),
            _ => throw new InputException("Only a frailty that several events share can be estimated. Give a fit with --cluster, or a joint one."),
        };
}

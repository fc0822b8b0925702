using System.CommandLine;

namespace Frailty.Cli;

/// <summary>frailty compare.</summary>
internal static class CompareCommand
{
    public static Command Create(CommandFactory commands) =>
        commands.Make(
            "compare",
            "Compare fits of the same patients by AIC, BIC and likelihood-ratio tests.",
            "compare plain.json gamma.json --data patients.csv --bootstrap 500",
            [Inputs.SavedFit with { Repeats = true }],
            [
                new("--estimates", null, "Set the fits' estimates side by side."),
                new("--bootstrap", "N", "Take the p-values from this many samples of the simpler model."),
                new("--data", "DATA", "The patients of the fits, for the bootstrap."),
                new("--seed", "N", "The bootstrap's seed. The default is 1."),
                Inputs.Threads,
                .. Inputs.File,
            ],
            Run
        );

    private static Result Run(Invocation call)
    {
        call.Refuse(!call.Has("--bootstrap"), "without --bootstrap", "--data", "--seed");
        string[] names = call.Operands(0);
        FittedModel[] loaded = Array.ConvertAll(names, FittedModel.Load);
        var comparison = ModelComparison.Of(loaded);
        if (call.Whole("--bootstrap") is int replicates)
        {
            comparison = comparison.Bootstrap(
                call.ReadTable(call.Required("--data")),
                replicates,
                call.Whole("--seed") ?? 1,
                call.Whole("--threads"),
                call.Progress,
                call.Cancellation
            );
        }

        IEnumerable<Fields> fits = comparison.Fits.Select(
            Fields (fit, k) =>
                [
                    ("name", names[k]),
                    ("parameters", fit.FreeParameters),
                    ("logLikelihood", fit.LogLikelihood),
                    ("aic", fit.Aic),
                    ("bic", fit.Bic),
                    .. comparison.Fits.Any(one => one.EffectiveParameters != one.FreeParameters)
                        ? Result.Group([("effectiveParameters", fit.EffectiveParameters)])
                        : [],
                ]
        );
        IEnumerable<Fields> tests = comparison.Tests.Select(
            Fields (test) =>
                [
                    ("simpler", names[test.Simpler]),
                    ("wider", names[test.Wider]),
                    ("statistic", test.Statistic),
                    ("degreesOfFreedom", test.DegreesOfFreedom),
                    ("pValue", test.PValue),
                    ("reference", test.Reference),
                ]
        );
        Result result = Result.Of("fits", fits, comparison.Warnings) with { Text = () => Result.ToText(fits.Select(Result.ToHundredths)) };
        if (call.Has("--estimates"))
        {
            IEnumerable<Fields> estimates =
                from name in SideBySide.Names(loaded)
                from fit in names.Zip(loaded)
                from p in fit.Second.Parameters.Where(p => p.Name == name)
                select Result.Group([("parameter", name), ("fit", fit.First), .. Result.Parts(p.Interval)]);
            result = result.And("estimates", estimates, () => $"The {SideBySide.Text([.. names.Zip(loaded)])}") with
            {
                Rows = () => Result.ToTable(estimates),
            };
        }

        return result.And("tests", tests, () => comparison.Tests.Count == 0 ? "" : $"Likelihood-ratio tests\n\n{Result.ToText(tests)}");
    }
}

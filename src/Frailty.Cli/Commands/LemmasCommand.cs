using System.CommandLine;

namespace Frailty.Cli;

/// <summary>frailty lemmas.</summary>
internal static class LemmasCommand
{
    public static Command Create(CommandFactory commands) =>
        commands.Make(
            "lemmas",
            "Try Goeman's lemmas on a frailty of your own, and whether it is a distribution at all. A lemma that fails is a result, not an error.",
            "lemmas --frailty-formula \"log(1 + v*s)/v\" --frailty-parameter \"v=0.5,0,inf\"",
            [],
            [
                .. OwnFamilyOptions.Flags,
                new("--seed", "N", "The same seed gives the same trials. The default is 1."),
                new("--trials", "N", "How many parameters and hazards to try on each lemma. The default is 200."),
            ],
            Run
        );

    private static Result Run(Invocation call)
    {
        FamilyDefinition family = call.ReadOwnFamily(inPlaceOf: "") ?? throw new InputException("--frailty-formula is needed. See --help.");
        int trials = call.Whole("--trials") ?? 200;
        LemmaReport report = trials is >= 1 and <= 100_000
            ? Lemmas.Check(family, call.Whole("--seed") ?? 1, trials, call.Cancellation)
            : throw new InputException($"--trials is {trials}. Give a number from 1 to 100000.");
        IEnumerable<Fields> rows = report.Results.Select(
            Fields (r) => [("name", r.Name), ("outcome", Words.Spelling(r.Outcome)), ("counterexample", r.Counterexample)]
        );
        static string Line(LemmaResult r) =>
            $"{Words.Spelling(r.Outcome), -14}  {r.Name}\n{(r.Counterexample is null ? "" : $"{"", -16}{r.Counterexample}\n")}";
        return new(
            [("formula", family.Formula), ("allHeld", report.AllHeld), ("results", rows)],
            () => Result.ToTable(rows),
            () =>
                $"{string.Concat(report.Results.Select(Line))}\n"
                + $"{(report.AllHeld ? "None failed." : "Some failed, so not every member of this family is a frailty.")}\n",
            []
        );
    }
}

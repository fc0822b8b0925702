using System.CommandLine;

namespace Frailty.Cli;

/// <summary>frailty simulate.</summary>
internal static class SimulateCommand
{
    private static readonly Operand Patients = new("PATIENTS", "The covariates, with age, sex and year if there is a life table.");

    private static readonly Flag[] Drawing =
    [
        new("--seed", "N", "The same seed gives the same patients. The default is 1."),
        new("--follow-up", "YEARS", "When the living are censored. From a fit, the default is its last exit."),
        new("--patients", "N", "Draw this many from the rows, with replacement. The default is each row once."),
        new("--save", "FILE.csv", "Write the patients to a file, in place of printing them."),
    ];

    public static Command Create(CommandFactory commands) =>
        CommandFactory.Group(
            "simulate",
            "Draw patients from a saved fit, or from a model whose parameters are all fixed.",
            [
                commands.Make(
                    "from",
                    "Draw patients from a saved fit. Deaths from other causes come from its life table, or from --life-table.",
                    "simulate from fit.json patients.csv --seed 7 --save drawn.csv",
                    [Inputs.SavedFit, Patients],
                    [.. Drawing, .. ChoiceOptions.All, .. Inputs.LifeTable, .. Inputs.File],
                    call => Run(call, options =>
                        {
                            FittedModel fit = FittedModel.Load(call.Operand(0));
                            return fit.Simulate(
                                call.ReadTable(call.Operand(1)),
                                options with
                                {
                                    LifeTable = call.ReadLifeTable(),
                                },
                                call.WithChoice(fit.Unchosen)
                            );
                        })
                ),
                .. ModelOptions.Kinds.Select(kind =>
                    commands.Make(
                        kind.Name,
                        $"Draw patients from the {kind.Name} model. An error lists the parameters that still need --fix.",
                        $"simulate {kind.Name} patients.csv --follow-up 5 --baseline exponential --fix NAME=VALUE ...",
                        [Patients],
                        [.. Drawing, .. ModelOptions.Shared, .. kind.Flags, .. Inputs.FollowUp],
                        call => Run(call, options => call.ReadModel(kind).Simulate(call.ReadTable(call.Operand(0)), options))
                    )
                ),
            ]
        );

    private static Result Run(Invocation call, Func<SimulationOptions, Table> simulate)
    {
        string? path = call.Text("--save");
        Table table = simulate(
            new()
            {
                Seed = call.Whole("--seed") ?? 1,
                FollowUp = call.Number("--follow-up"),
                Patients = call.Whole("--patients"),
            }
        );
        if (call.Write("--save", table.Save))
        {
            Fields saved = [("file", path), ("rowCount", table.RowCount)];
            return new(
                saved,
                () => Result.ToTable([saved]),
                () => FormattableString.Invariant($"Wrote {table.RowCount} rows to {path}.\n"),
                table.Warnings
            );
        }

        return new([("columns", table.ColumnNames), ("rows", Rows(table))], () => table, table.ToText, table.Warnings);
    }

    private static IEnumerable<object?[]> Rows(Table table)
    {
        static object? Value(string? text) =>
            double.TryParse(text, System.Globalization.CultureInfo.InvariantCulture, out double x) && FormattableString.Invariant($"{x}") == text
                ? x
                : text;
        IReadOnlyList<string?>[] columns = [.. table.ColumnNames.Select(table.GetText)];
        for (int row = 0; row < table.RowCount; row++)
        {
            yield return Array.ConvertAll(columns, column => Value(column[row]));
        }
    }
}

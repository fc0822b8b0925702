using System.CommandLine;
using System.CommandLine.Invocation;

namespace Frailty.Cli;

/// <summary>Prints a command's help. Many options come in groups, with the common ones first.</summary>
internal sealed class Help : SynchronousCommandLineAction
{
    private const int Width = 110,
        Indent = 34;

    /// <summary>The groups by the starts of their options' names. Any other option is among the command's own, after the first group.</summary>
    private static readonly (string Title, string Starts)[] Groups =
    [
        (
            "Common options",
            "life-table covariates baseline frailty= cluster structure previous- effect times by= method time= status time-unit save report format"
        ),
        ("More options", ""),
        ("The hazard's shape", "time-varying knot degree df varying- strata cure background-covariates ties fix frailty- recurrence-"),
        ("Limits and checks", "profile robust sampling-weights goodness-of-fit test- compare- events-by plots"),
        ("Times and rows", "diagnosis birth entry start id lower weights zero-time shift-time recurrence"),
        ("Choosing patients", "where censor-at closing-date period drop-incomplete"),
        ("The life table", "age= sex year= male mid-year stratum rate table-"),
        ("Files and the machine", "date-order decimal-mark delimiter encoding sheet threads"),
    ];

    public override bool ClearsParseErrors => true;

    public static string Path(Command command) =>
        command.Parents.OfType<Command>().FirstOrDefault() is { } parent ? $"{Path(parent)} {command.Name}" : command.Name;

    public override int Invoke(ParseResult parseResult)
    {
        Command command = parseResult.CommandResult.Command;
        TextWriter output = parseResult.InvocationConfiguration.Output;
        IEnumerable<string> operands = command.Arguments.Select(a => a.Arity.MaximumNumberOfValues > 1 ? $" {a.Name}..." : $" {a.Name}");
        output.Write(
            $"Usage: {Path(command)}{(command.Subcommands.Count > 0 ? " COMMAND" : string.Concat(operands))} [options]\n\n{command.Description}\n"
        );
        void Section(string title, IEnumerable<(string Name, string? Text)> rows) =>
            output.Write(rows.Any() ? $"\n{title}:\n{string.Concat(rows.Select(row => Entry(row.Name, row.Text ?? "")))}" : "");

        Section("Arguments", command.Arguments.Select(argument => (argument.Name, argument.Description)));
        Section("Commands", command.Subcommands.Select(sub => (sub.Name, sub.Description?.Split('\n')[0])));
        foreach (
            IGrouping<int, Option> group in command.Options.OrderBy(Place).GroupBy(option => command.Options.Count > 14 ? Place(option).Group : -1)
        )
        {
            Section(
                group.Key < 0 ? "Options" : Groups[group.Key].Title,
                group.Select(option => ($"{option.Name} {option.HelpName}".Trim(), option.Description))
            );
        }

        return 0;
    }

    /// <summary>A start that ends in = is a whole name.</summary>
    private static (int Group, int Rank) Place(Option option) =>
        Groups
            .Select(
                (group, k) =>
                    (
                        k,
                        Rank: Array.FindIndex(group.Starts.Split(' ', StringSplitOptions.RemoveEmptyEntries), start =>
                            $"{option.Name}=".StartsWith($"--{start}", StringComparison.Ordinal)
                        )
                    )
            )
            .FirstOrDefault(place => place.Rank >= 0, (k: 1, Rank: 0));

    private static string Entry(string name, string text)
    {
        List<string> lines = name.Length + 4 > Indent ? [$"  {name}", new(' ', Indent - 1)] : [$"  {name}".PadRight(Indent - 1)];
        foreach (string word in text.Split(' '))
        {
            if (lines[^1].Length + word.Length >= Width)
            {
                lines.Add(new(' ', Indent - 1));
            }

            lines[^1] += $" {word}";
        }

        return string.Join('\n', lines) + "\n";
    }
}

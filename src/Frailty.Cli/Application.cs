using System.CommandLine;

namespace Frailty.Cli;

/// <summary>The streams of one run.</summary>
internal sealed record Terminal(TextWriter Output, TextWriter Error, Func<Stream> Input, bool ShowsProgress, CancellationToken Cancellation);

/// <summary>The tree of commands, and the exit status of each way to end.</summary>
internal static class Application
{
    public const int Interrupted = 130;
    public const string Stopped = "frailty: stopped.";

    private const int Unexpected = 1,
        BadInput = 2,
        NoConvergence = 3;

    public static int Run(string[] args, Terminal terminal) => Setting.WithFlags(() => Dispatch(args, terminal));

    private static int Dispatch(string[] args, Terminal terminal)
    {
        var commands = new CommandFactory(terminal);
        Command root = CommandFactory.Group(
            "frailty",
            """
            Excess hazard, net survival and frailty models for cancer registries.

            Example:
              frailty fit hazard patients.csv --life-table population.csv --covariates "age + sex + stage"

            Exit status: 0 done, 2 bad arguments or input, 3 no convergence.
            """,
            FitCommand.Create(commands),
            PredictCommand.Create(commands),
            CompareCommand.Create(commands),
            DiagnosticCommands.Residuals(commands),
            DiagnosticCommands.Frailties(commands),
            RegistryCommands.Net(commands),
            RegistryCommands.Expected(commands),
            LifeTableCommand.Create(commands),
            SimulateCommand.Create(commands),
            StudyCommand.Create(commands),
            LemmasCommand.Create(commands)
        );
        root.Options.Add(new System.CommandLine.Help.HelpOption { Action = new Help() });
        root.Options.Add(new VersionOption());
        try
        {
            ParseResult parsed = root.Parse(
                args.Length == 0 ? ["--help"] : args,
                new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false }
            );
            RequireUnderstood(parsed, args);
            int status = parsed.Invoke(
                new()
                {
                    Output = terminal.Output,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                }
            );
            terminal.Output.Flush();
            return status;
        }
        catch (Exception error) when (error is InputException or ConvergenceException or OperationCanceledException or OutOfMemoryException)
        {
            terminal.Error.WriteLine(
                error switch
                {
                    OperationCanceledException => Stopped,
                    OutOfMemoryException =>
                        "frailty: the data do not fit in this machine's memory. Leave out the rows or columns that are not needed.",
                    _ => $"frailty: {error.Message}",
                }
            );
            return error switch
            {
                ConvergenceException => NoConvergence,
                OperationCanceledException => Interrupted,
                _ => BadInput,
            };
        }
        catch (Exception error)
        {
            terminal.Error.WriteLine(
                $"frailty: an unexpected {error.GetType().Name} stopped the work: {error.Message} Please report it, with the command."
            );
            return Unexpected;
        }
    }

    private static void RequireUnderstood(ParseResult parsed, string[] args)
    {
        Command command = parsed.CommandResult.Command;
        string path = Help.Path(command);
        string[] known = [.. command.Options.Select(option => option.Name), "--help"];
        if (
            args.TakeWhile(arg => arg != "--")
                .Select(arg => arg.Split('=')[0])
                .FirstOrDefault(arg => arg.StartsWith("--", StringComparison.Ordinal) && !known.Contains(arg))
                is { } stray
            && (command.Subcommands.Count == 0 || parsed.UnmatchedTokens is [] || parsed.UnmatchedTokens[0] == stray)
        )
        {
            string? near = known.Where(name => Shared(name, stray) >= Math.Max(name.Length, stray.Length) - 2).MaxBy(name => Shared(name, stray));
            throw new InputException($"'{path}' has no option {stray}. {(near is null ? "" : $"Did you mean {near}? ")}See '{path} --help'.");
        }

        if (
            args.Zip(args.Skip(1))
                .FirstOrDefault(pair =>
                    known.Contains(pair.Second) && command.Options.Any(o => o.Name == pair.First && o.Arity.MinimumNumberOfValues > 0)
                ) is
            ({ } bare, var next)
        )
        {
            throw new InputException($"{bare} needs a value, but the option {next} follows it. See '{path} --help'.");
        }

        if (parsed.Errors.Count > 0 && parsed.Action?.ClearsParseErrors != true)
        {
            throw new InputException(
                command.Subcommands.Count > 0
                    ? $"'{path}' needs one of {string.Join(", ", command.Subcommands.Select(sub => sub.Name))}"
                        + $"{(parsed.UnmatchedTokens is [var word, ..] ? $", not '{word}'" : "")}. See '{path} --help'."
                    : $"{parsed.Errors[0].Message} See '{path} --help'."
            );
        }
    }

    /// <summary>How many letters two names have in common, in any order.</summary>
    private static int Shared(string first, string second) =>
        first.CountBy(c => c).Sum(pair => Math.Min(pair.Value, second.Count(c => c == pair.Key)));
}

using System.CommandLine;

namespace Frailty.Cli;

/// <summary>An option: its name, what its value stands for (null for a switch), and its help.</summary>
internal sealed record Flag(string Name, string? Value, string Help, bool Repeats = false);

/// <summary>A positional argument.</summary>
internal sealed record Operand(string Name, string Help, bool Repeats = false);

/// <summary>Makes commands that all take --format, and that print their result and its warnings alike.</summary>
internal sealed class CommandFactory(Terminal terminal)
{
    public static Command Group(string name, string help, params Command[] commands)
    {
        var group = new Command(name, help);
        Array.ForEach(commands, group.Subcommands.Add);
        return group;
    }

    public Command Make(string name, string help, string example, Operand[] operands, Flag[] flags, Func<Invocation, Result> run)
    {
        var command = new Command(name, $"{help}\n\nExample:\n  frailty {example}");
        foreach (Operand operand in operands)
        {
            command.Arguments.Add(
                operand.Repeats
                    ? new Argument<string[]>(operand.Name) { Description = operand.Help, Arity = ArgumentArity.OneOrMore }
                    : new Argument<string>(operand.Name) { Description = operand.Help }
            );
        }

        foreach (Flag flag in flags.Append(new("--format", "text|json|csv", "How to print the result. The default is text.")))
        {
            command.Options.Add(
                flag.Value is null ? new Option<bool>(flag.Name) { Description = flag.Help, Arity = ArgumentArity.Zero }
                : flag.Repeats
                    ? new Option<string[]>(flag.Name)
                    {
                        Description = flag.Help,
                        HelpName = flag.Value,
                        Arity = ArgumentArity.OneOrMore,
                    }
                : new Option<string>(flag.Name) { Description = flag.Help, HelpName = flag.Value }
            );
        }

        command.SetAction(parsed =>
        {
            var invocation = new Invocation(parsed, terminal);
            Outputs outputs = invocation.Outputs;
            Format format;
            Result result;
            using (invocation.Progress)
            {
                format = invocation.Choice<Format>("--format") ?? Format.Text;
                result = invocation.Progress.Watch(() => run(invocation));
            }

            terminal.Cancellation.ThrowIfCancellationRequested();
            outputs.Attempt(() => Print(result, format));
            foreach (string warning in result.Warnings)
            {
                terminal.Error.WriteLine($"warning: {warning}");
            }

            if (outputs.Failures.Count > 0)
            {
                throw new InputException($"the work is done, but not all of it was saved. {string.Join(' ', outputs.Failures.Distinct())}");
            }
        });
        return command;
    }

    private void Print(Result result, Format format)
    {
        try
        {
            result.Write(format, terminal.Output);
            terminal.Output.Flush();
        }
        catch (Exception error) when (error is IOException or ArgumentOutOfRangeException { ParamName: "value" })
        {
            throw new InputException($"Standard output cannot be written: {error.Message}", error);
        }
    }
}

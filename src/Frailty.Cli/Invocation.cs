using System.CommandLine;
using System.Globalization;

namespace Frailty.Cli;

/// <summary>One command's arguments, as typed values. An option that the command does not have counts as not given.</summary>
internal sealed class Invocation(ParseResult parsed, Terminal terminal)
{
    public Terminal Terminal => terminal;

    public ProgressLine Progress { get; } = new(terminal);

    /// <summary>The files to write. They are checked when this is first read.</summary>
    public Outputs Outputs =>
        field ??= new(
            this,
            [.. parsed.Tokens.Where(token => token.Type == System.CommandLine.Parsing.TokenType.Argument).Select(token => token.Value)]
        );

    public CancellationToken Cancellation => terminal.Cancellation;

    /// <summary>The command as a shell would take it.</summary>
    public string Typed =>
        "frailty "
        + string.Join(
            ' ',
            parsed
                .Tokens.Select(token => token.Value)
                .Select(word =>
                    word.Length > 0 && word.All(c => char.IsLetterOrDigit(c) || "-_./,=:+".Contains(c, StringComparison.Ordinal)) ? word
                    : word.AsSpan().ContainsAny("\"`$\\!") ? $"'{word.Replace("'", "'\\''", StringComparison.Ordinal)}'"
                    : $"\"{word}\""
                )
        );

    public string[] Operands(int index) => [.. parsed.GetResult(parsed.CommandResult.Command.Arguments[index])!.Tokens.Select(token => token.Value)];

    public string Operand(int index) => Operands(index)[0];

    public bool Has(string flag) => Find(flag) is { Implicit: false };

    public string[] All(string flag) => [.. Find(flag)?.Tokens.Select(token => token.Value) ?? []];

    public string? Text(string flag) => All(flag).FirstOrDefault();

    public string Required(string flag) => Text(flag) ?? throw new InputException($"{flag} is needed. See --help.");

    public double? Number(string flag) => Text(flag) is { } text ? Parse(flag, text) : null;

    public int? Whole(string flag) =>
        Text(flag) is not { } text ? null
        : int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int value) ? value
        : throw new InputException($"{flag} is '{text}', which is not a whole number.");

    public double[]? Numbers(string flag) =>
        Text(flag)?.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(part => Parse(flag, part)).ToArray();

    public T? Choice<T>(string flag)
        where T : struct, Enum => Text(flag) is { } text ? Choose<T>(flag, text) : null;

    /// <summary>The NAME=VALUE pairs of a repeated option.</summary>
    public Dictionary<string, string> Pairs(string flag)
    {
        Dictionary<string, string> pairs = [];
        foreach (string text in All(flag))
        {
            int equals = text.LastIndexOf('=');
            if (equals < 1 || !pairs.TryAdd(text[..equals].Trim(), text[(equals + 1)..].Trim()))
            {
                throw new InputException($"{flag} '{text}' must be NAME=VALUE, with each name given once.");
            }
        }

        return pairs;
    }

    /// <summary>Refuses options that mean nothing as things stand.</summary>
    public void Refuse(bool condition, string why, params string[] flags)
    {
        if (condition && Array.Find(flags, Has) is { } flag)
        {
            throw new InputException($"{flag} has no use {why}. Leave it out.");
        }
    }

    public static double Parse(string flag, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : throw new InputException($"{flag} has '{text}', which is not a number. Write decimals with a point, as in 0.5.");

    public static T Choose<T>(string flag, string text)
        where T : struct, Enum =>
        Enum.GetValues<T>()
            .Where(value => Words.Spelling(value).Equals(text, StringComparison.OrdinalIgnoreCase))
            .Select(value => (T?)value)
            .FirstOrDefault()
        ?? throw new InputException(
            $"{flag} is '{text}'. Choose from {string.Join(", ", Enum.GetValues<T>().Select(value => Words.Spelling(value)))}."
        );

    private System.CommandLine.Parsing.OptionResult? Find(string flag) =>
        parsed.CommandResult.Command.Options.FirstOrDefault(option => option.Name == flag) is { } found ? parsed.GetResult(found) : null;
}

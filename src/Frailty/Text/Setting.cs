namespace Frailty;

/// <summary>An option as a message names it: by its property or argument in C#, and by its flag on the command line.</summary>
internal sealed partial record Setting(string Flag, string Property)
{
    private static readonly AsyncLocal<bool> OnCommandLine = new();

    /// <summary>Runs the work, and whatever threads it starts, with messages that name flags.</summary>
    public static T WithFlags<T>(Func<T> work)
    {
        bool before = OnCommandLine.Value;
        OnCommandLine.Value = true;
        try
        {
            return work();
        }
        finally
        {
            OnCommandLine.Value = before;
        }
    }

    /// <summary>Advice that is not the same for a program as for the command line.</summary>
    public static string Either(string withFlags, string inCode) => OnCommandLine.Value ? withFlags : inCode;

    /// <summary>For a column that is looked for under its default name, how to give another.</summary>
    public static string Naming(string column) =>
        column is "time" or "status" or "age" or "sex" or "year" && OnCommandLine.Value
            ? $" In a file of patients, --{column} names another column for it."
            : "";

    public override string ToString() => Either(Flag, Property);

    /// <summary>The option with a value, as the reader would write it.</summary>
    public string Is(string text) => Either($"{Flag} {text}", $"{Property} = \"{text}\"");

    public string Is(double number) => Either($"{Flag} {Exact(number)}", $"{Property} = {Exact(number)}");

    public string Is(Enum member) => Either($"{Flag} {Spelling(member)}", $"{Property} = {member.GetType().Name}.{member}");

    public string IsOn() => Either(Flag, $"{Property} = true");

    /// <summary>One entry of an option that is a dictionary.</summary>
    public string Has(string key, string value) => Either($"{Flag} {key}={value}", $"{Property}[\"{key}\"] = {value}");
}

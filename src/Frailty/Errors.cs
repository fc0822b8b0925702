namespace Frailty;

/// <summary>A row of a table, and perhaps one cell of it. It reads as "patients.csv, line 14".</summary>
internal sealed record Place(string Where, int Row, string? Column = null, string? Value = null)
{
    public override string ToString() => Where;
}

/// <summary>The data, a file or an option cannot be used as given. The message names the place, the value and the remedy.</summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the error with its message, and the error behind it if there is one.</summary>
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException) { }

    internal InputException(Place place, string fault)
        : base($"{place}: {fault}") => Place = place;

    internal InputException(Setting setting, string message, Exception? innerException = null)
        : base(message, innerException) => Setting = setting;

    internal InputException(Place place, Setting? setting, string fault)
        : this(place, fault) => Setting = setting;

    /// <summary>The row at fault, from 1 and without the header; the first, if there are several. Null if no row is.</summary>
    public int? Row => Place?.Row;

    /// <summary>The column at fault, if one is.</summary>
    public string? Column
    {
        get => field ?? Place?.Column;
        internal init;
    }

    /// <summary>The text of the cell at fault; null if it is missing, or no one cell is at fault.</summary>
    public string? Value => Place?.Value;

    /// <summary>The property or argument that the message is about or advises, such as "DropIncomplete" or "ReadOptions.DateOrder".</summary>
    public string? Option => Setting?.Property;

    internal Place? Place { get; init; }

    internal Setting? Setting { get; init; }
}

/// <summary>The search found no maximum of the likelihood, so there is no estimate to report.</summary>
public sealed class ConvergenceException : Exception
{
    internal ConvergenceException(string message, IEnumerable<string> parameters)
        : base(message) => Parameters = [.. parameters];

    /// <summary>The parameters that ran away, or were still moving.</summary>
    public IReadOnlyList<string> Parameters { get; }
}

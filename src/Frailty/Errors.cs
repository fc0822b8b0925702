namespace Frailty;

/// <summary>
/// The data, a file or an option cannot be used as given. The message names the place, the value and the remedy.
/// It calls an option by its command-line flag: <c>--time-unit</c> is the property <c>TimeUnit</c>.
/// </summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the error with its message, and the error behind it if there is one.</summary>
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException) { }
}

/// <summary>The search found no maximum of the likelihood, so there is no estimate to report.</summary>
public sealed class ConvergenceException : Exception
{
    internal ConvergenceException(string message, IEnumerable<string> parameters)
        : base(message) => Parameters = [.. parameters];

    /// <summary>The parameters that ran away, or were still moving.</summary>
    public IReadOnlyList<string> Parameters { get; }
}

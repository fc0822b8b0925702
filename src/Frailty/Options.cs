using Microsoft.FSharp.Core;

namespace Frailty;

/// <summary>Hands the core a value that may be missing.</summary>
internal static class Options
{
    public static FSharpOption<T>? Some<T>(T? value)
        where T : class => value is null ? null : FSharpOption<T>.Some(value);
}

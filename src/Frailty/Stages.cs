namespace Frailty;

/// <summary>The core's stages, for the command line's line of progress.</summary>
internal static class Stages
{
    public static T During<T>(Func<T> work, Action<string, double> listener) => Core.Stage.During(work, listener);
}

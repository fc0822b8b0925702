namespace Frailty;

/// <summary>Sizes well above what a national registry brings. Past them input is refused before it costs time or memory.</summary>
internal static class Limits
{
    public const int Bytes = 2_000_000_000;
    public const int Cells = 500_000_000;
    public const int Columns = 5_000;
    public const int LineBytes = 1 << 20;
    public const int Levels = 500;
    public const int Parameters = 500;
    public const int Knots = 100;
    public const int FormulaDepth = 20;
    public const int FormulaLength = 20_000;
    public const int ClusterDeaths = 50_000;
    public const int Rows = 50_000_000;

    /// <summary>Compressed input may grow this many times, and always to 64 MB.</summary>
    public const int Expansion = 200;

    public static long Expanded(long compressed) => Math.Min(Bytes, Math.Max(64L << 20, Expansion * compressed));

    public const int Groups = 20_000;

    public const int FamilyParameters = 6;
}

namespace Frailty.Reports;

/// <summary>Numbers as a report's reader needs them: with few digits.</summary>
internal static class Figures
{
    public static string Percent(double? share) => share is double x && double.IsFinite(x) ? $"{Decimals(100 * x, 1)}%" : "-";

    public static string PercentLimits(Interval share) =>
        share is { Lower: null, Upper: null } ? "" : $"{Percent(share.Lower).TrimEnd('%')} to {Percent(share.Upper)}";

    public static string PercentWithLimits(Interval share) =>
        Percent(share.Estimate) + (PercentLimits(share) is [_, ..] limits ? $" ({limits})" : "");

    /// <summary>Three digits, or two decimals for a ratio near 1.</summary>
    public static string Brief(double? value) =>
        value is double x && Math.Abs(x) is >= 0.001 and < 1e5
            ? Decimals(x, Math.Abs(x) is >= 0.1 and < 1 ? 2 : Math.Max(0, 2 - (int)Math.Floor(Math.Log10(Math.Abs(x)))))
            : Short(value);

    public static string WithLimits(Interval value) =>
        Brief(value.Estimate) + (value is { Lower: null, Upper: null } ? "" : $" ({Brief(value.Lower)} to {Brief(value.Upper)})");
}

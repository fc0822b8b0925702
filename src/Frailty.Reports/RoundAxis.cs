using OxyPlot.Axes;

namespace Frailty.Reports;

/// <summary>An axis that is marked at round numbers. On a log scale its own values are their logarithms.</summary>
internal sealed class RoundAxis : LinearAxis
{
    public bool IsLog { get; set; }

    public bool InPercent { get; init; }

    /// <summary>Multiples of 1, 2 or 5 times a power of ten, at most so many steps of them.</summary>
    public static double[] Marks(double low, double high, int most = 6) =>
        high > low
        && new[] { 1, 2, 5, 10.0 }
            .Select(m => m * Math.Pow(10, Math.Floor(Math.Log10((high - low) / most))))
            .First(step => (high - low) / step < most + 0.001)
            is var step
            ? [.. Enumerable.Range(0, most + 2).Select(k => (Math.Ceiling((low / step) - 1e-9) + k) * step).Where(x => x <= high + (1e-9 * step))]
            : [low];

    public double Place(double value) => IsLog ? Math.Log(value) : value;

    public override void GetTickValues(out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
    {
        double range = ActualMaximum - ActualMinimum;
        IEnumerable<int> around = Enumerable.Range(-40, 81);
        IEnumerable<double> marks =
            !IsLog ? Marks(ActualMinimum, ActualMaximum)
            : range < 1.7 ? Marks(Math.Exp(ActualMinimum), Math.Exp(ActualMaximum), 8)
            : range < 5.5 ? around.SelectMany(k => new[] { 1, 2, 5.0 }.Select(m => m * Math.Pow(10, k)))
            : around.Select(k => Math.Pow(10, k * Math.Ceiling(range / 14)));
        majorLabelValues = majorTickValues = [.. marks.Select(Place).Where(x => x >= ActualMinimum - 1e-9 && x <= ActualMaximum + 1e-9)];
        minorTickValues = [];
    }

    protected override string FormatValueOverride(double x) =>
        InPercent ? $"{Rounded(100 * x)}%" : (IsLog ? Math.Exp(x) : x + 0.0).ToString(Math.Abs(x) < 16 || !IsLog ? "0.#########" : "G3", Invariant);
}

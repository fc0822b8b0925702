namespace Frailty.Reports;

/// <summary>A report's time: where its curves stop, which times lead it, and the words for them.</summary>
internal sealed class Clock(Analysis analysis, double end)
{
    /// <summary>Without a life table, dates or a unit, the times may be in any unit.</summary>
    private readonly bool inYears = analysis.Background is not null || analysis.TimeUnit != TimeUnit.Years || analysis.Diagnosis is not null;

    public double End => end;

    public string Axis => inYears ? "Years since diagnosis" : $"Time, in the unit of the column {analysis.Time}";

    public string Per => inYears ? "per year" : "per unit of time";

    /// <summary>The times of the axis's marks, under which the numbers at risk stand.</summary>
    public double[] Marks => RoundAxis.Marks(0, end);

    public double[] Headlines =>
        end switch
        {
            >= 10 and < 60 => [1, 5, 10],
            >= 5 and < 10 => [1, 3, 5],
            _ => [.. new[] { 0.1, 0.5, 1 }.Select(share => Times.Round(share * end)).Distinct()],
        };

    public string At(double time) => inYears ? $"{Rounded(time)} year{(time == 1 ? "" : "s")}" : $"time {Rounded(time)}";

    /// <summary>Times that crowd towards the start, where survival falls fastest.</summary>
    public double[] Grid(int points, double from = 0) =>
        [from, .. Times.Grid(1, points).Select(x => x < 1 ? from + ((end - from) * x * (0.3 + (0.7 * x))) : end)];

    /// <summary>Times that are evenly spread on a log scale.</summary>
    public double[] LogGrid(double first, int points) =>
        [first, .. Times.Grid(1, points).Select(x => x < 1 ? first * Math.Pow(end / first, x) : end)];
}

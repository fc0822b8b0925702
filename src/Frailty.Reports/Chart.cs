using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Frailty.Reports;

/// <summary>What an axis shows.</summary>
internal enum Scale
{
    /// <summary>A quantity that starts at 0.</summary>
    FromZero,
    Free,
    Log,

    /// <summary>A probability, from 0 to 100% and a little beyond if need be.</summary>
    Share,
}

/// <summary>One plot. Series differ in both colour and dashes, so they can be told apart without colour.</summary>
internal sealed partial class Chart
{
    /// <summary>The rows that a forest plot has room for.</summary>
    public const int MostRatios = 60;

    // The palette of Okabe and Ito, which survives colour blindness.
    private static readonly OxyColor[] Colours =
    [
        .. new[] { "#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9" }.Select(OxyColor.Parse),
    ];
    private static readonly double[]?[] Dashes = [null, [7, 4], [2, 3], [10, 3, 2, 3], [14, 5]];

    private readonly PlotModel model = new()
    {
        Culture = Invariant,
        DefaultFont = "Arial",
        DefaultFontSize = 13,
        PlotAreaBorderThickness = new(1, 0, 0, 1),
        Padding = new(6, 10, 24, 6),
    };

    private readonly List<DataPoint> shown = [];
    private readonly List<(string Name, OxyColor Colour, (double Time, double Count)[] Counts)> atRisk = [];
    private readonly RoundAxis horizontal,
        vertical;
    private readonly Scale across,
        up;
    private double? level;
    private int series;

    public Chart(string x, string y, Scale up = Scale.FromZero, Scale across = Scale.FromZero)
    {
        RoundAxis Axis(string title, Scale scale, AxisPosition position)
        {
            bool isBottom = position == AxisPosition.Bottom;
            var axis = new RoundAxis
            {
                Title = title.Length == 0 ? null : Label(title, isBottom ? 48 : 34) + (scale == Scale.Log ? " (log scale)" : ""),
                IsLog = scale == Scale.Log,
                InPercent = scale == Scale.Share,
                Position = position,
                MajorGridlineStyle = isBottom ? LineStyle.None : LineStyle.Solid,
                MajorGridlineColor = OxyColor.Parse("#E6E6E6"),
                MinorTickSize = 0,
                AxisTitleDistance = isBottom ? 6 : 8,
            };
            model.Axes.Add(axis);
            return axis;
        }

        (this.up, this.across, horizontal, vertical) = (up, across, Axis(x, across, AxisPosition.Bottom), Axis(y, up, AxisPosition.Left));
    }

    /// <summary>The size in pixels: small enough for the text to stay legible when a phone shrinks it.</summary>
    public (int Width, int Height) Size { get; init; } = (440, 300);

    /// <summary>The end of the horizontal axis, if other plots must share it.</summary>
    public double? Until { get; init; }

    /// <summary>Whether a share's axis runs to 100% even if the curves stay low.</summary>
    public bool IsWhole { get; init; }

    private OxyColor Colour => Colours[series % Colours.Length];

    /// <summary>A log scale for values that span decades.</summary>
    public static Scale ScaleOf(IEnumerable<double> values) =>
        values.Where(double.IsFinite).ToArray() is [_, ..] known && known.Min() > 0 && known.Max() > 30 * known.Min() ? Scale.Log : Scale.FromZero;

    /// <summary>Ratios with their limits on a logarithmic axis, one to a row.</summary>
    public static Chart Forest(string x, IEnumerable<(string Name, Interval Ratio)> items)
    {
        (string Name, Interval Ratio)[] rows = [.. items.Where(item => item.Ratio is { Lower: > 1e-30, Upper: < 1e30 }).Take(MostRatios).Reverse()];
        var chart = new Chart(x, "", Scale.Free, Scale.Log) { Size = (440, 62 + ((rows.Length > 12 ? 17 : 28) * Math.Max(2, rows.Length))) };
        chart.horizontal.MajorGridlineStyle = LineStyle.Solid;
        chart.model.Axes[1] = new LinearAxis
        {
            Position = AxisPosition.Left,
            Minimum = -0.6,
            Maximum = rows.Length - 0.4,
            MajorStep = 1,
            MinorStep = 1,
            TickStyle = TickStyle.None,
            LabelFormatter = y => Label(rows.ElementAtOrDefault((int)Math.Round(y)).Name ?? "", 24),
        };
        chart.Rule(LineAnnotationType.Vertical, 0);
        chart.Keep(rows.Take(1).Select(_ => (1.0, 0.0)));
        foreach ((int y, (_, Interval ratio)) in rows.Index())
        {
            chart.Bar((ratio.Lower!.Value, y), (ratio.Upper!.Value, y));
        }

        return chart.Dots(null, rows.Select((row, y) => (row.Ratio.Estimate, (double)y)), size: 3.5);
    }

    /// <summary>A curve, with its confidence band where it has limits.</summary>
    public Chart Curve(string? name, IEnumerable<(double X, Interval Y)> points, bool band = true)
    {
        (double X, Interval Y)[] known = [.. points.Where(point => double.IsFinite(point.Y.Estimate))];
        var area = new AreaSeries
        {
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            Fill = OxyColor.FromAColor(45, Colour),
            StrokeThickness = 0,
        };
        foreach ((double x, Interval y) in known.Where(point => band && point.Y is { Lower: not null, Upper: not null }))
        {
            if (Placed([(x, y.Lower!.Value), (x, y.Upper!.Value)]) is [var lower, var upper])
            {
                area.Points.Add(lower);
                area.Points2.Add(upper);
            }
        }

        model.Series.Insert(0, area);
        return Line(name, known.Select(point => (point.X, point.Y.Estimate)));
    }

    public Chart Line(string? name, IEnumerable<(double X, double Y)> points)
    {
        var line = new LineSeries
        {
            Title = name is null ? null : Label(name, Size.Width / 9),
            Color = Colour,
            Dashes = Dashes[series % Dashes.Length],
            StrokeThickness = 2,
        };
        line.Points.AddRange(Keep(points));
        return Add(line);
    }

    public Chart Dots(string? name, IEnumerable<(double X, double Y)> points, double size = 1.8)
    {
        var dots = new ScatterSeries
        {
            Title = name,
            MarkerType = series == 0 ? MarkerType.Circle : MarkerType.Triangle,
            MarkerSize = size + Math.Min(series, 1),
            MarkerFill = size < 3 ? OxyColor.FromAColor(130, Colour) : Colour,
        };
        dots.Points.AddRange(Keep(points).Select(point => new ScatterPoint(point.X, point.Y)));
        return Add(dots);
    }

    /// <summary>Dots with upright bars for their limits.</summary>
    public Chart Estimates(string? name, IReadOnlyList<(double X, Interval Y)> points)
    {
        foreach ((double x, Interval y) in points.Where(point => point.Y is { Lower: not null, Upper: not null }))
        {
            Bar((x, y.Lower!.Value), (x, y.Upper!.Value));
        }

        return Dots(name, points.Select(point => (point.X, point.Y.Estimate)), size: 3);
    }

    /// <summary>A row of numbers beneath the plot. A named row has the colour of the last curve.</summary>
    public Chart AtRisk(string? name, IEnumerable<(double Time, double Count)> counts)
    {
        atRisk.Add((name ?? "Patients at risk", name is null ? OxyColors.Black : Colours[(series - 1) % Colours.Length], [.. counts]));
        return this;
    }

    public Chart Level(double y)
    {
        level = vertical.Place(y);
        return Rule(LineAnnotationType.Horizontal, level.Value);
    }

    public Chart Diagonal() => Rule(LineAnnotationType.LinearEquation, 0);

    private void Bar((double, double) from, (double, double) to)
    {
        var bar = new LineSeries { Color = Colour, StrokeThickness = 1.5 };
        bar.Points.AddRange(Keep([from, to]));
        model.Series.Add(bar);
    }

    private Chart Add(Series drawn)
    {
        model.Series.Add(drawn);
        series++;
        return this;
    }

    /// <summary>A band may widen the axis, but not so far that the curves are lost in it.</summary>
    private void FitAxes()
    {
        double[] heights =
        [
            .. shown.Select(point => point.Y),
            .. up is Scale.FromZero or Scale.Share ? [0.0]
            : level is double y ? [y]
            : Array.Empty<double>(),
        ];
        (double low, double high) = (heights.Min(), heights.Max());
        double range = Math.Max(high - low, up == Scale.Log ? 0.5 : 1e-9 + (0.05 * Math.Abs(high)));
        double[] limits =
        [
            .. model.Series.OfType<AreaSeries>().SelectMany(area => area.Points.Concat(area.Points2)).Select(point => point.Y),
            low,
            high,
        ];
        double reach = (up == Scale.Log && range < 2 ? 1 : 0.25) * range;
        vertical.Maximum = (
            up == Scale.Share && (high > 0.5 || IsWhole)
                ? Math.Clamp(high, 1, IsWhole ? 1 : 1.2) + 0.03
                : Math.Min(limits.Max(), high + reach) + (0.03 * range)
        );
        vertical.Minimum =
            up == Scale.Share && low >= 0 ? 0 : Math.Max(limits.Min(), low - reach) - (up == Scale.FromZero && low >= 0 ? 0 : 0.03 * range);

        (double first, double last) = (
            across is Scale.FromZero or Scale.Share ? 0 : shown.Min(point => point.X),
            Until ?? shown.Max(point => point.X)
        );
        double margin = (0.04 * (last - first)) + 1e-9;
        (horizontal.Minimum, horizontal.Maximum) = across is Scale.FromZero or Scale.Share ? (0, last + 1e-9) : (first - margin, last + margin);
    }

    private DataPoint[] Placed(IEnumerable<(double X, double Y)> points) =>
        [.. points.Select(p => new DataPoint(horizontal.Place(p.X), vertical.Place(p.Y))).Where(p => Math.Abs(p.X) + Math.Abs(p.Y) < 1e100)];

    private DataPoint[] Keep(IEnumerable<(double X, double Y)> points)
    {
        DataPoint[] finite = Placed(points);
        shown.AddRange(finite);
        return finite;
    }

    private Chart Rule(LineAnnotationType type, double at)
    {
        model.Annotations.Add(
            new LineAnnotation
            {
                Type = type,
                X = at,
                Y = at,
                Slope = 1,
                Color = OxyColors.DimGray,
                LineStyle = LineStyle.Solid,
                Layer = AnnotationLayer.BelowSeries,
            }
        );
        return this;
    }
}

using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Frailty.Reports;

/// <summary>One plot. Series differ in both colour and dashes, so they can be told apart without colour.</summary>
internal sealed partial class Chart
{
    // Small enough for the text to stay legible when a phone shrinks it.
    private const int Width = 440,
        Height = 320;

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
        Background = OxyColors.White,
        PlotAreaBorderThickness = new(1, 0, 0, 1),
        Padding = new(6, 10, 16, 10),
    };

    private readonly List<DataPoint> shown = [];
    private readonly Axis horizontal,
        vertical;
    private int height = Height;
    private int series;

    public Chart(string x, string y, bool fromZero = true)
        : this(new LinearAxis { Title = Label(x, 60) }, new LinearAxis { Title = Label(y, 42), MajorGridlineStyle = LineStyle.Solid }) =>
        FromZero = fromZero;

    private Chart(Axis x, Axis y)
    {
        (horizontal, vertical, x.Position, y.Position) = (x, y, AxisPosition.Bottom, AxisPosition.Left);
        foreach (Axis axis in new[] { x, y })
        {
            (axis.MajorGridlineColor, axis.MinorTickSize, axis.AxisTitleDistance, axis.IntervalLength) = (
                OxyColor.Parse("#E6E6E6"),
                0,
                axis == x ? 8 : 10,
                axis == x ? 60 : 40
            );
            model.Axes.Add(axis);
        }
    }

    private bool FromZero { get; }

    /// <summary>Ratios with their limits on a logarithmic axis, one to a row.</summary>
    public static Chart Forest(string x, IEnumerable<(string Name, Interval Ratio)> items)
    {
        (string Name, Interval Ratio)[] rows = [.. items.Where(item => item.Ratio is { Lower: > 1e-30, Upper: < 1e30 }).Take(60).Reverse()];
        double low = Math.Log(rows.Select(row => row.Ratio.Lower!.Value).Append(1).Min()),
            high = Math.Log(rows.Select(row => row.Ratio.Upper!.Value).Append(1).Max());
        double margin = (0.06 * (high - low)) + 1e-6;
        var names = new LinearAxis
        {
            Minimum = -0.6,
            Maximum = rows.Length - 0.4,
            MajorStep = 1,
            MinorStep = 1,
            TickStyle = TickStyle.None,
            LabelFormatter = y => Label(rows.ElementAtOrDefault((int)Math.Round(y)).Name ?? "", 24),
        };
        var chart = new Chart(
            new RatioAxis
            {
                Title = x,
                Minimum = low - margin,
                Maximum = high + margin,
                MajorGridlineStyle = LineStyle.Solid,
            },
            names
        )
        {
            height = 70 + (28 * Math.Max(3, rows.Length)),
        };
        chart.Rule(LineAnnotationType.Vertical, 0);
        foreach ((int y, (_, Interval ratio)) in rows.Index())
        {
            chart.model.Series.Add(
                new LineSeries { Color = Colours[0], Points = { new(Math.Log(ratio.Lower!.Value), y), new(Math.Log(ratio.Upper!.Value), y) } }
            );
        }

        return chart.Dots(null, rows.Select((row, y) => (Math.Log(row.Ratio.Estimate), (double)y)), size: 4);
    }

    /// <summary>A curve, with its confidence band where it has limits.</summary>
    public Chart Curve(string? name, IEnumerable<(double X, Interval Y)> points, bool band = true)
    {
        (double X, Interval Y)[] known = [.. points.Where(point => double.IsFinite(point.Y.Estimate))];
        var area = new AreaSeries
        {
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            Fill = OxyColor.FromAColor(45, Colours[series % Colours.Length]),
            StrokeThickness = 0,
        };
        foreach ((double x, Interval y) in known.Where(point => band && point.Y is { Lower: not null, Upper: not null }))
        {
            area.Points.Add(new(x, y.Lower!.Value));
            area.Points2.Add(new(x, y.Upper!.Value));
        }

        model.Series.Insert(0, area);
        return Line(name, known.Select(point => (point.X, point.Y.Estimate)));
    }

    public Chart Line(string? name, IEnumerable<(double X, double Y)> points)
    {
        var line = new LineSeries
        {
            Title = name is null ? null : Label(name, 40),
            Color = Colours[series % Colours.Length],
            Dashes = Dashes[series % Dashes.Length],
            StrokeThickness = 2,
        };
        line.Points.AddRange(Keep(points));
        model.Series.Add(line);
        series++;
        return this;
    }

    public Chart Dots(string? name, IEnumerable<(double X, double Y)> points, double size = 1.8)
    {
        OxyColor colour = Colours[series % Colours.Length];
        var dots = new ScatterSeries
        {
            Title = name,
            MarkerType = series == 0 ? MarkerType.Circle : MarkerType.Triangle,
            MarkerSize = size + series,
            MarkerFill = size < 3 ? OxyColor.FromAColor(130, colour) : colour,
        };
        dots.Points.AddRange(Keep(points).Select(point => new ScatterPoint(point.X, point.Y)));
        model.Series.Add(dots);
        series++;
        return this;
    }

    public Chart Level(double y) => Rule(LineAnnotationType.Horizontal, y);

    public Chart Diagonal() => Rule(LineAnnotationType.LinearEquation, 0);

    /// <summary>The plot, with ids of its own so that a page can hold several; null if there is nothing to draw.</summary>
    public string? ToSvg(string name, string title)
    {
        if (shown.Count == 0)
        {
            return null;
        }

        if (horizontal is not RatioAxis)
        {
            FitAxes();
        }

        // Below the plot a legend covers nothing, and the plot grows by as much as it takes.
        int entries = model.Series.Count(item => item.Title is not null);
        model.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomLeft,
                LegendOrientation = LegendOrientation.Vertical,
                LegendSymbolLength = 34,
                LegendFontSize = 13,
                LegendPadding = 2,
                LegendMargin = 8,
                LegendLineSpacing = 4,
            }
        );
        int total = height + (18 * entries);
        using var reader = XmlReader.Create(
            new StringReader(SvgExporter.ExportToString(model, Width, total, isDocument: false, new TextMeasurer())),
            new() { DtdProcessing = DtdProcessing.Ignore }
        );
        XElement svg = XDocument.Load(reader).Root!;
        svg.SetAttributeValue("viewBox", $"0 0 {Width} {total}");
        svg.SetAttributeValue("role", "img");
        svg.AddFirst(new XElement(svg.Name.Namespace + "title", Label(title, 200)));

        // The legend's clipping box fits the measured font, and would cut the words in a wider one.
        svg.Descendants(svg.Name.Namespace + "text").Ancestors().Attributes("clip-path").Distinct().Remove();
        foreach (XAttribute attribute in svg.Descendants().Attributes())
        {
            attribute.Value = attribute.Name.LocalName switch
            {
                "id" or "clip-path" => attribute.Value.Replace("clipPath", $"{name}-clip", StringComparison.Ordinal),
                "points" or "cx" or "cy" => SurplusDigits().Replace(attribute.Value, ""),

                // The library measures text by the name alone; a viewer also needs fonts of the same widths to fall back on.
                "font-family" => "Arial, Helvetica, 'Liberation Sans', sans-serif",
                _ => attribute.Value,
            };
        }

        return svg.ToString(SaveOptions.DisableFormatting);
    }

    /// <summary>A user's text, short enough to fit, valid in XML, and without the marks that the plotting library takes for subscripts.</summary>
    private static string Label(string text, int most)
    {
        string plain = string.Concat(
            Printable(text)
                .EnumerateRunes()
                .Where(rune => rune.Value is not (0xFFFE or 0xFFFF))
                .Select(
                    (rune, k) =>
                        k < most - 1 ? rune.ToString()
                        : k == most - 1 ? "…"
                        : ""
                )
        );
        return plain.Replace("_{", "_ {", StringComparison.Ordinal).Replace("^{", "^ {", StringComparison.Ordinal);
    }

    [GeneratedRegex(@"(?<=\.\d\d)\d+")]
    private static partial Regex SurplusDigits();

    /// <summary>A band may widen the axis, but not so far that the curves are lost in it.</summary>
    private void FitAxes()
    {
        double low = shown.Min(point => point.Y),
            high = shown.Max(point => point.Y);
        low = FromZero ? Math.Min(0, low) : low;
        double range = Math.Max(high - low, 1e-9 + (0.05 * Math.Abs(high)));
        double[] limits =
        [
            .. model.Series.OfType<AreaSeries>().SelectMany(area => area.Points.Concat(area.Points2)).Select(point => point.Y),
            low,
            high,
        ];
        double reach = FromZero ? 0.5 * range : Math.Max(range, 0.25 * Math.Abs(high));
        vertical.Maximum = Math.Min(limits.Max(), high + reach) + (0.04 * range);
        vertical.Minimum = Math.Max(limits.Min(), low - reach) - (FromZero && limits.Min() >= 0 ? 0 : 0.04 * range);
        (horizontal.MinimumPadding, horizontal.MaximumPadding) = (0.03, 0.03);
        horizontal.Minimum = FromZero ? Math.Min(0, shown.Min(point => point.X)) : double.NaN;
    }

    private DataPoint[] Keep(IEnumerable<(double X, double Y)> points)
    {
        DataPoint[] finite =
        [
            .. points.Where(point => Math.Abs(point.X) + Math.Abs(point.Y) < 1e100).Select(point => new DataPoint(point.X, point.Y)),
        ];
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

    /// <summary>The library's own measure is in points, a quarter short of a browser's pixels; and a fallback font may be wider still.</summary>
    private sealed class TextMeasurer() : PdfRenderContext(Width, Height, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new((1.6 * base.MeasureText(text, fontFamily, fontSize, fontWeight).Width) + (fontSize * text.Count(c => c > 0xFF)), fontSize);
    }

    /// <summary>An axis of log ratios, marked at round ratios.</summary>
    private sealed class RatioAxis : LinearAxis
    {
        public override void GetTickValues(out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
        {
            double range = ActualMaximum - ActualMinimum,
                step = Math.Pow(10, Math.Floor(Math.Log10(range / 2)));
            step *=
                range / step > 12 ? 5
                : range / step > 6 ? 2
                : 1;
            IEnumerable<int> around = Enumerable.Range(-30, 61);
            IEnumerable<double> ratios =
                range < 1.5 ? around.Select(k => 1 + (k * step))
                : range < 6 ? around.SelectMany(k => new[] { 1, 2, 5.0 }.Select(m => m * Math.Pow(10, k)))
                : around.Select(k => Math.Pow(10, k * Math.Ceiling(range / 12)));
            majorLabelValues = majorTickValues = [.. ratios.Select(ratio => Math.Log(ratio)).Where(x => x >= ActualMinimum && x <= ActualMaximum)];
            minorTickValues = [];
        }

        protected override string FormatValueOverride(double x) => Rounded(Math.Exp(x));
    }
}

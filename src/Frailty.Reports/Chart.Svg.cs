using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Legends;

namespace Frailty.Reports;

/// <summary>Turns a plot into SVG that a page can hold.</summary>
internal sealed partial class Chart
{
    // The library measures text by the name alone; a viewer also needs fonts of the same widths to fall back on.
    private const string Fonts = "Arial, Helvetica, 'Liberation Sans', sans-serif";

    /// <summary>The plot, with ids of its own so that a page can hold several; null if there is nothing to draw.</summary>
    public string? ToSvg(string name, string title)
    {
        if (shown.Count == 0)
        {
            return null;
        }

        FitAxes();

        // Above the plot a legend covers nothing, and the plot grows by as much as it takes.
        model.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.TopLeft,
                LegendOrientation = LegendOrientation.Vertical,
                LegendSymbolLength = 34,
                LegendFontSize = 13,
                LegendPadding = 2,
                LegendMargin = 6,
                LegendLineSpacing = 4,
            }
        );
        int height = Size.Height + (17 * model.Series.Count(item => item.Title is not null)),
            total = height + (34 * atRisk.Count);
        using var reader = XmlReader.Create(
            new StringReader(SvgExporter.ExportToString(model, Size.Width, height, isDocument: false, new TextMeasurer())),
            new() { DtdProcessing = DtdProcessing.Ignore }
        );
        XElement svg = XDocument.Load(reader).Root!;
        XNamespace space = svg.Name.Namespace;
        svg.SetAttributeValue("viewBox", $"0 0 {Size.Width} {total}");
        svg.SetAttributeValue("height", total);
        svg.SetAttributeValue("role", "img");
        svg.AddFirst(
            new XElement(space + "title", Label(title, 200)),
            new XElement(space + "rect", new XAttribute("width", "100%"), new XAttribute("height", "100%"), new XAttribute("fill", "white"))
        );
        svg.Add(NumbersAtRisk(space, height));

        // The legend's clipping box fits the measured font, and would cut the words in a wider one.
        svg.Descendants(space + "text").Ancestors().Attributes("clip-path").Distinct().Remove();
        foreach (XAttribute attribute in svg.Descendants().Attributes())
        {
            attribute.Value = attribute.Name.LocalName switch
            {
                "id" or "clip-path" => attribute.Value.Replace("clipPath", $"{name}-clip", StringComparison.Ordinal),
                "points" or "cx" or "cy" or "x" => SurplusDigits().Replace(attribute.Value, ""),
                "font-family" => Fonts,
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

    private IEnumerable<XElement> NumbersAtRisk(XNamespace space, int top)
    {
        XElement Text(double x, int y, string anchor, OxyColor colour, string text) =>
            new(
                space + "text",
                new XAttribute("x", x),
                new XAttribute("y", y),
                new XAttribute("text-anchor", anchor),
                new XAttribute("fill", $"#{colour.R:X2}{colour.G:X2}{colour.B:X2}"),
                new XAttribute("font-family", Fonts),
                new XAttribute("font-size", 12),
                text
            );
        return atRisk.SelectMany(
            (row, k) =>
                row
                    .Counts.Select(at =>
                        Text(horizontal.Transform(at.Time), top + (34 * k) + 27, "middle", row.Colour, at.Count.ToString("N0", Invariant))
                    )
                    .Prepend(Text(8, top + (34 * k) + 11, "start", row.Colour, Label(row.Name, 60)))
        );
    }

    /// <summary>The library's own measure is in points, a quarter short of a browser's pixels; and a fallback font may be wider still.</summary>
    private sealed class TextMeasurer() : PdfRenderContext(440, 300, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new((1.6 * base.MeasureText(text, fontFamily, fontSize, fontWeight).Width) + (fontSize * text.Count(c => c > 0xFF)), fontSize);
    }
}

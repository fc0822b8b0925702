using System.Net;
using System.Text;

namespace Frailty.Reports;

/// <summary>A page under construction. All text passes through here to be escaped, so none of a user's can become markup.</summary>
internal sealed class Page(string title)
{
    private readonly StringBuilder body = new();
    private bool inPlots;

    public List<Plot> Plots { get; } = [];

    public void Heading(string text) => Block($"<h2>{Escape(text)}</h2>");

    public void Paragraph(string text) => Block($"<p>{Escape(text)}</p>");

    public void Facts(IEnumerable<string[]> facts) =>
        Block($"<dl>{string.Concat(facts.Select(fact => $"<dt>{Escape(fact[0])}</dt><dd>{Escape(fact[1])}</dd>"))}</dl>");

    public void Warnings(IReadOnlyList<string> warnings)
    {
        if (warnings.Count > 0)
        {
            Heading("Warnings");
            Block($"<ul class=\"warnings\">{string.Concat(warnings.Select(warning => $"<li>{Escape(warning)}</li>"))}</ul>");
        }
    }

    /// <summary>A table whose first row is its header. One without other rows is left out.</summary>
    public void Table(string[][] rows)
    {
        string Row(string[] cells, string tag) =>
            $"<tr>{string.Concat(cells.Zip(rows[0], (cell, label) => $"<{tag} data-label=\"{Escape(label)}\">{Escape(cell)}</{tag}>"))}</tr>\n";
        if (rows.Length > 1)
        {
            Block(
                $"<div class=\"scroll\"><table><thead>{Row(rows[0], "th")}</thead><tbody>\n"
                    + $"{string.Concat(rows.Skip(1).Select(row => Row(row, "td")))}</tbody></table></div>"
            );
        }
    }

    public void Add(string name, string heading, string caption, Chart chart)
    {
        if (chart.ToSvg(name, heading) is not { } svg)
        {
            return;
        }

        Plots.Add(new(name, heading, caption, svg));
        body.Append(inPlots ? "" : "<div class=\"plots\">\n");
        inPlots = true;
        string download =
            $"<a download=\"{name}.svg\" href=\"data:image/svg+xml;base64,{Convert.ToBase64String(Encoding.UTF8.GetBytes(svg))}\">Save as SVG</a>";
        body.Append(Invariant, $"<figure><h3>{Escape(heading)}</h3>\n{svg}\n<figcaption>{Escape(caption)} {download}</figcaption></figure>\n");
    }

    public string ToHtml()
    {
        Block("");
        using var style = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream("report.css")!);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{Escape(title)}</title>
            <style>
            {style.ReadToEnd()}</style>
            </head>
            <body>
            <h1>{Escape(title)}</h1>
            {body}</body>
            </html>

            """;
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(Printable(text));

    private void Block(string html)
    {
        body.Append(inPlots ? "</div>\n" : "").Append(html).Append('\n');
        inPlots = false;
    }
}

using System.Net;
using System.Text;

namespace Frailty.Reports;

/// <summary>A page under construction. All text passes through here to be escaped, so none of a user's can become markup.</summary>
internal sealed class Page(string title)
{
    private readonly StringBuilder body = new();
    private string? gallery;

    public List<Plot> Plots { get; } = [];

    public void Heading(string text) => Block($"<h2>{Escape(text)}</h2>");

    public void Paragraph(string? text) => Block(text is null ? "" : $"<p>{Escape(text)}</p>");

    public void Note(string text) => Block($"<p class=\"caption\">{Escape(text)}</p>");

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

    /// <summary>A few large figures, each with its name and limits.</summary>
    public void Headlines(IEnumerable<(string Name, string Figure, string Limits)> tiles) =>
        Block(
            "<div class=\"headlines\">"
                + string.Concat(tiles.Select(t => $"<div>{Escape(t.Name)}<strong>{Escape(t.Figure)}</strong><small>{Escape(t.Limits)}</small></div>"))
                + "</div>"
        );

    /// <summary>A table whose first row is its header. One without other rows is left out.</summary>
    public void Table(string[][] rows, string? caption = null)
    {
        // On a phone what stands in brackets goes beneath its figure, so that the columns stay side by side.
        static string Cell(string text, int column) =>
            column > 0 && text.IndexOf(" (", StringComparison.Ordinal) is > 0 and int at
                ? $"{Escape(text[..at])} <small>{Escape(text[(at + 1)..])}</small>"
                : Escape(text).Replace(".", column == 0 ? ".<wbr>" : ".", StringComparison.Ordinal);
        static string Row(string[] cells, string tag) => $"<tr>{string.Concat(cells.Select((cell, k) => $"<{tag}>{Cell(cell, k)}</{tag}>"))}</tr>\n";
        if (rows.Length > 1)
        {
            Block(
                (caption is null ? "" : $"<p class=\"caption\">{Escape(caption)}</p>")
                    + $"<div class=\"scroll\"><table><thead>{Row(rows[0], "th")}</thead><tbody>\n"
                    + $"{string.Concat(rows.Skip(1).Select(row => Row(row, "td")))}</tbody></table></div>"
            );
        }
    }

    /// <summary>Adds a plot, unless it has nothing to draw. Small ones stand several in a row, under one caption.</summary>
    public void Add(string name, string heading, string caption, Chart chart, bool small = false)
    {
        if (chart.ToSvg(name, heading) is not { } svg)
        {
            return;
        }

        Plots.Add(new(name, heading, caption, svg));
        string kind = small ? "plots small" : "plots";
        if (gallery != kind)
        {
            Block($"<div class=\"{kind}\">");
            gallery = kind;
        }

        string download =
            $"<a download=\"{name}.svg\" href=\"data:image/svg+xml;base64,{Convert.ToBase64String(Encoding.UTF8.GetBytes(svg))}\">Save as SVG</a>";
        string below = small ? "" : $"<figcaption>{Escape(caption)} {download}</figcaption>";
        body.Append(Invariant, $"<figure><h3>{Escape(heading)}</h3>\n{svg}\n{below}</figure>\n");
    }

    public string ToHtml(string? command)
    {
        string again = command is null ? "" : $"<h2>To make this page again</h2>\n<pre>{Escape(command)}</pre>\n";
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
            {body}{(gallery is null ? "" : "</div>")}{again}</body>
            </html>

            """;
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(Printable(text));

    private void Block(string html)
    {
        body.Append(gallery is null ? "" : "</div>\n").Append(html).Append('\n');
        gallery = null;
    }
}

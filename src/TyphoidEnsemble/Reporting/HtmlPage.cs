using System.Net;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Reporting;

/// <summary>
/// A page with no script and nothing to fetch. Every piece of text passes through <see cref="Text"/>.
/// </summary>
internal sealed class HtmlPage : IDisposable
{
    private const int LongestText = 300,
        LongestCode = 100_000;

    private const string Style = """
        body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; }
        body { max-width: 1000px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
        h1 { margin-bottom: 0.2em; font-size: 1.45em; line-height: 1.2; }
        h2 { margin-top: 1.6em; border-bottom: 1px solid #ddd; break-after: avoid; }
        p { margin: 0.4em 0; }
        h2 + p { break-after: avoid; }
        .quiet { color: #595959; }
        .headline { font-size: 1.15em; margin: 0.8em 0; }
        .warning { border-left: 4px solid #e69f00; background: #fdf5e3; padding: 0.4em 0.8em; }
        .numbers { overflow-x: auto; margin: 0.8em 0; }
        .numbers table { font: inherit; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
        .numbers p { font-weight: 600; break-after: avoid; }
        .numbers td, .numbers th { padding: 1px 0 1px 1.3em; text-align: right; white-space: nowrap; }
        .numbers th { font-weight: 400; color: #595959; }
        .numbers tr > :first-child { text-align: left; padding-left: 0; white-space: normal; }
        .numbers th.group { font-weight: 600; color: inherit; padding-top: 0.4em; }
        .charts { margin: 12px 0; }
        figure { display: inline-block; vertical-align: top; width: 50%; margin: 0 0 12px; break-inside: avoid; }
        figure.main, figure.diagram { width: 100%; }
        figure.phone { display: none; }
        svg { width: 100%; height: auto; }
        .diagram svg { width: auto; max-width: 100%; }
        pre { background: #f4f4f4; padding: 0.8em; white-space: pre-wrap; max-height: 14em; overflow: auto; }
        summary { font-weight: 600; margin-top: 0.8em; cursor: pointer; }
        table { border-collapse: collapse; font: 13px ui-monospace, monospace; }
        td { padding: 2px 1.5em 2px 0; border-bottom: 1px solid #eee; vertical-align: top; }
        details td:first-child { min-width: 10em; }
        tr { break-inside: avoid; }
        @media screen and (max-width: 640px) {
          figure, figure.phone { display: block; width: 100%; }
          figure.main, .lesser { display: none; }
          .numbers { font-size: 13px; }
          .numbers td, .numbers th { padding-left: 0.7em; white-space: normal; }
        }
        @media print {
          body { font-size: 10pt; margin: 0; padding: 0; print-color-adjust: exact; }
          .numbers { font-size: 8.5pt; overflow: visible; }
          .numbers td, .numbers th { padding-left: 0.8em; white-space: normal; }
          table { font-size: 8pt; }
          pre { max-height: none; }
        }
        """;

    private readonly StreamWriter writer;
    private readonly string end;
    private int charts;

    private HtmlPage(Stream stream, string start, string end)
    {
        (writer, this.end) = (new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" }, end);
        writer.WriteLine(start);
    }

    public HtmlPage(Stream stream, string title)
        : this(
            stream,
            $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{Text(title)}</title>
            <style>{Style}</style>
            </head>
            <body>
            <h1>{Text(title)}</h1>
            """,
            "</body>\n</html>"
        ) { }

    /// <summary>A part of another page, whose style it takes.</summary>
    public static HtmlPage Fragment(Stream stream, string title) =>
        new(stream, $"<div><p><b>{Text(title)}</b></p>", "</div>");

    public static string Text(string text, int longest = LongestText) =>
        WebUtility.HtmlEncode((text.Length > longest ? $"{text[..longest]}…" : text).Printable());

    /// <summary>Adds markup, in which all text has been escaped already.</summary>
    public void Markup(string html) => writer.WriteLine(html);

    public void Heading(string text) => Markup($"<h2>{Text(text)}</h2>");

    public void Paragraph(string text, string? kind = null)
    {
        if (!string.IsNullOrWhiteSpace(text))
        {
            Markup($"<p{(kind is null ? "" : $" class=\"{kind}\"")}>{Text(text.Trim(), 4 * LongestText)}</p>");
        }
    }

    public void Code(string text) => Markup($"<pre>{Text(text, LongestCode)}</pre>");

    /// <summary>A main chart is there twice, since its wide form is too small to read on a phone.</summary>
    public void Charts(IReadOnlyList<Chart> row)
    {
        string Figure(Chart chart, string kind) =>
            $"<figure class=\"{kind}\">{chart.ToSvg(charts++, isNarrow: kind == "phone")}</figure>";
        string Figures(Chart chart) =>
            chart.FixedWidth is not null ? Figure(chart, "diagram")
            : chart.IsMain ? Figure(chart, "main") + Figure(chart, "phone")
            : Figure(chart, "half");
        if (row.Count > 0)
        {
            Markup($"<div class=\"charts\">{string.Concat(row.Select(Figures))}</div>");
        }
    }

    public void Numbers(NumberTable table)
    {
        Markup($"<div class=\"numbers\"><p>{Text(table.Caption)}</p><table>");
        foreach ((int k, string[] row) in table.Rows.Index())
        {
            Markup(
                $"<tr>{string.Concat(row.Select(cell => k == 0 ? $"<th>{Text(cell)}</th>" : $"<td>{Text(cell)}</td>"))}</tr>"
            );
        }

        Markup("</table></div>");
    }

    public void Table(IEnumerable<string[]> rows)
    {
        Markup("<table>");
        foreach (string[] row in rows)
        {
            Markup($"<tr>{string.Concat(row.Select(cell => $"<td>{Text(cell)}</td>"))}</tr>");
        }

        Markup("</table>");
    }

    public void Dispose()
    {
        Markup(end);
        writer.Dispose();
    }
}

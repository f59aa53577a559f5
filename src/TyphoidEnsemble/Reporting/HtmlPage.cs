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
        body { max-width: 1240px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
        h1 { margin-bottom: 0.2em; font-size: 1.45em; line-height: 1.2; }
        .answer { overflow-x: auto; margin: 0.8em 0; }
        .answer table { font: inherit; font-variant-numeric: tabular-nums; }
        .answer caption { text-align: left; font-weight: 600; }
        .answer td, .answer th { padding: 1px 0 1px 1.3em; text-align: right; white-space: nowrap; }
        .answer th { font-weight: 400; color: #595959; }
        .answer tr > :first-child { text-align: left; padding-left: 0; }
        .answer th.group { font-weight: 600; color: inherit; padding-top: 0.4em; }
        @media (max-width: 640px) { .range { display: none; } }
        h2 { margin-top: 1.6em; border-bottom: 1px solid #ddd; }
        p { margin: 0.4em 0; }
        .quiet { color: #595959; }
        .charts { display: flex; flex-wrap: wrap; gap: 12px; align-items: flex-start; margin: 12px 0; }
        svg { max-width: 100%; height: auto; }
        .warning { border-left: 4px solid #e69f00; background: #fdf5e3; padding: 0.4em 0.8em; }
        pre { background: #f4f4f4; padding: 0.8em; white-space: pre-wrap; max-height: 14em; overflow: auto; }
        summary { font-weight: 600; margin-top: 0.8em; cursor: pointer; }
        table { border-collapse: collapse; font: 13px ui-monospace, monospace; }
        td { padding: 2px 1.5em 2px 0; border-bottom: 1px solid #eee; vertical-align: top; }
        """;

    private readonly StreamWriter writer;
    private int charts;

    public HtmlPage(Stream stream, string title)
    {
        writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        writer.WriteLine(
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
            """
        );
    }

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

    public void Charts(IReadOnlyList<Chart> row)
    {
        if (row.Count > 0)
        {
            Markup($"<div class=\"charts\">\n{string.Join('\n', row.Select(chart => chart.ToSvg(charts++)))}\n</div>");
        }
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
        Markup("</body>\n</html>");
        writer.Dispose();
    }
}

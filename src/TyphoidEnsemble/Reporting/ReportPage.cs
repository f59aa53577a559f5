using System.Net;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>
/// The report as one page, with no script and nothing to fetch. Every piece of text passes through <see cref="Text"/>.
/// </summary>
internal static class ReportPage
{
    private const int MostRows = 500,
        RowsLeftOpen = 30,
        LongestText = 300,
        LongestCommand = 100_000;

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

    public static void Write(Report report, Stream stream)
    {
        using var page = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        (RunPlan plan, Execution execution) = (report.RunState.Plan, report.RunState.Execution);
        string title = Text(plan.Model.Title ?? plan.Model.Origin);
        page.WriteLine(
            $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{title}</title>
            <style>{Style}</style>
            </head>
            <body>
            <h1>{title}</h1>
            """
        );
        WriteAnswer(page, report.Answer);
        report.Coverage.ToList().ForEach(line => Paragraph(page, "", line));
        Paragraph(
            page,
            "quiet",
            $"{plan.Study.Describe(report.RunState.AllPaths)} by {plan.Description}. "
                + $"They took {execution.Seconds.Brief(3)} s on {execution.Backend.Word()} ({execution.Device}), "
                + $"in {execution.Precision.Word()} precision."
        );
        execution.Notes.Concat(report.RunState.Findings).ToList().ForEach(note => Paragraph(page, "quiet", note));
        report.RunState.Warnings.ToList().ForEach(warning => Paragraph(page, "warning", warning));

        int id = 0;
        foreach (Section section in report.Sections)
        {
            page.Write(section.Heading is null ? "" : $"<h2>{Text(section.Heading)}</h2>\n");
            Paragraph(page, "quiet", section.Note);
            string charts = string.Join('\n', section.Charts.Select(chart => chart.ToSvg(id++)));
            page.Write(charts == "" ? "" : $"<div class=\"charts\">\n{charts}\n</div>\n");
        }

        Paragraph(page, "quiet", plan.Model.Source ?? "");
        var first = new Point(
            Inputs.Of(plan.SingleModel, plan.Options, plan.Points[0].Scenario, plan.Draws),
            plan.Points[0].Swept
        );
        foreach ((string heading, string[][] rows) in ModelText.Tables(plan.SingleModel, first.DescribeValues()))
        {
            FoldedTable(page, heading, rows);
        }

        string command = Text(CommandLine.Repeating(plan, execution.Precision), LongestCommand);
        page.WriteLine($"<h2>To repeat this run</h2>\n<pre>{command}</pre>");
        Paragraph(
            page,
            "quiet",
            $"TyphoidEnsemble {RunRecord.ProgramVersion}. "
                + "run.json has the model's text and every option, and the Parquet files have every number."
        );
        page.WriteLine("</body>\n</html>");
    }

    private static void WriteAnswer(TextWriter page, AnswerTable answer)
    {
        if (answer.Rows.Count < 2)
        {
            return;
        }
        page.WriteLine($"<div class=\"answer\"><table><caption>{Text(answer.Title)}</caption>");
        foreach ((int k, string[] row) in answer.Rows.Index())
        {
            bool startsGroup = k == 0 || row[0] != answer.Rows[k - 1][0];
            string tag = k == 0 ? "th" : "td";
            string Cell(int column)
            {
                bool isRange = answer.Rows[0][column].Contains('%') && row.Length > 4;
                return $"<{tag}{(isRange ? " class=\"range\"" : "")}>{Text(row[column])}</{tag}>";
            }

            page.Write(
                k > 0 && startsGroup && row[0] != ""
                    ? $"<tr><th class=\"group\" colspan=\"{row.Length - 1}\">{Text(row[0])}</th></tr>\n"
                    : ""
            );
            page.WriteLine($"<tr>{string.Concat(Enumerable.Range(1, row.Length - 1).Select(Cell))}</tr>");
        }
        page.WriteLine("</table></div>");
        answer.Notes.ToList().ForEach(note => Paragraph(page, "quiet", note));
    }

    private static void FoldedTable(TextWriter page, string heading, string[][] rows)
    {
        string open = rows.Length <= RowsLeftOpen ? " open" : "";
        string part = rows.Length > MostRows ? $" (the first {MostRows} of {rows.Length.Grouped()})" : "";
        page.WriteLine($"<details{open}><summary>{Text(heading)}{part}</summary><table>");
        foreach (string[] row in rows.Take(MostRows))
        {
            page.WriteLine($"<tr>{string.Concat(row.Select(cell => $"<td>{Text(cell)}</td>"))}</tr>");
        }

        page.WriteLine("</table></details>");
    }

    private static void Paragraph(TextWriter page, string kind, string text) =>
        page.Write(
            string.IsNullOrWhiteSpace(text)
                ? ""
                : $"<p{(kind == "" ? "" : $" class=\"{kind}\"")}>{Text(text.Trim(), 4 * LongestText)}</p>\n"
        );

    private static string Text(string text, int longest = LongestText) =>
        WebUtility.HtmlEncode((text.Length > longest ? $"{text[..longest]}…" : text).Printable());
}

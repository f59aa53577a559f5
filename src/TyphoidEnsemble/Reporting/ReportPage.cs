using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Reporting;

/// <summary>The report as one page.</summary>
internal static class ReportPage
{
    private const int MostRows = 500,
        MostAnswerRows = 3000,
        RowsLeftOpen = 30;

    public static void Write(Report report, Stream stream)
    {
        (RunState run, Execution execution) = (report.RunState, report.RunState.Execution);
        using var page = new HtmlPage(stream, run.Layout.Model.Title);
        WriteOpening(page, run, report.Answer, report.Coverage);
        foreach (Section section in report.Sections)
        {
            if (section.Heading is { } heading)
            {
                page.Heading(heading);
            }

            page.Paragraph(section.Note, "quiet");
            page.Charts(section.Charts);
            section.Tables.ToList().ForEach(page.Numbers);
        }

        page.Paragraph(report.Model.Source, "quiet");

        foreach ((string heading, string[][] rows) in report.Model.Tables)
        {
            FoldedTable(page, heading, rows);
        }

        if (report.Answer.IsPartial)
        {
            page.Heading("Every scenario and sweep point");
            WriteAnswer(page, new AnswerTable(report.RunState, MostAnswerRows));
        }

        page.Heading("How this was run");
        page.Paragraph(
            $"{run.Estimator.Describe(run.AllPaths)} by {run.Description}. "
                + $"They took {execution.Seconds.Brief(3)} s on {execution.Backend.Word()} ({execution.Device}), "
                + $"in {execution.Precision.Word()} precision.",
            "quiet"
        );
        execution.Notes.ToList().ForEach(note => page.Paragraph(note, "quiet"));
        page.Paragraph("To repeat this run:");
        page.Code(CommandLine.Repeating(run, execution.Precision));
        page.Paragraph(
            $"TyphoidEnsemble {RunRecord.ProgramVersion}. "
                + "run.json has the model's text and every option, and the Parquet files have every number.",
            "quiet"
        );
    }

    /// <summary>The opening of the page by itself, as a notebook shows it.</summary>
    public static void WriteSummary(RunState run, Delivery delivery, Stream stream)
    {
        using var page = HtmlPage.Fragment(stream, run.Layout.Model.Title);
        WriteOpening(page, run, new AnswerTable(run), Observations.Coverage(run, delivery));
    }

    private static void WriteOpening(HtmlPage page, RunState run, AnswerTable answer, IEnumerable<string> coverage)
    {
        page.Paragraph(new Headline(run).Text() ?? "", "headline");
        WriteAnswer(page, answer);
        page.Paragraph(Captions.NeverHappened(run) ?? "");
        if (new PassageTable(run) is { Rows.Count: > 1 } passages)
        {
            page.Numbers(new NumberTable(passages.Title, passages.Rows));
        }

        coverage.ToList().ForEach(line => page.Paragraph(line));
        run.Warnings.ToList().ForEach(warning => page.Paragraph(warning.Text, "warning"));
        run.Findings.ToList().ForEach(note => page.Paragraph(note, "quiet"));
    }

    private static void WriteAnswer(HtmlPage page, AnswerTable answer)
    {
        if (answer.Rows.Count < 2)
        {
            return;
        }
        page.Markup($"<div class=\"numbers\"><p>{HtmlPage.Text(answer.Title)}</p><table>");
        foreach ((int k, string[] row) in answer.Rows.Index())
        {
            bool startsGroup = k == 0 || row[0] != answer.Rows[k - 1][0];
            string tag = k == 0 ? "th" : "td";
            string Cell(int column)
            {
                bool isLesser =
                    row.Length > 5
                    && answer.Rows[0][column] is ("95% of paths" or "95% range" or "simulation error" or "sd");
                return $"<{tag}{(isLesser ? " class=\"lesser\"" : "")}>{HtmlPage.Text(row[column])}</{tag}>";
            }

            page.Markup(
                k > 0 && startsGroup && row[0] != ""
                    ? $"<tr><th class=\"group\" colspan=\"{row.Length - 1}\">{HtmlPage.Text(row[0])}</th></tr>\n"
                    : ""
            );
            page.Markup($"<tr>{string.Concat(Enumerable.Range(1, row.Length - 1).Select(Cell))}</tr>");
        }
        page.Markup("</table></div>");
        answer.Notes.ToList().ForEach(note => page.Paragraph(note, "quiet"));
    }

    private static void FoldedTable(HtmlPage page, string heading, string[][] rows)
    {
        string open = rows.Length <= RowsLeftOpen ? " open" : "";
        string part = rows.Length > MostRows ? $" (the first {MostRows} of {rows.Length.Grouped()})" : "";
        page.Markup($"<details{open}><summary>{HtmlPage.Text(heading)}{part}</summary>");
        page.Table(rows.Take(MostRows));
        page.Markup("</details>");
    }
}

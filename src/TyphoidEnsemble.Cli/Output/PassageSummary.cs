using TyphoidEnsemble.Reporting;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>
/// The table of a probability, with advice where it is too small to count.
/// </summary>
internal sealed class PassageSummary(Terminal terminal, RunState run)
{
    private const int FewHits = 10;

    private bool CanSplit => run.Layout is { CountsPaths: true, Options.Method: Method.Ssa or Method.Tau };

    private string Advice =>
        $"'{(run.Layout.Question.Kind == QuestionKind.Risk ? "risk" : "extinction")} --rare' estimates such probabilities.";

    public void Print()
    {
        if (!run.Layout.HasCondition || run.AllPaths == 0)
        {
            return;
        }

        terminal.Line();
        if (Captions.NeverHappened(run) is { } sentence)
        {
            terminal.Line(CanSplit && run.Layout.Question.IsOfProbability ? $"{sentence} {Advice}" : sentence);
            return;
        }

        var table = new PassageTable(run);
        terminal.Line($"{table.Title}:");
        terminal.Table(table.Rows);
        table.Notes.ToList().ForEach(note => terminal.Line($"  {note}"));
        if (CanSplit && run.Layout.Question.IsOfProbability && run.Totals.Any(totals => totals.Hits.Sum() < FewHits))
        {
            terminal.Line($"  With fewer than {FewHits} hits, counting says little. {Advice}");
        }

        if (run.Totals.Length > PassageTable.MostRows)
        {
            terminal.Line($"  and {run.Totals.Length - PassageTable.MostRows} more points");
        }
    }
}

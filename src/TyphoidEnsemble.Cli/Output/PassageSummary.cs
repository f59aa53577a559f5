using TyphoidEnsemble.Common;
using TyphoidEnsemble.Reporting;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Studies.Splitting;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>
/// How likely and how soon: the probability at the horizon, and the times by which half and 95% of paths are decided.
/// </summary>
internal sealed class PassageSummary(Terminal terminal, RunState run)
{
    private const int MostRows = 40,
        FewHits = 10;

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

        terminal.Line(
            $"{run.Layout.Question.Subject} by {Calendar.When(run.Layout.Until, run.Layout.Model.Calendar)}:"
        );
        int[] points = [.. run.Points.Take(MostRows)];
        if (run.Layout.IsDeterministic)
        {
            terminal.Table([
                ["scenario", "on the deterministic path"],
                .. points.Select(point => new[] { Captions.Of(run.Layout.Points[point], run.Layout), By(point, 1) }),
            ]);
        }
        else if (!run.Layout.CountsPaths)
        {
            PrintRare(points);
        }
        else
        {
            PrintProbabilities(points);
        }
        if (CanSplit && run.Totals.Any(totals => totals.Hits.Sum() < FewHits))
        {
            terminal.Line($"  With fewer than {FewHits} hits, counting says little. {Advice}");
        }

        if (run.Totals.Length > MostRows)
        {
            terminal.Line($"  and {run.Totals.Length - MostRows} more points");
        }
    }

    private void PrintRare(int[] points)
    {
        RareEstimate[] estimates = [.. points.Select(point => new RareEstimate(run, point))];
        terminal.Table([
            ["scenario", "probability", "95% interval", "replicates", "mean time"],
            .. from estimate in estimates
            let last = estimate.Passages().Last()
            select new[]
            {
                Captions.Of(last.Point, run.Layout),
                estimate.Doubt is null ? last.Probability.Brief(3) : "unknown",
                $"{last.Lower.Brief(3)} to {last.Upper.Brief(3)}",
                last.Paths.Grouped(),
                estimate.MeanTime().Time?.Roughly() ?? "-",
            },
        ]);
        foreach (
            string obstacle in estimates.Select(estimate => estimate.MeanTime().Obstacle).OfType<string>().Distinct()
        )
        {
            terminal.Line($"  There is no mean time, because {obstacle}.");
        }
    }

    private void PrintProbabilities(int[] points)
    {
        double?[] branching = [.. points.Select(point => run.Source.Value.Branching?.ElementAtOrDefault(point))];
        int columns = branching.Any(value => value is not null) ? 6 : 5;
        string[] header =
        [
            "scenario",
            "probability",
            "95% interval",
            "median time",
            "95% time",
            "branching (eventual)",
        ];
        terminal.Table([
            header[..columns],
            .. points.Select((point, i) => Row(point).Append(branching[i]?.Brief(4) ?? "-").Take(columns).ToArray()),
        ]);
    }

    private string By(int point, double share) =>
        run.PassagesOf(point).FirstOrDefault(row => row.Probability >= share) is { } row
            ? $"by {(row.Date is { } date ? Calendar.Iso(date) : row.Time.Brief())}"
            : "not reached";

    private string[] Row(int point)
    {
        Passage last = run.PassagesOf(point).Last();
        int digits = last.Digits;
        return
        [
            Captions.Of(last.Point, run.Layout),
            last.Count == 0 ? $"below {last.Upper.Brief(2)} (no path)" : last.Probability.Brief(digits),
            $"{last.Lower.Brief(digits)} to {last.Upper.Brief(digits)}",
            By(point, 0.5),
            By(point, 0.95),
        ];
    }
}

using TyphoidEnsemble.Analysis;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>
/// How likely and how soon: the probability at the horizon, and the times by which half and 95% of paths are decided.
/// </summary>
internal sealed class PassageSummary(Terminal terminal, Outcome outcome)
{
    private const int MostRows = 40;

    public void Print()
    {
        if (outcome.Plan.Spec.Condition is null || outcome.AllPaths == 0)
        {
            return;
        }

        terminal.Line();
        terminal.Line($"{outcome.Plan.Question.Subject} by t = {outcome.Plan.Options.Until!.Value.Brief()}:");
        int[] points = [.. outcome.Points.Take(MostRows)];
        if (outcome.Plan.IsDeterministic)
        {
            terminal.Table([
                ["scenario", "on the deterministic path"],
                .. points.Select(point => new[] { outcome.Plan.Points[point].Label, By(point, 1) }),
            ]);
        }
        else
        {
            PrintProbabilities(points);
        }

        if (outcome.Totals.Length > MostRows)
        {
            terminal.Line($"  and {outcome.Totals.Length - MostRows} more points");
        }
    }

    private void PrintProbabilities(int[] points)
    {
        double?[] branching =
        [
            .. points.Select(point =>
                outcome.Plan.Question.Study == Study.Extinction
                    ? Analyzer.BranchingIfApt(outcome.Plan.Points[point])
                    : null
            ),
        ];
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
        outcome.PassagesOf(point).FirstOrDefault(row => row.Probability >= share) is { } row
            ? $"by {row.Time.Brief()}"
            : "not reached";

    private string[] Row(int point)
    {
        Passage last = outcome.PassagesOf(point).Last();
        int digits = last.Digits;
        return
        [
            last.Point.Label,
            last.Count == 0 ? $"below {last.Upper.Brief(2)} (no path)" : last.Probability.Brief(digits),
            $"{last.Lower.Brief(digits)} to {last.Upper.Brief(digits)}",
            By(point, 0.5),
            By(point, 0.95),
        ];
    }
}

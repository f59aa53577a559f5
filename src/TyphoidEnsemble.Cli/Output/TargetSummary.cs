using TyphoidEnsemble.Common;
using TyphoidEnsemble.Reporting;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>Says between which values of the swept parameter the probability at the horizon crosses a target.</summary>
internal static class TargetSummary
{
    public static void PrintAlong(Terminal terminal, RunState run, double target, string along)
    {
        string[] others = [.. run.Layout.Options.Sweep.Keys.Except([along])];
        string Show(double? value) =>
            value is null ? "beyond the sweep"
            : run.Layout.SweptDates?.ContainsKey(along) == true ? Captions.Moment(value, run.Layout)
            : AnswerTable.Show(value);
        terminal.Line();
        terminal.Line($"The probability crosses {target.Brief()} at:");
        terminal.Table([
            ["scenario", .. others, along, "95% interval"],
            .. Crossing
                .AllOf(run, target, along)
                .Select(row =>
                    (string[])
                        [
                            row.Scenario,
                            .. others.Select(name => Captions.Swept(name, row.Swept[name], run.Layout)),
                            Show(row.Value),
                            row.Value is null ? "" : $"{Show(row.Lower)} to {Show(row.Upper)}",
                        ]
                ),
        ]);
    }

    public static void Print(Terminal terminal, RunState run, double target)
    {
        string name = run.Layout.Options.Sweep.Keys.Single();
        string At(Passage row) =>
            $"{name} = {Captions.Swept(name, row.Point.Swept[0], run.Layout)} ({row.Probability.Brief(4)})";
        terminal.Line();
        foreach (
            IGrouping<string, Passage> scenario in run
                .Points.Select(point => run.PassagesOf(point).Last())
                .GroupBy(row => row.Scenario)
        )
        {
            Passage[] rows = [.. scenario.OrderBy(row => row.Point.Swept[0])];
            string[] crossings =
            [
                .. rows.Zip(rows.Skip(1))
                    .Where(pair => pair.First.Probability >= target != pair.Second.Probability >= target)
                    .Select(pair => $"between {At(pair.First)} and {At(pair.Second)}"),
            ];
            terminal.Line(
                crossings.Length > 0
                    ? $"In {scenario.Key}, "
                        + $"the probability crosses {target.Brief()} {string.Join(", and again ", crossings)}."
                    : $"In {scenario.Key}, "
                        + $"the probability stays {(rows[0].Probability >= target ? "at or above" : "below")} "
                        + $"{target.Brief()} over the whole sweep. "
                        + $"It is nearest at {At(rows.MinBy(row => Math.Abs(row.Probability - target))!)}."
            );
            if (rows.Where(row => row.Lower < target && target < row.Upper).ToArray() is [_, ..] unsure)
            {
                terminal.Line(
                    $"The 95% interval includes {target.Brief()} at {name} = "
                        + $"{string.Join(", ", unsure.Select(row => Captions.Swept(name, row.Point.Swept[0], run.Layout)))}: "
                        + "more paths would settle that."
                );
            }
        }
    }
}

using TyphoidEnsemble.Common;
using TyphoidEnsemble.Reporting;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>The few lines that end a run.</summary>
internal sealed class Summary(Terminal terminal, RunState run, Delivery delivery)
{
    private const int MostVariables = 12,
        MostPointsWithBands = 6;

    private Layout Layout => run.Layout;

    public void Print(string folder, IEnumerable<string> files)
    {
        if (new Headline(run).Text() is { } headline)
        {
            terminal.Line();
            terminal.Line(headline);
        }

        var answer = new AnswerTable(run);
        if (answer.Rows.Count > 1)
        {
            terminal.Line();
            terminal.Line($"{answer.Title}:");
            terminal.Table(answer.Rows, leftColumns: answer.LabelColumns);
            answer.Notes.ToList().ForEach(note => terminal.Line($"  {note}"));
        }
        int mostPoints = answer.Rows.Count > 1 ? 1 : MostPointsWithBands;
        if (Layout.CountsPaths && Layout.Variables.Length > 0 && Layout.Points.Length <= mostPoints)
        {
            foreach (int point in run.Points)
            {
                PrintBands(point);
            }
        }

        new PassageSummary(terminal, run).Print();
        Execution execution = run.Execution;
        terminal.Line();
        Observations.Coverage(run, delivery).ToList().ForEach(terminal.Line);
        string unit = run.Estimator.Unit;
        double rate = run.AllPaths / execution.Seconds;
        terminal.Line(
            $"{run.AllPaths.Grouped()} {unit}{(run.AllPaths == 1 ? "" : "s")} "
                + $"in {execution.Seconds.Brief(3)} s "
                + $"({(rate < 10 ? $"{(1 / rate).Brief(3)} s per {unit}" : $"{((long)rate).Grouped()} {unit}s/s")}) "
                + $"on {execution.Backend.Word()} ({execution.Device}), {execution.Precision.Word()} precision"
        );
        foreach (string note in execution.Notes.Concat(run.Findings))
        {
            terminal.Line(note);
        }

        if (!terminal.IsScratch)
        {
            terminal.Line($"Results in {folder}: {string.Join(", ", files)}");
        }
    }

    private void PrintBands(int point)
    {
        static string Show(double? value) => value?.Brief(5) ?? "-";
        terminal.Line();
        terminal.Line($"At {Captions.Horizon(Layout)}, {Captions.Of(Layout.Points[point], Layout)}:");
        terminal.Table([
            ["variable", "mean", "sd", "2.5%", "median", "97.5%"],
            .. Enumerable
                .Range(0, Math.Min(Layout.Variables.Length, MostVariables))
                .Select(variable => run.BandsOf(point, variable).Last())
                .Select(
                    (band, variable) =>
                        new[]
                        {
                            Captions.AtHorizon(variable, Layout),
                            Show(band.Mean),
                            Show(band.Sd),
                            Show(band.Quantile(0.025)),
                            Show(band.Quantile(0.5)),
                            Show(band.Quantile(0.975)),
                        }
                ),
        ]);
        if (Layout.Variables.Length > MostVariables)
        {
            terminal.Line($"  and {Layout.Variables.Length - MostVariables} more variables");
        }
    }
}

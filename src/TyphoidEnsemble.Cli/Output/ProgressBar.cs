using Spectre.Console;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>A bar with the time left, on a terminal only.</summary>
internal sealed class ProgressBar(ProgressTask task) : IProgress<double>
{
    public static T Around<T>(Terminal terminal, bool quiet, Func<ProgressBar?, T> work) =>
        terminal.IsInteractive && !quiet ? Show(terminal, work) : work(null);

    public void Describe(string status) => task.Description = Markup.Escape($"left; {status}");

    public void Report(double value) => task.Value = value;

    private static T Show<T>(Terminal terminal, Func<ProgressBar?, T> work) =>
        AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(terminal.Errors) })
            .Progress()
            .AutoClear(true)
            .Columns(
                new ProgressBarColumn(),
                new PercentageColumn(),
                new RemainingTimeColumn(),
                new TaskDescriptionColumn()
            )
            .Start(context => work(new ProgressBar(context.AddTask("left", maxValue: 1))));
}

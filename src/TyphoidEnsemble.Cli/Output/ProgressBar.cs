using Spectre.Console;

namespace TyphoidEnsemble.Cli.Output;

internal interface IProgressView : IProgress<double>
{
    void Describe(string status);
}

/// <summary>A bar with the time left, on a terminal only.</summary>
internal sealed class ProgressBar(ProgressTask task) : IProgressView
{
    public void Describe(string status) => task.Description = Markup.Escape($"left; {status}");

    public void Report(double value) => task.Value = value;

    public static T Show<T>(Terminal terminal, Func<IProgressView?, T> work) =>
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

using System.CommandLine;
using System.Globalization;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Results;
using static TyphoidEnsemble.Cli.Options.Values;

namespace TyphoidEnsemble.Cli.Options;

/// <summary>The options that say where results go and in what forms.</summary>
internal sealed class OutputOptions
{
    public Option<string> Out { get; } = Text("--out", "DIR", "The folder for the results. Default: a new one under results/.");

    public Option<bool> Force { get; } = Flag("--force", "Replaces the results already in the folder. Other files are never touched.");

    public Option<bool> Csv { get; } = Flag("--csv", "Writes each table as CSV too.");

    public Option<bool> NoReport { get; } = Flag("--no-report", "Leaves out report.html.");

    public Option<bool> Quiet { get; } = Flag("--quiet", "Prints only warnings and errors.");

    public IEnumerable<Option> All => [Out, Force, Csv, NoReport, Quiet];

    public OutputFolder Claim(ParseResult parsed, string model)
    {
        if (parsed.GetValue(Out) is { } path)
        {
            return new OutputFolder(path, parsed.GetValue(Force));
        }

        // The process's number tells apart runs that start in the same second.
        string stem = Path.Combine("results", $"{Path.GetFileNameWithoutExtension(model)}-{DateTime.Now.ToString("yyyyMMdd-HHmmss", CultureInfo.InvariantCulture)}");
        try
        {
            return new OutputFolder(stem, replace: false);
        }
        catch (InputException) when (Directory.Exists(stem))
        {
            return new OutputFolder($"{stem}-{Environment.ProcessId}", replace: false);
        }
    }

    /// <summary>Writes the result files and prints the summary.</summary>
    public void Deliver(ParseResult parsed, Outcome outcome, OutputFolder folder, Terminal terminal)
    {
        IReadOnlyList<string> files = ResultFiles.Write(outcome, folder, parsed.GetValue(Csv));
        outcome.Warnings.Except(outcome.Plan.Advice.Warnings).ToList().ForEach(terminal.Warning);
        if (!parsed.GetValue(Quiet))
        {
            new Summary(terminal, outcome).Print(folder.Path, files);
        }
    }
}

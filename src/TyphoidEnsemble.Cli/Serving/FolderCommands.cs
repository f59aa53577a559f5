using System.CommandLine;
using System.Text;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Reporting;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Cli.Serving;

/// <summary>What the packages do with a finished run, for which the command line has no need.</summary>
internal static class FolderCommands
{
    /// <summary>Gives its warnings and its summary again.</summary>
    public static Command Read(Terminal terminal)
    {
        Argument<string> folder = Values.FolderArgument();
        var command = new Command("read") { folder };
        command.SetAction(parsed => WithFinished(parsed.GetRequiredValue(folder), (record, run) =>
            {
                run.Warnings.ToList().ForEach(terminal.Warning);
                terminal.Line($"{run.Layout.Model.Title}: {run.Description}");
                new Summary(terminal, run, record.Delivery).Print(parsed.GetRequiredValue(folder), record.Files);
            }));
        return command;
    }

    /// <summary>Gives its summary as a piece of HTML, for a notebook.</summary>
    public static Command Html(Terminal terminal)
    {
        Argument<string> folder = Values.FolderArgument();
        var command = new Command("html") { folder };
        command.SetAction(parsed => WithFinished(parsed.GetRequiredValue(folder), (record, run) =>
            {
                using var bytes = new MemoryStream();
                ReportPage.WriteSummary(run, record.Delivery, bytes);
                terminal.Out.Write(Encoding.UTF8.GetString(bytes.ToArray()));
            }));
        return command;
    }

    /// <summary>Writes it into another folder, with its report.</summary>
    public static Command Save(Terminal terminal)
    {
        (Argument<string> source, var output) = (Values.FolderArgument(), new OutputOptions(terminal));
        var command = new Command("save") { source, output.Out, output.Force };
        command.SetAction(parsed => WithFinished(parsed.GetRequiredValue(source), (record, run) =>
            {
                using OutputFolder folder = output.Claim(parsed, record.Model.Name);
                folder.RequireFree();
                new RunStore(folder, record.Delivery with { Report = true }).Finish(run);
            }));
        return command;
    }

    private static void WithFinished(string folder, Action<RunRecord, RunState> use)
    {
        (RunRecord record, RunState run) = RunStore.Load(folder);
        try
        {
            use(
                RunStore.IsFinished(folder)
                    ? record
                    : throw new InputException(
                        $"The run in '{folder}' is not finished. Go on with: {CommandLine.Join(["typhoid", "resume", folder])}"
                    ),
                run
            );
        }
        finally
        {
            run.Spool.Close();
        }
    }
}

using System.CommandLine;
using System.Text;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Reporting;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Cli.Commands;

internal static class ReportCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string> directory = Values.FolderArgument();
        Option<bool> svg = Values.Flag("--svg", "Also writes each chart as an SVG file, in DIR/charts."),
            quiet = new OutputOptions(terminal).Quiet;
        Option<string> record = Values.Text(
            "--record",
            "A,B",
            "The variables to draw. Default: all that were recorded."
        );
        Option<string> observed = new OutputOptions(terminal).Observed;
        Command command = Help.Command(
            "report",
            "Draws report.html from a saved run.",
            "report results/mine --record I,C --svg",
            [directory, svg, record, observed, quiet]
        );
        command.SetAction(parsed =>
        {
            using OutputFolder folder = OutputFolder.Reopen(parsed.GetRequiredValue(directory));
            (RunRecord saved, RunState run) = RunStore.Load(folder.Path);
            run.Warnings.Except(run.Layout.Warnings).ToList().ForEach(terminal.Warning);
            Delivery delivery = parsed.GetValue(observed) is { } file
                ? new OutputOptions(terminal).WithObserved(saved.Delivery, file, run)
                : saved.Delivery;
            var report = new Report(run, delivery, parsed.List(record) ?? []);
            folder.Write([(FileNames.Report, stream => ReportPage.Write(report, stream))]);
            if (parsed.GetValue(svg))
            {
                ChartFiles.Remove(folder.Path);
                using var charts = new OutputFolder(folder.Of(ChartFiles.Folder), replace: true);
                charts.Write([
                    .. report
                        .SvgFiles()
                        .Select(file =>
                            (file.Name, (Action<Stream>)(stream => stream.Write(Encoding.UTF8.GetBytes(file.Svg))))
                        ),
                ]);
            }

            run.Spool.Close();
            if (!parsed.GetValue(quiet))
            {
                Observations.Coverage(run, delivery).ToList().ForEach(terminal.Line);
                string charts = parsed.GetValue(svg) ? $", and its charts are in {folder.Of(ChartFiles.Folder)}" : "";
                terminal.Line($"The report is {folder.Of(FileNames.Report)}{charts}.");
            }
        });
        return command;
    }
}

using System.CommandLine;
using System.Text;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Cli.Commands;

/// <summary>The same workloads on one core, all cores and each real GPU. The emulator is never timed.</summary>
internal static class BenchCommand
{
    private const string FileName = "bench.csv",
        PageName = "bench.html";

    public static Command Create(Terminal terminal)
    {
        Option<string> seconds = Values.Text(
            "--seconds",
            "S",
            "About how long to run each workload on each device. Default: 1."
        );
        Option<string> threads = Values.Text(
            "--threads",
            "N",
            "The threads that stand for all cores. Default: one per core, or per CPU that Slurm granted."
        );
        Option<bool> check = Values.Flag(
            "--check",
            "Also runs the checks of 'devices --check', and puts them in the page."
        );
        var models = new Argument<string[]>("MODEL")
        {
            Description = "More models to time, under tau. One with observations is fitted.",
            Arity = ArgumentArity.ZeroOrMore,
        };
        var output = new OutputOptions(terminal);
        Command command = Help.Command(
            "bench",
            "Compares the speed and the results of one core, all cores and each GPU.",
            "bench --seconds 2",
            [models, seconds, threads, check, output.Out, output.Force]
        );
        command.SetAction(parsed =>
        {
            double duration = parsed.Number(seconds) ?? 1;
            int cores = new RunOptions { Threads = parsed.SmallCount(threads) }.ThreadCount();
            if (cores is < 1 or > Limits.Threads)
            {
                throw new InputException($"--threads must be from 1 to {Limits.Threads}.");
            }

            Model[] further = [.. (parsed.GetValue(models) ?? []).Select(Model.Load)];
            using OutputFolder folder = duration is > 0 and <= 3600
                ? output.Claim(parsed, "bench")
                : throw new InputException("--seconds must be above 0 and at most 3600.");
            if (File.Exists(folder.Of(FileName)) && !parsed.GetValue(output.Force))
            {
                throw new InputException(
                    $"'{folder.Of(FileName)}' exists. Give --force to replace it, or choose another --out."
                );
            }

            IReadOnlyList<GpuDevice> gpus = DeviceCatalog.OfThisMachine.Usable;
            List<string> checks = [];
            Action<string> say = terminal.Line;
            bool[] passed = parsed.GetValue(check)
                ?
                [
                    .. gpus.DefaultIfEmpty(GpuDevice.Emulator)
                        .Select(gpu => Check(gpu, say + checks.Add, terminal.Interruption)),
                ]
                : [];
            var comparison = new SpeedComparison(gpus, cores, duration, terminal.Interruption);
            Timing[] timings =
            [
                .. Workloads.ByName.SelectMany(workload =>
                    comparison.Of(workload.Key, Workloads.Model, workload.Value)
                ),
                .. further.SelectMany(comparison.Of),
            ];
            string[][] rows =
            [
                ["workload", "device", "paths_per_second", "ratio_to_all_cores", "agreement_with_all_cores"],
                .. timings.Select(Row),
            ];
            terminal.Table(rows, leftColumns: 2);
            static string Line(string[] row) =>
                string.Join(
                    ',',
                    row.Select(cell => CsvTable.AsText(cell.Replace(',', ';').Replace('"', '\'').Printable()))
                ) + "\n";
            byte[] csv = Encoding.UTF8.GetBytes(string.Concat(rows.Select(Line)));
            folder.Write([
                (FileName, stream => stream.Write(csv)),
                (PageName, stream => BenchPage.Write(stream, DeviceCatalog.OfThisMachine, checks, timings, rows)),
            ]);
            if (gpus.Count == 0)
            {
                terminal.Line("No GPU was found, so only the CPU was measured.");
            }

            terminal.Line($"The table is in {folder.Of(FileName)}, and with charts in {folder.Of(PageName)}.");
            return passed.Contains(false) || timings.Any(timing => double.IsNaN(timing.Speed))
                ? Application.Failure
                : 0;
        });
        return command;
    }

    /// <summary>A device that is lost must not cost the report, since that is when it is most needed.</summary>
    private static bool Check(GpuDevice device, Action<string> say, CancellationToken cancellation)
    {
        try
        {
            return DevicesCommand.Check(device, say, cancellation);
        }
        catch (SimulationException error)
        {
            say($"  FAILED  {error.Message}");
            return false;
        }
    }

    private static string[] Row(Timing timing) =>
        [
            timing.Workload,
            timing.Device,
            .. double.IsNaN(timing.Speed)
                ? ["", ""]
                : new[] { Math.Round(timing.Speed, timing.Speed < 100 ? 1 : 0).Brief(15), timing.Ratio.Brief(3) },
            $"{(timing.Agrees ? "yes" : "NO")}: {timing.Detail}",
        ];
}

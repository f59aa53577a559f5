using System.CommandLine;
using System.Text;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Cli.Commands;

/// <summary>The same workloads on one core, all cores and each real GPU. The emulator is never timed.</summary>
internal static class BenchCommand
{
    private const string FileName = "bench.csv";

    public static Command Create(Terminal terminal)
    {
        Option<string> seconds = Values.Text(
            "--seconds",
            "S",
            "About how long to run each workload on each device. Default: 1."
        );
        var output = new OutputOptions(terminal);
        Command command = Help.Command(
            "bench",
            "Compares the speed and the results of one core, all cores and each GPU.",
            "bench --seconds 2",
            [seconds, output.Out, output.Force]
        );
        command.SetAction(parsed =>
        {
            double duration = parsed.Number(seconds) ?? 1;
            using OutputFolder folder = duration is > 0 and <= 3600
                ? output.Claim(parsed, "bench")
                : throw new InputException("--seconds must be above 0 and at most 3600.");
            if (File.Exists(folder.Of(FileName)) && !parsed.GetValue(output.Force))
            {
                throw new InputException(
                    $"'{folder.Of(FileName)}' exists. Give --force to replace it, or choose another --out."
                );
            }

            GpuDevice[] gpus = [.. DeviceCatalog.OfThisMachine.Usable];
            string[][] rows =
            [
                ["workload", "device", "paths_per_second", "ratio_to_all_cores", "agreement_with_all_cores"],
                .. Workloads.ByName.SelectMany(workload =>
                    Measure(workload.Key, workload.Value, gpus, duration, terminal.Interruption)
                ),
            ];
            terminal.Table(rows, leftColumns: 2);
            static string Line(string[] row) => string.Join(',', row.Select(cell => cell.Replace(',', ';'))) + "\n";
            byte[] csv = Encoding.UTF8.GetBytes(string.Concat(rows.Select(Line)));
            folder.Write([(FileName, stream => stream.Write(csv))]);
            terminal.Line(
                $"{(gpus.Length == 0 ? "No GPU was found, so only the CPU was measured. " : "")}The "
                    + $"table is in {folder.Of(FileName)}."
            );
        });
        return command;
    }

    private static IEnumerable<string[]> Measure(
        string name,
        RunOptions workload,
        GpuDevice[] gpus,
        double seconds,
        CancellationToken cancellation
    )
    {
        (string Name, RunOptions Options)[] devices =
        [
            ("cpu (1 core)", workload),
            ($"cpu (all {Environment.ProcessorCount} cores)", workload with { Threads = null }),
            .. gpus.Select(gpu =>
                (
                    $"{gpu.Backend.Word()} ({gpu.Name})",
                    workload with
                    {
                        Backend = gpu.Backend,
                        Device = gpu.Index,
                        Threads = null,
                    }
                )
            ),
        ];
        (RunState Sample, double Speed)[] results = [.. devices.Select(device => Time(device.Options))];
        return devices.Zip(results, (device, result) =>
            new[]
            {
                name,
                device.Name,
                Math.Round(result.Speed).Brief(15),
                (result.Speed / results[1].Speed).Brief(3),
                Describe(Agreement.Of(results[1].Sample, result.Sample)),
            }
        );

        static string Describe(Agreement agreement) => $"{(agreement.Holds ? "yes" : "NO")}: {agreement}";

        RunState Run(RunOptions options) =>
            new Runner(RunSetup.Plan(Workloads.Model.Definition, options, cancellation: cancellation)).Run(
                cancellation
            );

        // The first run has the same paths on every device; later ones grow until they are long enough to time.
        (RunState, double) Time(RunOptions options)
        {
            RunState sample = Run(options with { KeepPaths = 200 }),
                timed = sample;
            while (timed.Execution.Seconds < seconds / 2)
            {
                timed = Run(options with { Paths = (long)(timed.Paths * seconds / timed.Execution.Seconds) });
            }

            return (sample, timed.Paths / timed.Execution.Seconds);
        }
    }
}

using System.CommandLine;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Cli.Commands;

internal static class DevicesCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<bool> check = Values.Flag(
            "--check",
            "Compares each GPU with the CPU under every method and precision. With no GPU, checks the emulator."
        );
        Command command = Help.Command(
            "devices",
            "Lists the back ends that this machine has.",
            "devices --check",
            [check]
        );
        command.SetAction(parsed =>
        {
            (IReadOnlyList<GpuDevice> gpus, IReadOnlyList<string> faults) = DeviceCatalog.OfThisMachine;
            terminal.Table(
                [
                    ["backend", "device", "name"],
                    [
                        "cpu",
                        "",
                        $"{Environment.ProcessorCount} cores, {CpuLanes.VectorBytes(CpuLanes.HasWide) * 8}-bit vectors",
                    ],
                    .. gpus.Select(gpu =>
                        new[]
                        {
                            gpu.Backend.Word(),
                            $"{gpu.Index}",
                            $"{gpu.Name}, {gpu.MemoryBytes >> 20} MB{(gpu.HasDoubles ? "" : ", no double precision")}",
                        }
                    ),
                    ["gpu-emulator", "", GpuDevice.Emulator.Name],
                ],
                leftColumns: 3
            );
            faults.ToList().ForEach(terminal.Line);
            if (gpus.Count == 0)
            {
                terminal.Line(faults.Count == 0 ? "No GPU was found." : "No GPU can be used.");
            }

            bool[] passed = parsed.GetValue(check)
                ? [.. gpus.DefaultIfEmpty(GpuDevice.Emulator).Select(gpu => Check(gpu, terminal))]
                : [];
            return passed.Contains(false) ? Application.Failure : 0;
        });
        return command;
    }

    /// <summary>Says how each check went, as it ends, and returns whether all passed.</summary>
    public static bool Check(GpuDevice device, Action<string> say, CancellationToken cancellation)
    {
        say($"Checking {device.Name}:");
        bool passed = true;
        foreach (CheckResult result in DeviceCheck.All(device, cancellation))
        {
            passed &= result.Holds;
            say($"  {result}");
        }

        return passed;
    }

    private static bool Check(GpuDevice device, Terminal terminal)
    {
        terminal.Line();
        return Check(device, terminal.Line, terminal.Interruption);
    }
}

using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Running;

/// <summary>Picks the device that the options ask for. Only "auto" ever settles for the CPU, and it says so.</summary>
internal static class BackendChoice
{
    /// <summary>About five seconds on one core: what a run must cost per thread to repay compiling for a GPU.</summary>
    private const double WorkThatRepays = 4e10;

    public static IEngine Compile(
        RunPlan plan,
        KernelProgram program,
        List<string> notes,
        Func<GpuDevice[]>? devices = null
    )
    {
        RunOptions options = plan.Options;
        devices ??= GpuDevice.All;
        if (options.Backend == Backend.Cpu)
        {
            return new CpuEngine(plan, program);
        }

        if (options.Backend != Backend.Auto || options.Device is not null)
        {
            return CompileChecked(
                options.Backend == Backend.GpuEmulator ? GpuDevice.Emulator : Required(options, devices()),
                plan,
                program
            );
        }

        string because = "the job is too small to repay compiling for any GPU that there may be";
        if (plan.Cost.Work / (plan.Shard?.Count ?? 1) / options.ThreadCount() > WorkThatRepays)
        {
            because = $"no GPU {(program.Single ? "" : "with double precision ")}was found";
            try
            {
                if (devices().FirstOrDefault(device => program.Single || device.HasDoubles) is { } device)
                {
                    IEngine engine = CompileChecked(device, plan, program);
                    notes.Add($"--backend auto chose GPU {device.Index}, because the job repays compiling for it.");
                    return engine;
                }
            }
            catch (Exception error) when (error is SimulationException or InputException)
            {
                because = $"the GPU could not be used: {error.Message.TrimEnd('.')}";
            }
        }

        notes.Add($"--backend auto chose the CPU, because {because}.");
        return new CpuEngine(plan, program);
    }

    public static DeviceSession Open(GpuDevice device) => DeviceSession.Guard(device, () => new DeviceSession(device));

    private static GpuDevice Required(RunOptions options, GpuDevice[] devices) =>
        devices.FirstOrDefault(device =>
            (options.Device ?? device.Index) == device.Index
            && (options.Backend is Backend.Auto or Backend.Gpu || options.Backend == device.Backend)
        )
        ?? throw new InputException(
            "There is no "
                + $"{(options.Backend is Backend.Auto or Backend.Gpu ? "" : $"{options.Backend.Word()} ")}GPU{(options.Device is { } index ? $" with index {index}" : "")}. "
                + "'typhoid devices' lists what was found; a card needs its driver installed. "
                + "Use --backend cpu to run without one."
        );

    private static IEngine CompileChecked(GpuDevice device, RunPlan plan, KernelProgram program) =>
        (program.Single || device.HasDoubles ? DeviceCheck.Quick(() => Open(device), program.Single) : null)
            is { } fault
            ? throw new SimulationException(
                $"The GPU '{device.Name}' failed its self-check: {fault}. Update its driver, or use --backend cpu."
            )
            : GpuEngine.Compile(Open(device), plan, program);
}

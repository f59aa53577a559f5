using System.Collections.Concurrent;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Backends.Splitting;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Running;

/// <summary>
/// Picks the devices that the options ask for. Only "auto" ever settles for another, or for the CPU, and it says so.
/// </summary>
internal sealed class BackendChoice(RunPlan plan, Func<DeviceCatalog>? catalog = null)
{
    /// <summary>About five seconds on one core: what a run must cost per thread to repay compiling for a GPU.</summary>
    private const double WorkThatRepays = 4e10;

    /// <summary>The devices that have passed their self-check in this process, each in one precision.</summary>
    private static readonly ConcurrentDictionary<(GpuDevice, bool), bool> Checked = [];

    private readonly HashSet<GpuDevice> failed = [];

    /// <summary>Whether the options leave the choice open, so that a device that fails can be replaced.</summary>
    public bool IsFree => Options is { Backend: Backend.Auto, Device: null, Devices: [], AllDevices: false };

    private RunOptions Options => plan.Options;

    private DeviceCatalog Catalog => catalog?.Invoke() ?? DeviceCatalog.OfThisMachine;

    public void RuleOut(GpuDevice device) => failed.Add(device);

    /// <exception cref="DeviceException">The chosen device failed.</exception>
    public IEngine Compile(KernelProgram program, List<string> notes)
    {
        if (Options.Backend == Backend.Cpu)
        {
            return OnCpu(program);
        }

        if (!IsFree)
        {
            return CompileAll(
                Options.Backend == Backend.GpuEmulator ? [GpuDevice.Emulator] : Required(program.Single),
                program
            );
        }

        bool isSmall = plan.Cost.Work / (plan.Shard?.Count ?? 1) / Options.ThreadCount() <= WorkThatRepays;
        if (isSmall || (catalog is null && !Drivers.MayHaveGpu))
        {
            return OnCpu(program);
        }

        if (
            Catalog.Ranked(Backend.Auto).Except(failed).FirstOrDefault(device => program.Single || device.HasDoubles) is
            { } best
        )
        {
            IEngine engine = CompileAll([best], program);
            notes.Add($"--backend auto chose GPU {best.Index}, because the job repays compiling for it.");
            return engine;
        }

        string lack =
            failed.Count > 0
                ? "no GPU is left that works"
                : $"no GPU {(program.Single || Catalog.Usable.Count == 0 ? "" : "with double precision ")}was found";
        notes.AddRange(
            Catalog.Usable.Count + Catalog.Faults.Count == 0
                ? []
                : [$"--backend auto chose the CPU, because {lack}.", .. Catalog.Faults]
        );
        return OnCpu(program);
    }

    private IEngine OnCpu(KernelProgram program) =>
        Options.Rare ? new SplittingEngine(plan, program) : new CpuEngine(plan, program);

    private GpuDevice[] Required(bool single)
    {
        GpuDevice[] ranked = [.. Catalog.Ranked(Options.Backend).OrderBy(device => !single && !device.HasDoubles)];
        GpuDevice WithIndex(int index) =>
            Catalog.Usable.FirstOrDefault(device =>
                device.Index == index
                && (Options.Backend is Backend.Auto or Backend.Gpu || Options.Backend == device.Backend)
            ) ?? throw Missing($" with index {index}");
        return Options.Device is { } only ? [WithIndex(only)]
            : Options.Devices.Count > 0 ? [.. Options.Devices.Select(WithIndex)]
            : ranked is [var best, .. var others]
                ? [best, .. others.Where(device => Options.AllDevices && (single || device.HasDoubles))]
            : throw Missing("");
    }

    private InputException Missing(string which)
    {
        string kind = Options.Backend is Backend.Auto or Backend.Gpu ? "" : $"{Options.Backend.Word()} ";
        string advice =
            Catalog.Faults.Count > 0
                ? string.Join(' ', Catalog.Faults)
                : "'typhoid devices' lists what was found; a card needs its driver installed.";
        return new InputException($"There is no {kind}GPU{which}. {advice} Use --backend cpu to run without one.");
    }

    private IEngine CompileAll(GpuDevice[] devices, KernelProgram program)
    {
        List<IEngine> engines = [];
        try
        {
            Array.ForEach(devices, device =>
                engines.Add(GpuEngine.Compile(OpenChecked(device, program.Single), plan, program, devices.Length))
            );
            return engines is [var only] ? only : new EngineGroup(engines);
        }
        catch
        {
            engines.ForEach(engine => engine.Dispose());
            throw;
        }
    }

    private static DeviceSession OpenChecked(GpuDevice device, bool single)
    {
        var session = new DeviceSession(device);
        try
        {
            if (
                (single || device.HasDoubles)
                && !Checked.ContainsKey((device, single))
                && DeviceCheck.Quick(session, single) is { } fault
            )
            {
                throw new DeviceException(
                    device,
                    $"The GPU '{device.Name}' failed its self-check: {fault}. Update its driver, or use --backend cpu."
                );
            }

            Checked[(device, single)] = true;
            return session;
        }
        catch
        {
            session.Dispose();
            throw;
        }
    }
}

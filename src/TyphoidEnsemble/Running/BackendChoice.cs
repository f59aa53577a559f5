using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Running;

/// <summary>
/// Picks the devices that the options ask for. Only "auto" ever settles for another, or for the CPU, and it says so.
/// </summary>
internal sealed class BackendChoice(RunPlan plan, Workspace workspace, Func<DeviceCatalog>? catalog = null)
{
    private readonly HashSet<GpuDevice> failed = [];

    /// <summary>Whether the options leave the choice open, so that a device that fails can be replaced.</summary>
    public bool IsFree => Options is { Backend: Backend.Auto, Device: null, Devices: [], AllDevices: false };

    private RunOptions Options => plan.Options;

    private DeviceCatalog Catalog => catalog?.Invoke() ?? DeviceCatalog.OfThisMachine;

    private CpuProcessor Cpu => new(workspace, Options.ThreadCount());

    /// <summary>
    /// Starts to open the GPUs that some options name, so that the model can be read meanwhile. Any fault is left for the
    /// run to find.
    /// </summary>
    public static void OpenAhead(RunOptions options)
    {
        if (options.Backend is Backend.Gpu or Backend.Cuda or Backend.Opencl)
        {
            Workspace.Shared.Workers.Start(() =>
            {
                foreach (GpuDevice device in Required(options, DeviceCatalog.OfThisMachine, single: true))
                {
                    Workspace.Shared.Devices.Open(device).Dispose();
                }
            });
        }
    }

    public void RuleOut(GpuDevice device) => failed.Add(device);

    /// <summary>The processors for a run in one precision. The caller disposes them.</summary>
    /// <exception cref="DeviceException">A chosen device failed.</exception>
    public IProcessor[] Open(bool single, List<string> notes)
    {
        if (Options.Backend == Backend.Cpu)
        {
            return [Cpu];
        }

        if (!IsFree)
        {
            return OpenAll(
                Options.Backend == Backend.GpuEmulator ? [GpuDevice.Emulator] : Required(Options, Catalog, single),
                single
            );
        }

        var estimate = new ExpectedSeconds(plan, single);
        if (estimate.OnCpu <= ExpectedSeconds.StartOfGpu || (catalog is null && !Drivers.MayHaveGpu))
        {
            return [Cpu];
        }

        if (
            Catalog
                .Ranked(Backend.Auto)
                .Except(failed)
                .Where(device => single || device.HasDoubles)
                .MinBy(estimate.On) is
            { } best
        )
        {
            if (estimate.On(best) >= estimate.OnCpu)
            {
                notes.Add(
                    $"--backend auto chose the CPU, because GPU {best.Index} is not expected to be faster for this job."
                );
                return [Cpu];
            }

            IProcessor[] gpu = OpenAll([best], single);
            notes.Add($"--backend auto chose GPU {best.Index}, because it is expected to be faster for this job.");
            return gpu;
        }

        string lack =
            failed.Count > 0
                ? "no GPU is left that works"
                : $"no GPU {(single || Catalog.Usable.Count == 0 ? "" : "with double precision ")}was found";
        notes.AddRange(
            Catalog.Usable.Count + Catalog.Faults.Count == 0
                ? []
                : [$"--backend auto chose the CPU, because {lack}.", .. Catalog.Faults]
        );
        return [Cpu];
    }

    private static GpuDevice[] Required(RunOptions options, DeviceCatalog catalog, bool single)
    {
        GpuDevice[] ranked = [.. catalog.Ranked(options.Backend).OrderBy(device => !single && !device.HasDoubles)];
        GpuDevice WithIndex(int index) =>
            catalog.Usable.FirstOrDefault(device =>
                device.Index == index
                && (options.Backend is Backend.Auto or Backend.Gpu || options.Backend == device.Backend)
            ) ?? throw Missing(options, catalog, $" with index {index}");
        return options.Device is { } only ? [WithIndex(only)]
            : options.Devices.Count > 0 ? [.. options.Devices.Select(WithIndex)]
            : ranked is [var best, .. var others]
                ? [best, .. others.Where(device => options.AllDevices && (single || device.HasDoubles))]
            : throw Missing(options, catalog, "");
    }

    private static InputException Missing(RunOptions options, DeviceCatalog catalog, string which)
    {
        string kind = options.Backend is Backend.Auto or Backend.Gpu ? "" : $"{options.Backend.Word()} ";
        string advice =
            catalog.Faults.Count > 0
                ? string.Join(' ', catalog.Faults)
                : "'typhoid devices' lists what was found; a card needs its driver installed.";
        return new InputException($"There is no {kind}GPU{which}. {advice} Use --backend cpu to run without one.");
    }

    private IProcessor[] OpenAll(GpuDevice[] devices, bool single)
    {
        List<IProcessor> opened = [];
        try
        {
            foreach (GpuDevice device in devices)
            {
                using DeviceSession session = workspace.Devices.Open(device);
                CheckOnce(session, single);
                if (device.IsFastAtDoubles && plan.BurnIn is { Paths: null, Equations.VariesByPath: true })
                {
                    CheckOnce(session, single: false);
                }

                opened.Add(new GpuProcessor(session, Cpu, devices.Length));
            }

            return [.. opened];
        }
        catch
        {
            opened.ForEach(processor => processor.Dispose());
            throw;
        }
    }

    private void CheckOnce(DeviceSession session, bool single)
    {
        GpuDevice device = session.Device;
        if ((!single && !device.HasDoubles) || workspace.Devices.Checked.ContainsKey((device, single)))
        {
            return;
        }

        if (session.Cache?.HasPassed(single) != true)
        {
            if (CheckWhileCompiling(session, single) is { } fault)
            {
                throw new DeviceException(
                    device,
                    $"The GPU '{device.Name}' failed its self-check: {fault}. Update its driver, or use --backend cpu."
                );
            }

            session.Cache?.Note(single, hasPassed: true);
        }

        workspace.Devices.Checked[(device, single)] = true;
    }

    /// <summary>If the run's own kernels cannot be compiled meanwhile, its engine says so when it loads them.</summary>
    private string? CheckWhileCompiling(DeviceSession session, bool single)
    {
        Task compiling = workspace.Workers.Start(() =>
        {
            if (!plan.Study.UsesPopulation)
            {
                KernelVariant first = plan.VariantOf(0, single) with { Features = plan.Features };
                session.Load(session.KernelsOf(plan.Structure.Lower(first).Code).Paths);
            }
        });
        try
        {
            return DeviceCheck.Quick(session, single);
        }
        finally
        {
            Task.WaitAny(compiling);
        }
    }
}

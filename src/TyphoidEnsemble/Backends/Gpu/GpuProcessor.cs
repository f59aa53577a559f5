using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Backends.Gpu.Filtering;
using TyphoidEnsemble.Backends.Populations;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>One GPU. It holds a share of the session until it is disposed.</summary>
/// <param name="session">The open device.</param>
/// <param name="host">The CPU threads that prepare its work.</param>
/// <param name="devices">The number of devices that share the run.</param>
internal sealed class GpuProcessor(DeviceSession session, CpuProcessor host, int devices = 1) : IProcessor
{
    private const int EquationsWorthALaunch = 256;

    public DeviceSession Session { get; } = session.Share();

    public int Devices => devices;

    public Backend Backend => Session.Device.Backend;

    public string Name => Session.Device.Name;

    public CpuProcessor Host => host;

    public bool HasDoubles => Session.Device.HasDoubles;

    public IReadOnlyList<IProcessor> Parts => [this];

    /// <summary>Four for each thread, so that threads whose paths end early find more.</summary>
    public int PathsToFill => 4 * Session.Device.Threads;

    public IProcessor ForEquations(int count) =>
        Session.Device.IsFastAtDoubles && count >= EquationsWorthALaunch ? this : host;

    public IEngine NewEngine(BoundProgram bound, IStarts starts) =>
        Load<IEngine>(bound, () =>
            bound.Program.Single
                ? new GpuEngine<float, uint>(this, bound, starts)
                : new GpuEngine<double, ulong>(this, bound, starts)
        );

    public Population NewPopulation(BoundProgram bound, double expectedPaths) =>
        new(
            bound,
            Load<IPathBuffer>(bound, () =>
                bound.Program.Single
                    ? new DevicePathBuffer<float, uint>(Session, bound, expectedPaths)
                    : new DevicePathBuffer<double, ulong>(Session, bound, expectedPaths)
            )
        );

    public IParticles NewParticles(BoundProgram bound, FilterCourse course) =>
        Load<IParticles>(bound, () =>
            bound.Program.Single
                ? new DeviceParticles<float, uint>(Session, bound, course, PathsToFill)
                : new DeviceParticles<double, ulong>(Session, bound, course, PathsToFill)
        );

    public void Dispose() => Session.Dispose();

    private T Load<T>(BoundProgram bound, Func<T> load) =>
        bound.Program.Single || Session.Device.HasDoubles
            ? DeviceException.Guard(Session.Device, DeviceTask.Loading, load)
            : throw new InputException(
                $"This run needs double precision, which the GPU '{Name}' lacks. Use --backend cpu, or another --device."
            );
}

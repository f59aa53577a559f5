using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Backends;

/// <summary>
/// What outlasts a run: threads, open devices, structures and compiled kernels. It is bounded in size, and any number
/// of threads may use it at once.
/// </summary>
internal sealed class Workspace : IDisposable
{
    private const int MostCpuKernels = 32;

    private readonly BoundedCache<UInt128, CpuKernel> cpuKernels = new(MostCpuKernels);
    private int cpuCompilations;

    /// <summary>The one that the library and the command line use. It lasts as long as the process.</summary>
    public static Workspace Shared { get; } = new();

    public Workers Workers { get; } = new();

    public StructureCache Structures { get; } = new();

    public OpenDevices Devices { get; } = new();

    /// <summary>How many kernels it has compiled for the CPU.</summary>
    public int CpuCompilations => cpuCompilations;

    public CpuKernel CpuKernelOf(KernelCode code) => cpuKernels.GetOrAdd(code.Fingerprint, () =>
        {
            Interlocked.Increment(ref cpuCompilations);
            return new CpuKernel(code);
        });

    public void Dispose() => Devices.Dispose();
}

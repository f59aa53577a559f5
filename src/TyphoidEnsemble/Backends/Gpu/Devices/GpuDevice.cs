using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>A GPU that ILGPU can use, or its emulator.</summary>
/// <param name="Index">Its number among the real GPUs.</param>
/// <param name="Backend">CUDA, OpenCL or the emulator.</param>
/// <param name="Name">The driver's name for it.</param>
/// <param name="MemoryBytes">Its memory, or what the emulator may use.</param>
/// <param name="HasDoubles">Whether it computes in double precision.</param>
/// <param name="Handle">ILGPU's description of it.</param>
internal sealed record GpuDevice(
    int Index,
    Backend Backend,
    string Name,
    long MemoryBytes,
    bool HasDoubles,
    Device Handle
)
{
    /// <summary>Below this, a model's loops are too short for 32 threads.</summary>
    public const int SlotsWorthATeam = 512;

    /// <summary>
    /// An AMD compute unit holds 40 waves of 64, where OpenCL tells only of the 256 threads in a group.
    /// </summary>
    private const int ThreadsOfAmdUnit = 2560;

    private const int FewestThreads = 1 << 14;

    public static GpuDevice Emulator { get; } =
        new(
            0,
            Backend.GpuEmulator,
            "ILGPU's CPU emulator, not a GPU",
            256 << 20,
            true,
            new CPUDevice(numThreadsPerWarp: 2, numWarpsPerMultiprocessor: 1, numMultiprocessors: 1)
        );

    /// <summary>
    /// The slots from which a model's path gets a team of threads. Only CUDA has teams: their barriers cost little within a
    /// warp, and OpenCL promises no such thing.
    /// </summary>
    public int? LeastSlotsOfTeam { get; init; } = Handle is CudaDevice ? SlotsWorthATeam : null;

    /// <summary>
    /// The time of arithmetic in double precision, over that in single. Only cards for data centres are fast at it.
    /// </summary>
    public double CostOfDoubles => IsFastAtDoubles ? 2 : 32;

    public bool IsFastAtDoubles => Handle is CudaDevice { Architecture: { Major: 6 or 7 or 8 or 9 or 10, Minor: 0 } };

    /// <summary>
    /// The version of its driver. CUDA tells only that of its interface, so the library's file stands for the rest.
    /// </summary>
    public string Driver =>
        Handle switch
        {
            CudaDevice card => $"CUDA {card.DriverVersion}, {Drivers.CudaLibrary}",
            CLDevice card =>
                $"{card.PlatformName} {CLAPI.CurrentAPI.GetDeviceInfo(card.DeviceId, CLDeviceInfoType.CL_DRIVER_VERSION)}",
            _ => "none",
        };

    /// <summary>Enough threads to fill the device.</summary>
    public int Threads =>
        Handle switch
        {
            CPUDevice => 32,
            CLDevice { Vendor: CLDeviceVendor.AMD } => Math.Max(
                Handle.NumMultiprocessors * ThreadsOfAmdUnit,
                FewestThreads
            ),
            _ => Math.Max(Handle.MaxNumThreads, FewestThreads),
        };

    /// <summary>Whether it is an NVIDIA card as OpenCL shows it, which CUDA shows too.</summary>
    public bool IsNvidiaUnderOpenCl => Handle is CLDevice { Vendor: CLDeviceVendor.Nvidia };

    /// <summary>Its arithmetic lanes times their clock in MHz, roughly.</summary>
    public double Power =>
        Handle switch
        {
            CudaDevice card => 128.0 * card.NumMultiprocessors * card.ClockRate,
            CLDevice { Vendor: CLDeviceVendor.Nvidia } card => 127.0 * card.NumMultiprocessors * card.ClockRate,
            CLDevice { Vendor: CLDeviceVendor.AMD } card => 96.0 * card.NumMultiprocessors * card.ClockRate,
            CLDevice card => 8.0 * card.NumMultiprocessors * card.ClockRate,
            _ => 0,
        };

    public static GpuDevice Of(Device device, int index) =>
        new(
            index,
            device is CudaDevice ? Backend.Cuda : Backend.Opencl,
            device.Name.Trim(),
            device.MemorySize,
            device is not CLDevice { Capabilities.Float64: false },
            device
        );
}

using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>A GPU that ILGPU can use, or its emulator.</summary>
/// <param name="Index">Its number among the real GPUs.</param>
/// <param name="Backend">CUDA, OpenCL or the emulator.</param>
/// <param name="Name">The driver's name for it.</param>
/// <param name="MemoryBytes">Its memory, or what the emulator may use.</param>
/// <param name="HasDoubles">Whether it computes in double precision.</param>
internal sealed record GpuDevice(int Index, Backend Backend, string Name, long MemoryBytes, bool HasDoubles)
{
    public static GpuDevice Emulator { get; } =
        new(0, Backend.GpuEmulator, "ILGPU's CPU emulator, not a GPU", 256 << 20, true);

    /// <summary>The real GPUs, CUDA's first. A card may appear under both CUDA and OpenCL.</summary>
    public static GpuDevice[] All()
    {
        using Context context = NewContext();
        return
        [
            .. RealDevices(context)
                .Select(
                    (device, index) =>
                        new GpuDevice(
                            index,
                            device is CudaDevice ? Backend.Cuda : Backend.Opencl,
                            device.Name.Trim(),
                            device.MemorySize,
                            device is not CLDevice { Capabilities.Float64: false }
                        )
                ),
        ];
    }

    /// <summary>A context serves one run, since after one failed compilation it fails on everything.</summary>
    public static Context NewContext() =>
        Context.Create(builder =>
            builder.CPU().Cuda().OpenCL().Optimize(OptimizationLevel.O2).Inlining(InliningMode.Aggressive)
        );

    public Accelerator Open(Context context) =>
        Backend == Backend.GpuEmulator
            ? new CPUDevice(
                numThreadsPerWarp: 2,
                numWarpsPerMultiprocessor: 1,
                numMultiprocessors: 1
            ).CreateAccelerator(context)
            : RealDevices(context).ElementAt(Index).CreateAccelerator(context);

    private static IEnumerable<Device> RealDevices(Context context) =>
        context
            .Devices.Where(device =>
                device is CudaDevice
                || (device is CLDevice other && other.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU))
            )
            .OrderBy(device => device is not CudaDevice);
}

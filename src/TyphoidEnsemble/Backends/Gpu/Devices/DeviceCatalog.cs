using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>The machine's GPUs, CUDA's first. A card may appear under both CUDA and OpenCL.</summary>
/// <param name="Usable">Those that can be used.</param>
/// <param name="Faults">Why a driver or a card that is there cannot.</param>
internal sealed record DeviceCatalog(IReadOnlyList<GpuDevice> Usable, IReadOnlyList<string> Faults)
{
    private static readonly Lazy<DeviceCatalog> Found = new(Find);

    public static DeviceCatalog OfThisMachine => Found.Value;

    /// <summary>The devices of a back end, the most powerful first, and each card once.</summary>
    public GpuDevice[] Ranked(Backend backend)
    {
        GpuDevice[] suited =
        [
            .. Usable.Where(device => backend is Backend.Auto or Backend.Gpu || device.Backend == backend),
        ];
        bool hasCuda = suited.Any(device => device.Backend == Backend.Cuda);
        return
        [
            .. suited
                .Where(device => !(hasCuda && device.IsNvidiaUnderOpenCl))
                .OrderByDescending(device => device.Power),
        ];
    }

    /// <summary>
    /// The devices are not sought through a context's builder, which under WSL works only once in a process.
    /// </summary>
    private static DeviceCatalog Find()
    {
        (int cards, string? cudaFault) = Drivers.StartCuda();
        (int platforms, string? openClFault) = Drivers.StartOpenCl();
        Device[] cuda = cards > 0 ? [.. CudaDevice.GetDevices(_ => true)] : [];
        Device[] openCl =
            platforms > 0
                ? [.. CLDevice.GetDevices(device => device.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU))]
                : [];
        Device[] all = [.. cuda, .. openCl];
        string? unlisted =
            cuda.Length < cards
                ? $"{cards - cuda.Length} of the {cards} NVIDIA cards cannot be used: too old or too new, or "
                    + "not answering."
                : null;
        return new DeviceCatalog(
            [.. all.Where(device => Lack(device) is null).Select(GpuDevice.Of)],
            [.. new[] { cudaFault, unlisted, openClFault }.Concat(all.Select(Lack)).OfType<string>()]
        );
    }

    private static string? Lack(Device device) =>
        device switch
        {
            CudaDevice card
                when card.InstructionSet is not { } set || !PTXCodeGenerator.SupportedInstructionSets.Contains(set) =>
                $"The driver of '{card.Name}' (CUDA {card.DriverVersion}) is too old for it. Update the driver.",
            CudaDevice card when card.Architecture < CudaArchitecture.SM_35 =>
                $"'{card.Name}' is too old: it needs compute capability 3.5.",
            CLDevice card when card.CLStdVersion < CLBackend.MinimumVersion || !card.Capabilities.GenericAddressSpace =>
                $"The driver of '{card.Name.Trim()}' lacks OpenCL 2.0 with the generic address space.",
            _ => null,
        };
}

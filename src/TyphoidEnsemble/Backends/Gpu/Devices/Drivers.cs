using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>
/// The drivers' libraries. ILGPU looks only for their unversioned names, and hides why one does not start.
/// </summary>
internal static unsafe class Drivers
{
    private const int CudaNoDevice = 100,
        OpenClNoPlatform = -1001;

    private static readonly string[] CudaFiles = ["libcuda.so", "nvcuda"];

    /// <summary>Where WSL, Kubernetes and Apptainer put the host's driver, often without telling the loader.</summary>
    private static readonly string[] CudaFolders =
    [
        "/usr/lib/wsl/lib",
        "/usr/local/nvidia/lib64",
        "/usr/local/nvidia/lib",
        "/.singularity.d/libs",
    ];

    private static readonly string[] OpenClNames = ["libOpenCL.so", "libOpenCL.so.1", "OpenCL"];
    private static readonly string[] DeviceFiles =
    [
        "/dev/dri",
        "/dev/kfd",
        "/dev/dxg",
        "/dev/nvidiactl",
        "/dev/mali0",
        "/dev/kgsl-3d0",
    ];
    private static readonly string[] DriverPathVariables = ["OCL_ICD_VENDORS", "OCL_ICD_FILENAMES"];

    /// <summary>The toolkit has a stub under the unversioned name, so that one comes last.</summary>
    private static readonly Lazy<nint> Cuda = new(() =>
        Load(["libcuda.so.1", .. CudaFolders.Select(folder => $"{folder}/libcuda.so.1"), "nvcuda", "libcuda.so"])
    );
    private static readonly Lazy<nint> OpenCl = new(() => Load(OpenClNames));

    static Drivers()
    {
        static nint Resolve(string name) =>
            name switch
            {
                "cuda" => Cuda.Value,
                "OpenCL" => OpenCl.Value,
                _ => 0,
            };
        try
        {
            NativeLibrary.SetDllImportResolver(typeof(ILGPU.Context).Assembly, (name, _, _) => Resolve(name));
        }
        catch (InvalidOperationException)
        {
            // The program that hosts this library has set the one resolver that an assembly can have.
            AssemblyLoadContext.GetLoadContext(typeof(ILGPU.Context).Assembly)!.ResolvingUnmanagedDll += (_, name) =>
                Resolve(name);
        }
    }

    /// <summary>
    /// False where no GPU can be, so that OpenCL need not be started to find that out. A driver for the CPU alone
    /// brings in a compiler of 60 MB.
    /// </summary>
    public static bool MayHaveGpu =>
        !OperatingSystem.IsLinux()
        || Cuda.Value != 0
        || DeviceFiles.Any(Path.Exists)
        || DriverPathVariables.Any(name => Environment.GetEnvironmentVariable(name) is { Length: > 0 })
        || (Environment.GetEnvironmentVariable("LD_LIBRARY_PATH") ?? "")
            .Split(':')
            .Any(folder => OpenClNames.Any(name => File.Exists(Path.Combine(folder, name))));

    /// <summary>The name, size and date of the file of NVIDIA's driver, once it is loaded.</summary>
    public static string CudaLibrary
    {
        get
        {
            using var process = Process.GetCurrentProcess();
            return string.Join(
                "; ",
                from module in process.Modules.Cast<ProcessModule>()
                let file = new FileInfo(module.FileName)
                where
                    file.Exists && CudaFiles.Any(name => file.Name.StartsWith(name, StringComparison.OrdinalIgnoreCase))
                select string.Create(
                    CultureInfo.InvariantCulture,
                    $"{file.Name} of {file.Length} bytes from {file.LastWriteTimeUtc:u}"
                )
            );
        }
    }

    /// <summary>
    /// Starts NVIDIA's driver, and returns its number of devices. Without one there are none, and no fault.
    /// </summary>
    public static (int Devices, string? Fault) StartCuda()
    {
        if (Cuda.Value == 0 || !NativeLibrary.TryGetExport(Cuda.Value, "cuInit", out nint init))
        {
            return (0, null);
        }

        int devices = 0,
            status = ((delegate* unmanaged<uint, int>)init)(0);
        status =
            status != 0
                ? status
                : ((delegate* unmanaged<int*, int>)NativeLibrary.GetExport(Cuda.Value, "cuDeviceGetCount"))(&devices);
        if (status == 0)
        {
            return (devices, null);
        }

        nint words = 0;
        if (NativeLibrary.TryGetExport(Cuda.Value, "cuGetErrorString", out nint describe))
        {
            ((delegate* unmanaged<int, nint*, int>)describe)(status, &words);
        }

        string remedy =
            status == CudaNoDevice
                ? "Check that 'nvidia-smi' lists the card, and that CUDA_VISIBLE_DEVICES does not hide it."
                : "See what 'nvidia-smi' says. After an update of the driver, restart the machine.";
        return (
            0,
            $"NVIDIA's driver is installed, but did not start: {Marshal.PtrToStringUTF8(words)} (error "
                + $"{status}). {remedy}"
        );
    }

    /// <summary>Starts OpenCL, and returns its number of platforms.</summary>
    public static (int Platforms, string? Fault) StartOpenCl()
    {
        if (OpenCl.Value == 0 || !NativeLibrary.TryGetExport(OpenCl.Value, "clGetPlatformIDs", out nint list))
        {
            return (0, null);
        }

        int platforms = 0,
            status = ((delegate* unmanaged<uint, nint, int*, int>)list)(0, 0, &platforms);
        return status is 0 or OpenClNoPlatform
            ? (platforms, null)
            : (
                0,
                $"OpenCL is installed, but did not start: {(ILGPU.Runtime.OpenCL.CLError)status}. See what "
                    + "'clinfo' says."
            );
    }

    private static nint Load(params string[] names) =>
        names
            .Select(name => NativeLibrary.TryLoad(name, out nint library) ? library : 0)
            .FirstOrDefault(library => library != 0);
}

using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>The stand-in devices of the tests' own process.</summary>
internal static class StandIn
{
    public const string Cuda = "cuda",
        Fused = "fused",
        Apart = "apart",
        ForDataCentres = "h100",
        OpenCl = "opencl";

    private static readonly string[] CudaDevices = [Cuda, Fused, Apart, ForDataCentres, "laptop", "rtx4090"];

    /// <summary>Devices are listed once in a process, so this comes before any test.</summary>
    [ModuleInitializer]
    public static void Load()
    {
        // All stand-ins and child processes share their compiled kernels, but none from an earlier run of the tests.
        string cache = Directory.CreateTempSubdirectory("typhoid-cache-").FullName;
        Environment.SetEnvironmentVariable(DiskCache.Variable, cache);
        AppDomain.CurrentDomain.ProcessExit += (_, _) => BestEffort.Try(() => Directory.Delete(cache, recursive: true));
        if (!Effort.IsThorough)
        {
            return;
        }

        if (StandInDrivers.Cuda is not null)
        {
            StandInDrivers.LoadCuda(string.Join(';', CudaDevices));
        }
        if (StandInDrivers.OpenCl is { } library)
        {
            NativeLibrary.Load(library);
        }
    }

    public static void Require(string name)
    {
        Effort.RequireThorough();
        Outside.Require(
            (name == OpenCl ? StandInDrivers.OpenCl : StandInDrivers.Cuda) is not null,
            name == OpenCl ? "Linux, g++, pocl-opencl-icd and opencl-c-headers" : "Linux and g++"
        );
    }

    public static DeviceSession Open(GpuDevice device) => new(device) { Cache = KernelCache.For(device) };

    public static GpuDevice Device(string name)
    {
        Require(name);
        string start = name == OpenCl ? "OpenCL stand-in" : $"CUDA stand-in {Array.IndexOf(CudaDevices, name)}";
        return DeviceCatalog.OfThisMachine.Usable.First(device =>
            device.Name.StartsWith(start, StringComparison.Ordinal)
        );
    }

    public static RunOptions On(this RunOptions options, string? name) =>
        name is null ? options : options with { Backend = Backend.Gpu, Device = Device(name).Index };

    /// <summary>The environment in which another process finds only one stand-in, with these options.</summary>
    public static Dictionary<string, string> EnvironmentOf(string name, string options = "")
    {
        Require(name);
        return new()
        {
            ["LD_LIBRARY_PATH"] = Path.GetDirectoryName(name == OpenCl ? StandInDrivers.OpenCl : StandInDrivers.Cuda)!,
            ["TYPHOID_STAND_IN"] = options,
        };
    }
}

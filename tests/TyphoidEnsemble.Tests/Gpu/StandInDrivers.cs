using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>Builds the stand-in drivers in <c>StandIns</c>, which are no GPUs. The benchmarks use them too.</summary>
internal static unsafe class StandInDrivers
{
    private const string Exact =
        "-O3 -march=native -ffp-contract=off -fno-math-errno -fno-trapping-math -fno-strict-aliasing";
    private static readonly string Sources = Path.Combine(AppContext.BaseDirectory, "StandIns");
    private static readonly Lazy<string?> CudaLibrary = new(() => Build("cuda.cpp", "libcuda.so.1", Exact));
    private static readonly Lazy<string?> WslLibrary = new(() => Build("wsl.cpp", "libwsl.so", "-O1"));
    private static readonly Lazy<string?> OpenClLibrary = new(() =>
        File.Exists("/etc/OpenCL/vendors/pocl.icd")
        && File.Exists("/usr/include/CL/cl.h")
        && Compiler("-print-file-name=libOpenCL.so.1")?.Trim() is ['/', ..] loader
            ? Build("opencl.cpp", "libOpenCL.so", $"-O1 -DREAL_LOADER=\\\"{loader}\\\" -Wl,--no-as-needed {loader}")
            : null
    );

    /// <summary>Its path, or null on a machine without Linux and g++.</summary>
    public static string? Cuda => CudaLibrary.Value;

    /// <summary>Its path, or null on a machine that also lacks PoCL or the OpenCL headers.</summary>
    public static string? OpenCl => OpenClLibrary.Value;

    public static string? Wsl => WslLibrary.Value;

    /// <summary>Loads the CUDA stand-in into this process, where it then answers to the real driver's name.</summary>
    public static void LoadCuda(string devices) =>
        ((delegate* unmanaged<nint, void>)Export("standInDefaultDevices"))(Marshal.StringToCoTaskMemUTF8(devices));

    /// <summary>What has run on the CUDA stand-in since the last call.</summary>
    public static ExecutedCounts TakeCounts()
    {
        ExecutedCounts counts;
        ((delegate* unmanaged<ExecutedCounts*, void>)Export("standInTakeCounts"))(&counts);
        return counts;
    }

    private static nint Export(string name) => NativeLibrary.GetExport(NativeLibrary.Load(Cuda!), name);

    private static string? Build(string source, string library, string flags)
    {
        if (!OperatingSystem.IsLinux() || Compiler("-march=native -Q --help=target") is not { } machine)
        {
            return null;
        }
        string everything =
            string.Concat(Directory.GetFiles(Sources).Order().Select(File.ReadAllText)) + machine + flags;
        string key = Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(everything)))[..16];
        string path = Path.Combine(Directory.CreateDirectory(Path.Combine(Sources, key, source)).FullName, library);
        if (!File.Exists(path))
        {
            string draft = $"{path}.{Environment.ProcessId}";
            _ = Compiler(
                $"-std=c++17 -shared -fPIC \"{Path.Combine(Sources, source)}\" {flags} -Wl,-soname,{library} "
                    + $"-o \"{draft}\""
            ) ?? throw new InvalidOperationException($"{source} does not compile.");
            File.Move(draft, path, overwrite: true);
        }
        return path;
    }

    private static string? Compiler(string arguments)
    {
        try
        {
            using Process process = Process.Start(
                new ProcessStartInfo("g++", arguments) { RedirectStandardOutput = true }
            )!;
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? output : null;
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }
}

/// <summary>
/// Sums over threads, unless named for warps. Moves are not instructions here, and a sector is 32 bytes that one store
/// of a warp touches. Real and word bytes are those that kernels read or write in device memory. Most bytes are those that one
/// device held at once.
/// </summary>
internal readonly record struct ExecutedCounts(
    long Instructions,
    long Selects,
    long GlobalAtomics,
    long GlobalStores,
    long StoredSectors,
    long WarpInstructions,
    long RealBytes,
    long WordBytes,
    long DownloadedBytes,
    long MostBlocks,
    long Waits,
    long MostBytes,
    long BlockBarriers,
    long GenericAccesses,
    long LoadedSectors,
    long WarpBarriers
);

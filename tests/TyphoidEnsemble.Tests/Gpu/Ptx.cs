using System.Reflection;
using ILGPU;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;
using TyphoidEnsemble.Backends.Gpu.Devices;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>Compiles to PTX, which needs no device. The benchmarks use it too.</summary>
internal static class Ptx
{
    public static string ForMaxwell(MethodInfo kernel) =>
        Compile(kernel, CudaArchitecture.SM_50, CudaInstructionSet.ISA_60);

    /// <summary>As a session gives it to the driver of an RTX 20 card. Later cards take the same code.</summary>
    public static string ForTuring(MethodInfo kernel) =>
        Compile(kernel, CudaArchitecture.SM_75, CudaInstructionSet.ISA_80);

    public static string ForHopper(MethodInfo kernel) =>
        Compile(kernel, CudaArchitecture.SM_90, CudaInstructionSet.ISA_80);

    public static string OpenClForAmd(MethodInfo kernel)
    {
        using Context context = DeviceSession.NewContext();
        var capabilities = new CLCapabilityContext(false, true, true, true, false);
        using var backend = new CLBackend(context, capabilities, CLDeviceVendor.AMD, CLCVersion.CL20);
        return ((CLCompiledKernel)MendedCompiler.Compile(backend, DeviceSession.EntryPoint(kernel))).Source;
    }

    private static string Compile(MethodInfo kernel, CudaArchitecture architecture, CudaInstructionSet instructions)
    {
        using Context context = DeviceSession.NewContext();
        using var backend = new PTXBackend(context, architecture, instructions, null!);
        return ((PTXCompiledKernel)MendedCompiler.Compile(backend, DeviceSession.EntryPoint(kernel))).PTXAssembly;
    }
}

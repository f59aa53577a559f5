using System.Reflection;
using ILGPU;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using TyphoidEnsemble.Backends.Gpu;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>Compiles to PTX, which needs no device. The benchmarks use it too.</summary>
internal static class Ptx
{
    public static string ForMaxwell(MethodInfo kernel) =>
        Compile(kernel, CudaArchitecture.SM_50, CudaInstructionSet.ISA_60);

    public static string ForHopper(MethodInfo kernel) =>
        Compile(kernel, CudaArchitecture.SM_90, CudaInstructionSet.ISA_80);

    private static string Compile(MethodInfo kernel, CudaArchitecture architecture, CudaInstructionSet instructions)
    {
        using Context context = GpuDevice.NewContext();
        using var backend = new PTXBackend(context, architecture, instructions, null!);
        return (
            (PTXCompiledKernel)
                backend.Compile(EntryPointDescription.FromImplicitlyGroupedKernel(kernel), KernelSpecialization.Empty)
        ).PTXAssembly;
    }
}

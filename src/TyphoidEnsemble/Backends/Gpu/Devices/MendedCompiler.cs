using System.Collections.Immutable;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.IR.Transformations;
using ILGPU.Runtime;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>ILGPU's compiler, without two steps that can make its code wrong.</summary>
internal static class MendedCompiler
{
    /// <summary>
    /// Compiles for the same card as a backend, in a context of its own. So threads can compile at once, and a
    /// compilation that fails, after which its context fails on everything, spoils no other.
    /// </summary>
    public static CompiledKernel CompileApart(ILGPU.Backends.Backend ofCard, EntryPointDescription entryPoint)
    {
        using Context context = DeviceSession.NewContext();
        using ILGPU.Backends.Backend backend = ofCard switch
        {
            PTXBackend cuda => new PTXBackend(
                context,
                cuda.Capabilities,
                cuda.Architecture,
                cuda.InstructionSet,
                null!
            ),
            CLBackend openCl => new CLBackend(context, openCl.Capabilities, openCl.Vendor, openCl.CLStdVersion),
            _ => throw new ArgumentException("It is no card's backend.", nameof(ofCard)),
        };
        CompiledKernel kernel = Compile(backend, entryPoint);

        // The kernel refers to its context, which would keep the intermediate code, some 30 MB for each model.
        context.ClearCache(ClearCacheMode.Everything);
        backend.ClearCache(ClearCacheMode.Everything);
        return kernel;
    }

    public static CompiledKernel Compile(ILGPU.Backends.Backend backend, EntryPointDescription entryPoint)
    {
        // Its boldest placement of code moves loads, and at times past a barrier.
        foreach (
            CodePlacement placement in TransformersOf(backend)
                .SelectMany(stage => stage.Transformations)
                .OfType<CodePlacement>()
        )
        {
            ModeOf(placement) = CodePlacementMode.Default;
        }

        DeadBranches.RemoveFrom(entryPoint.MethodSource, backend.Context);

        // It promises the driver that the threads of a warp branch alike, even where they do not.
        CompiledKernel kernel = backend.Compile(entryPoint, KernelSpecialization.Empty);
        if (kernel is PTXCompiledKernel ptx)
        {
            AssemblyOf(ptx) = ptx.PTXAssembly.Replace(".uni", "", StringComparison.Ordinal);
        }

        return kernel;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_KernelTransformers")]
    private static extern ImmutableArray<Transformer> TransformersOf(ILGPU.Backends.Backend backend);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = $"<{nameof(CodePlacement.Mode)}>k__BackingField")]
    private static extern ref CodePlacementMode ModeOf(CodePlacement placement);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = $"<{nameof(PTXCompiledKernel.PTXAssembly)}>k__BackingField")]
    private static extern ref string AssemblyOf(PTXCompiledKernel kernel);
}

using System.Globalization;
using System.Reflection;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.IR.Types;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>
/// What ILGPU has compiled for a device, and whether the device has passed its self-check, kept on disk. The keys hold
/// all that could change either.
/// </summary>
internal sealed class KernelCache(DiskCache disk, GpuDevice device)
{
    private const string Passed = "passed";

    /// <summary>ILGPU compiles parts of the runtime's library too.</summary>
    private static readonly string Compilers = string.Join(
        ' ',
        new[] { typeof(KernelCache), typeof(Context), typeof(object) }.Select(type => type.Module.ModuleVersionId)
    );

    private readonly string target =
        $"{Compilers} "
        + device.Handle switch
        {
            CudaDevice card => $"{card.Architecture} {card.InstructionSet}",
            CLDevice card => $"{card.Name} {card.Vendor} {card.CVersion} {string.Join(' ', card.Extensions)}",
            _ => "",
        };

    /// <summary>The emulator runs .NET's own code, so there is nothing to keep of it.</summary>
    public static KernelCache? For(GpuDevice device) =>
        device.Backend != Backend.GpuEmulator && DiskCache.OfKernels is { } disk ? new KernelCache(disk, device) : null;

    public bool HasPassed(bool single) => disk.Read(VerdictKey(single)) == Passed;

    public void Note(bool single, bool hasPassed)
    {
        if (hasPassed)
        {
            disk.Write(VerdictKey(single), Passed);
        }
        else
        {
            disk.Forget(VerdictKey(single));
        }
    }

    /// <param name="context">The compiler.</param>
    /// <param name="method">The kernel. The name of its type has the fingerprint of its model, if it has one.</param>
    /// <param name="layout">Stands for the tables that the model's code points into.</param>
    /// <param name="compile">Makes it anew.</param>
    public CompiledKernel Get(Context context, MethodInfo method, string layout, Func<CompiledKernel> compile)
    {
        string key = $"{target} {method.DeclaringType} {method.Name} {layout}";
        if (disk.Read(key)?.Split('\n', 2) is [var sharedBytes, var source])
        {
            return Restore(
                context,
                method,
                new SharedMemorySpecification(int.Parse(sharedBytes, CultureInfo.InvariantCulture), false),
                source
            );
        }

        CompiledKernel kernel = compile();
        string text = kernel is PTXCompiledKernel ptx ? ptx.PTXAssembly : ((CLCompiledKernel)kernel).Source;
        disk.Write(
            key,
            string.Create(CultureInfo.InvariantCulture, $"{EntryPointOf(kernel).SharedMemory.StaticSize}\n{text}")
        );
        return kernel;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    private static extern PTXCompiledKernel NewPtxKernel(
        Context context,
        EntryPoint entryPoint,
        CompiledKernel.KernelInfo? info,
        string assembly
    );

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_EntryPoint")]
    private static extern EntryPoint EntryPointOf(CompiledKernel kernel);

    private CompiledKernel Restore(Context context, MethodInfo method, SharedMemorySpecification shared, string source)
    {
        const int FieldsOfOpenClView = 2;
        EntryPointDescription entry = DeviceSession.EntryPoint(method);
        return device.Handle is CLDevice
            ? new CLCompiledKernel(
                context,
                new SeparateViewEntryPoint(
                    entry,
                    shared,
                    KernelSpecialization.Empty,
                    new TypeInformationManager(),
                    FieldsOfOpenClView
                ),
                null,
                source,
                CLBackend.MinimumVersion
            )
            : NewPtxKernel(context, new EntryPoint(entry, shared, KernelSpecialization.Empty), null, source);
    }

    /// <summary>A cluster's machines may share one folder, and one of two equal cards may be faulty.</summary>
    private string VerdictKey(bool single) =>
        $"{target} {device.Name} {Environment.MachineName} {device.Index} {(device.Handle as CudaDevice)?.PCIBusId} {device.Driver} {single}";
}

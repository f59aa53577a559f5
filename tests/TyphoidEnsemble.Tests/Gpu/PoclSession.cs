using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;
using ILGPU;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;
using ILGPU.Runtime.OpenCL;
using Silk.NET.OpenCL;
using TyphoidEnsemble.Backends.Gpu;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>
/// A session whose kernels are ILGPU's OpenCL C, built and run by PoCL through the plain API, since ILGPU does not
/// list a device that lacks the generic address space. The buffers are the emulator's, which are host memory.
/// </summary>
internal sealed unsafe class PoclSession() : DeviceSession(GpuDevice.Emulator)
{
    /// <summary>OpenCL 2.0's atomics in the terms of 1.2.</summary>
    private const string Prelude = """
        #define atomic_int volatile global int
        #define atomic_fetch_add atomic_add
        #define atomic_fetch_max atomic_max

        """;

    private static readonly Lazy<(CL Api, nint Device, nint Context, nint Queue)?> Platform = new(Open);

    public static bool IsInstalled => Platform.Value is not null;

    public override Launch Load(MethodInfo method)
    {
        (CL api, nint device, nint context, nint queue) = Platform.Value!.Value;
        using var backend = new CLBackend(
            Accelerator.Context,
            new CLCapabilityContext(false, true, true, true, false),
            CLDeviceVendor.Other,
            CLCVersion.CL20
        );
        var compiled = (CLCompiledKernel)
            backend.Compile(EntryPointDescription.FromImplicitlyGroupedKernel(method), KernelSpecialization.Empty);
        nint program = api.CreateProgramWithSource(context, 1, [Prelude + compiled.Source], null, out int status);
        if (api.BuildProgram(program, 1, &device, "-cl-std=CL1.2 -w", null, null) != 0)
        {
            var log = new byte[1 << 20];
            api.GetProgramBuildInfo(
                program,
                device,
                ProgramBuildInfo.BuildLog,
                (nuint)log.Length,
                log.AsSpan(),
                Span<nuint>.Empty
            );
            throw new InvalidOperationException(Encoding.UTF8.GetString(log).TrimEnd('\0'));
        }

        nint kernel = api.CreateKernel(program, compiled.Name, out status);
        Assert.Equal(0, status);
        return (threads, arguments) => Run(api, context, queue, kernel, threads, arguments);
    }

    private static void Run(CL api, nint context, nint queue, nint kernel, int threads, object[] arguments)
    {
        // ILGPU passes each view's buffer first, then the thread count, then the arguments with each view as an offset
        // and a length.
        IContiguousArrayView[] views = [.. arguments.OfType<IContiguousArrayView>()];
        nint[] buffers =
        [
            .. views.Select(view =>
                api.CreateBuffer(
                    context,
                    MemFlags.UseHostPtr,
                    (nuint)view.LengthInBytes,
                    (void*)(view.Buffer.NativePtr + view.IndexInBytes),
                    null
                )
            ),
        ];
        object[] values =
        [
            .. buffers.Cast<object>(),
            threads,
            .. arguments.Select(argument =>
                argument is IContiguousArrayView view ? new ViewArgument(0, view.Length) : argument
            ),
        ];
        foreach ((int index, object value) in values.Index())
        {
            var pin = GCHandle.Alloc(value, GCHandleType.Pinned);
            Assert.Equal(
                0,
                api.SetKernelArg(kernel, (uint)index, (nuint)Marshal.SizeOf(value), (void*)pin.AddrOfPinnedObject())
            );
            pin.Free();
        }

        // One group size, since PoCL compiles again for each.
        nuint global = (nuint)threads,
            local = 1;
        Assert.Equal(
            0,
            api.EnqueueNdrangeKernel(queue, kernel, 1, (nuint*)null, &global, &local, 0, (nint*)null, (nint*)null)
        );
        foreach ((nint buffer, IContiguousArrayView view) in buffers.Zip(views))
        {
            Assert.Equal(
                0,
                api.EnqueueReadBuffer(
                    queue,
                    buffer,
                    true,
                    0,
                    (nuint)view.LengthInBytes,
                    (void*)(view.Buffer.NativePtr + view.IndexInBytes),
                    0,
                    null,
                    null
                )
            );
            api.ReleaseMemObject(buffer);
        }
    }

    private static (CL, nint, nint, nint)? Open()
    {
        if (!NativeLibrary.TryLoad("libOpenCL.so.1", out _) || !File.Exists("/etc/OpenCL/vendors/pocl.icd"))
        {
            return null;
        }

        var api = new CL(CL.CreateDefaultContext(["libOpenCL.so.1"]));
        nint* platforms = stackalloc nint[16];
        (uint count, nint device) = (0, 0);
        api.GetPlatformIDs(16, platforms, &count);
        for (int i = 0; i < count && device == 0; i++)
        {
            api.GetDeviceIDs(platforms[i], DeviceType.Cpu, 1, &device, null);
        }

        nint context = api.CreateContext(null, 1, &device, null, null, null);
        return device == 0
            ? null
            : (api, device, context, api.CreateCommandQueue(context, device, CommandQueueProperties.None, null));
    }

    private readonly record struct ViewArgument(int Offset, long Length);
}

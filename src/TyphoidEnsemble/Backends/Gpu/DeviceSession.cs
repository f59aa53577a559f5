using System.Reflection;
using ILGPU;
using ILGPU.Runtime;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>Runs a kernel on so many threads, and returns when it has finished.</summary>
internal delegate void Launch(int threads, params object[] arguments);

/// <summary>An open device: it compiles kernels and owns buffers.</summary>
internal class DeviceSession : IDisposable
{
    private readonly Context context = GpuDevice.NewContext();

    public DeviceSession(GpuDevice device) => (Device, Accelerator) = (device, device.Open(context));

    public GpuDevice Device { get; }

    public Accelerator Accelerator { get; }

    /// <summary>Enough threads to fill the device.</summary>
    public int Threads => Device.Backend == Backend.GpuEmulator ? 32 : Math.Max(Accelerator.MaxNumThreads, 1 << 14);

    /// <summary>
    /// How long a launch should last: far below a display card's 2 s watchdog, even if steps get 20 times dearer.
    /// </summary>
    public TimeSpan LaunchTime { get; init; } = TimeSpan.FromMilliseconds(40);

    /// <summary>Turns whatever a driver throws into a message that names the device and the way out.</summary>
    public static T Guard<T>(GpuDevice device, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (AggregateException error) when (error.InnerException is InputException cause)
        {
            throw cause;
        }
        catch (Exception error)
            when (error is not (SimulationException or InputException or OperationCanceledException))
        {
            string cause = error.GetBaseException().Message.TrimEnd('.');
            bool memory =
                cause.Contains("memory", StringComparison.OrdinalIgnoreCase)
                && !cause.Contains("illegal", StringComparison.OrdinalIgnoreCase);
            throw new SimulationException(
                memory || cause.Contains("ALLOCATION", StringComparison.Ordinal)
                    ? $"The GPU '{device.Name}' ran out of memory ({cause}). Close other programs that use it, "
                        + "record fewer variables or times, or use --backend cpu."
                    : $"The GPU '{device.Name}' failed or was lost ({cause}). "
                        + "Run 'typhoid devices --check', or use --backend cpu.",
                error
            );
        }
    }

    public virtual Launch Load(MethodInfo method)
    {
        Kernel kernel = Accelerator.LoadAutoGroupedKernel(method);
        return (threads, arguments) =>
        {
            kernel.Launch(Accelerator.DefaultStream, new Index1D(threads), arguments);
            Accelerator.Synchronize();
        };
    }

    public virtual void Dispose()
    {
        try
        {
            Accelerator.Dispose();
            context.Dispose();
        }
        catch (AcceleratorException)
        {
            // A lost device cannot be closed either, and that must not hide the first error.
        }
    }
}

/// <summary>An array on a device that grows as needed. The session frees it.</summary>
internal sealed class DeviceArray<T>(DeviceSession session)
    where T : unmanaged
{
    private MemoryBuffer1D<T, Stride1D.Dense>? buffer;

    /// <summary>The part in use, which is never empty, since OpenCL has no empty buffers.</summary>
    public ArrayView<T> View { get; private set; }

    public ArrayView<T> Resize(long length)
    {
        length = Math.Max(length, 1);
        if (buffer is null || buffer.Length < length)
        {
            buffer?.Dispose();
            buffer = session.Accelerator.Allocate1D<T>(length);
        }

        return View = buffer.View.BaseView.SubView(0, length);
    }

    public ArrayView<T> Zeroed(long length)
    {
        Resize(length).MemSetToZero();
        return View;
    }

    public ArrayView<T> Upload(T[] values)
    {
        Resize(values.Length).CopyFromCPU(values.Length == 0 ? [default] : values);
        return View;
    }

    public T[] Download(long start, long length)
    {
        var values = new T[length];
        View.SubView(start, length).CopyToCPU(values);
        return values;
    }

    public T[] Download() => Download(0, View.Length);
}

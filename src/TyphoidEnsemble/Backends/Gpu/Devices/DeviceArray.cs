using ILGPU;
using ILGPU.Runtime;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>An array on a device that grows as needed.</summary>
internal sealed class DeviceArray<T>(DeviceSession session) : IDisposable
    where T : unmanaged
{
    private MemoryBuffer1D<T, Stride1D.Dense>? buffer;

    /// <summary>The part in use, which is never empty, since OpenCL has no empty buffers.</summary>
    public ArrayView<T> View { get; private set; }

    public ArrayView<T> Resize(long length)
    {
        using Lock.Scope held = session.Gate.EnterScope();
        length = Math.Max(length, 1);
        if (buffer is null || buffer.Length < length)
        {
            Dispose();
            buffer = session.Accelerator.Allocate1D<T>(length);
        }

        return View = buffer.View.BaseView.SubView(0, length);
    }

    public ArrayView<T> Zeroed(long length)
    {
        using Lock.Scope held = session.Gate.EnterScope();
        Resize(length).MemSetToZero();
        return View;
    }

    public ArrayView<T> Upload(T[] values)
    {
        using Lock.Scope held = session.Gate.EnterScope();
        Resize(values.Length).CopyFromCPU(values.Length == 0 ? [default] : values);
        return View;
    }

    public void Overwrite(long start, T[] values)
    {
        using Lock.Scope held = session.Gate.EnterScope();
        View.SubView(start, values.Length).CopyFromCPU(values);
    }

    public T[] Download(long start, long length)
    {
        using Lock.Scope held = session.Gate.EnterScope();
        var values = new T[length];
        View.SubView(start, length).CopyToCPU(values);
        return values;
    }

    public T[] Download() => Download(0, View.Length);

    /// <summary>Frees the memory now. Otherwise the session does.</summary>
    public void Dispose()
    {
        using Lock.Scope held = session.Gate.EnterScope();
        try
        {
            buffer?.Dispose();
        }
        catch (AcceleratorException)
        {
            // A lost device cannot free it, and that must not hide the first error.
        }
        buffer = null;
    }
}

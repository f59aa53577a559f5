namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>Zeroed memory that starts on a cache line and never moves. It lives as long as this object.</summary>
internal sealed unsafe class AlignedBuffer<T>
    where T : unmanaged
{
    private const int CacheLine = 64;
    private readonly T[] array;

    public AlignedBuffer(long length) =>
        array = GC.AllocateArray<T>(checked((int)length + (2 * CacheLine / sizeof(T)) + 1), pinned: true);

    public T* Start => (T*)(((nint)Unsafe.AsPointer(ref array[0]) + CacheLine - 1) & -CacheLine);
}

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>A table of doubles in which each lane of a CPU's vector looks up an entry of its own.</summary>
    internal static unsafe class SharedNumbers<T>
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        [MethodImpl(Separate)]
        public static V Gather(V indices, nint table)
        {
            for (T* lane = (T*)&indices; lane < &indices + 1; lane++)
            {
                double entry = ((double*)table)[int.CreateTruncating(*lane)];
                *lane = T.CreateTruncating(L.IsSingle ? Compilation.KernelProgram.ToSingle(entry) : entry);
            }
            return indices;
        }
    }
}

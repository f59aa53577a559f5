namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>A table of doubles in which each lane of a CPU's vector looks up an entry of its own.</summary>
    internal static unsafe class SharedNumbers<T>
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        /// <summary>Lanes that are at one time, as a filter's are, all ask for the same entry.</summary>
        [MethodImpl(Inline)]
        public static V Gather(V indices, nint table)
        {
            int first = double.ConvertToIntegerNative<int>(double.CreateTruncating(Unsafe.As<V, T>(ref indices)));
            return L.Any(~L.Equal(indices, L.Of(first))) ? GatherEach(indices, table) : L.Of(Entry(table, first));
        }

        [MethodImpl(Inline)]
        private static double Entry(nint table, int index) =>
            L.IsSingle ? Compilation.KernelProgram.ToSingle(((double*)table)[index]) : ((double*)table)[index];

        [MethodImpl(Apart)]
        private static V GatherEach(V indices, nint table)
        {
            for (T* lane = (T*)&indices; lane < &indices + 1; lane++)
            {
                *lane = T.CreateTruncating(Entry(table, int.CreateTruncating(*lane)));
            }
            return indices;
        }
    }
}

using ILGPU;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Resamples a population without bringing it back from the device.</summary>
    internal static class ReorderKernel
    {
        /// <summary>Gives each new place a copy of its parent. Both buffers hold row after row.</summary>
        public static void Run(
            Index1D place,
            int rows,
            int oldCount,
            int newCount,
            ArrayView<int> parents,
            ArrayView<V> source,
            ArrayView<V> target
        )
        {
            int parent = parents[place];
            for (int row = 0; row < rows; row++)
            {
                target[(row * newCount) + place] = source[(row * oldCount) + parent];
            }
        }
    }
}

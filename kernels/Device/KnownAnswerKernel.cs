using ILGPU;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Lets a device show that its generators give their published answers.</summary>
    internal static class KnownAnswerKernel<TLane>
        where TLane : IScalarLane<V, W>
    {
        /// <summary>Replaces a Philox key and counter by the block, and a xoshiro state by its fifth word.</summary>
        public static void Run(Index1D thread, ArrayView<long> data)
        {
            Philox block = Philox.Block((ulong)data[0], data[1], (uint)data[2], (uint)(data[2] >> 32));
            var random = new Xoshiro
            {
                S0 = L.Word((ulong)data[3]),
                S1 = L.Word((ulong)data[4]),
                S2 = L.Word((ulong)data[5]),
                S3 = L.Word((ulong)data[6]),
            };
            random.Next(out _);
            random.Next(out _);
            data[thread] = (long)block.Low;
            data[1] = (long)block.High;
            data[2] = TLane.Widen(random.Next());
        }
    }
}

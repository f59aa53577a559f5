namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>What both back ends' filters must agree on.</summary>
    internal static class Resampling
    {
        /// <summary>
        /// Weights below the largest by more than this, in their logarithm, count as nothing in a sum.
        /// </summary>
        public const double Negligible = -80;

        private const uint Stream = 1 << 28;

        /// <summary>The one uniform of a systematic resampling, in 24 bits.</summary>
        [MethodImpl(Inline)]
        public static uint Offset(ulong seed, long filter, uint leg) =>
            Philox.Block(seed, filter, 0, leg + Stream).A >> 8;

        [MethodImpl(Inline)]
        public static V Weight(V logarithm) =>
            L.Select(
                L.Less(L.Of(Negligible), logarithm),
                Elementary.InlinedExp(L.Max(logarithm, L.Of(Negligible))),
                Zero
            );
    }
}

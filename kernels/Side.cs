namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// The side from which a moment is looked at. The condition t ≥ 5 holds at 5 and just after, and t &gt; 5 only just
    /// after.
    /// </summary>
    internal static class Side
    {
        public static V JustBefore
        {
            [MethodImpl(Inline)]
            get => Zero - One;
        }

        public static V At
        {
            [MethodImpl(Inline)]
            get => Zero;
        }

        public static V JustAfter
        {
            [MethodImpl(Inline)]
            get => One;
        }
    }
}

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>What the methods that fire all transitions at once have in common.</summary>
    internal static class Flows<TSet>
        where TSet : struct, IFlowSet
    {
        /// <summary>
        /// Compartments that feed each other can pass a shortfall back and forth. After this many proportional cuts,
        /// the flows out of an overdrawn compartment are cancelled altogether.
        /// </summary>
        private const int PartialCuts = 12;

        /// <summary>
        /// Returns the step. In lanes with an unusable rate it signals a fault, clears the flows and returns zero.
        /// </summary>
        [MethodImpl(Inline)]
        public static V Checked(ref TSet flows, ref PathState path, V totalRate, V step)
        {
            if (L.Any(PathState.IsUnusable(totalRate)))
            {
                flows.ClearFlows(PathState.IsUnusable(totalRate));

                return path.Halt(totalRate, step);
            }

            return step;
        }

        /// <summary>
        /// Applies the firings. Where they would overdraw a compartment they are cut back, never the
        /// compartment clipped, so nobody is created or lost and no transition is favoured by its order.
        /// </summary>
        [MethodImpl(Inline)]
        public static void Apply(ref TSet flows, ref Xoshiro random) =>
            Apply(ref flows, ref random, L.Word(ulong.MaxValue));

        [MethodImpl(Inline)]
        public static void Apply(ref TSet flows, ref Xoshiro random, W lanes)
        {
            W overdrawn = flows.Propose() & lanes;
            if (L.Any(overdrawn))
            {
                Repair(ref flows, ref random, overdrawn);
            }

            flows.Commit(lanes);
        }

        [MethodImpl(Separate)]
        private static void Repair(ref TSet flows, ref Xoshiro random, W overdrawn)
        {
            for (int cuts = 0; L.Any(overdrawn) && cuts <= PartialCuts + TSet.Transitions; cuts++)
            {
                Xoshiro draws = random;
                flows.CutBack(Continuous.Uniform(draws.Next()), cuts < PartialCuts ? L.Word(0) : overdrawn);
                random.Adopt(ref draws, overdrawn);
                overdrawn = flows.Propose();
            }
        }
    }
}

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>What the methods that fire all transitions at once have in common.</summary>
    internal static class Flows<TModel>
        where TModel : struct, IFlowModel
    {
        /// <summary>
        /// Compartments that feed each other can pass a shortfall back and forth; after this many cuts it ends.
        /// </summary>
        private const int PartialCuts = 12;

        /// <summary>
        /// The fixed step, shortened to land on the limit, or stretched a hair so that rounding leaves no sliver.
        /// </summary>
        [MethodImpl(Inline)]
        public static V FixedStep(ref TModel model, ref PathState path, V limit) =>
            Lookahead<TModel>.WhileRatesAreSteady(
                ref model,
                ref path,
                L.Select(L.Less(limit, model.Setting() * L.Of(1 + (1.0 / 1024))), limit, model.Setting())
            );

        /// <summary>The step, or zero and no flow at all where the rates are unusable.</summary>
        [MethodImpl(Inline)]
        public static V Checked(ref TModel model, ref PathState path, V totalRate, V step)
        {
            if (L.Any(PathState.IsUnusable(totalRate)))
            {
                for (int j = 0; j < TModel.Transitions; j++)
                {
                    model.SetFlow(j, L.Select(PathState.IsUnusable(totalRate), Zero, model.Flow(j)));
                }

                return path.Halt(totalRate, step);
            }

            return step;
        }

        /// <summary>
        /// Applies the firings. Where they would overdraw a compartment they are cut back, never the
        /// compartment clipped, so nobody is created or lost and no transition is favoured by its order.
        /// </summary>
        [MethodImpl(Inline)]
        public static void Apply(ref TModel model, ref Xoshiro random)
        {
            W overdrawn = model.Propose();
            if (L.Any(overdrawn))
            {
                Repair(ref model, ref random, overdrawn);
            }

            model.Commit();
        }

        [MethodImpl(Separate)]
        private static void Repair(ref TModel model, ref Xoshiro random, W overdrawn)
        {
            for (int cuts = 0; L.Any(overdrawn) && cuts <= PartialCuts + TModel.Transitions; cuts++)
            {
                Xoshiro draws = random;
                model.CutBack(Continuous.Uniform(draws.Next()), cuts < PartialCuts ? L.Word(0) : overdrawn);
                random.Adopt(ref draws, overdrawn);
                overdrawn = model.Propose();
            }
        }
    }
}

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Shortens steps so that none passes over something that happens with time alone.</summary>
    internal static class Lookahead<TModel>
        where TModel : struct, IModel
    {
        /// <summary>
        /// Shortens a step until no rate changes much with time within it, and sets t to where its rates are first read.
        /// </summary>
        [MethodImpl(Inline)]
        public static V WhileRatesAreSteady(ref TModel model, ref PathState path, V step)
        {
            if (TModel.RatesUseTime)
            {
                step = Halve(ref model, ref path, step, forRates: true);
                model.SetTime(TModel.StagesTime ? path.Time : L.Fma(step, 0.5, path.Time));
            }

            return step;
        }

        /// <summary>
        /// The time to the next stop, the next event, or the next moment at which a condition may change.
        /// </summary>
        [MethodImpl(Inline)]
        public static V ToInterruption(ref TModel model, ref PathState path)
        {
            V left = Until(ref path, model.NextInterruption());
            return TModel.SearchesTime ? Halve(ref model, ref path, left, forRates: false) : left;
        }

        /// <summary>
        /// The time until something is due, or to the next stop. What is due within rounding error of the stop happens
        /// at the stop.
        /// </summary>
        [MethodImpl(Inline)]
        public static V Until(ref PathState path, V due) =>
            L.Select(
                L.Less(due * L.Of(1 + KernelLimits.SameTime(L.IsSingle)), path.StopTime),
                L.Min(L.Max(due - path.Time, Zero), path.LeaveStop()),
                path.LeaveStop()
            );

        [MethodImpl(Separate)]
        private static V Halve(ref TModel model, ref PathState path, V step, bool forRates)
        {
            V now = path.Time;
            for (W halving = L.Less(Zero, step); L.Any(halving); )
            {
                halving &= forRates ? model.MayBeUnsteady(now, now + step) : model.IsUndecided(now, now + step);
                if (forRates && L.Any(halving))
                {
                    halving &= model.IsUnsteady(now, now + step, step);
                }

                W instant = halving & L.LessOrEqual(step, path.Instant);
                path.CountInstant(instant);
                halving &= ~instant;
                step = L.Select(halving, step * L.Of(0.5), step);
            }

            return step;
        }
    }
}

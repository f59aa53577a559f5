namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>How long the steps are in which transitions fire all at once.</summary>
    internal static class Steps<TModel>
        where TModel : struct, IFlowModel
    {
        /// <summary>
        /// The fewest steps to the first output. Variance needs several to spread from one compartment to the next.
        /// </summary>
        public const double ToFirstOutput = 6;

        /// <summary>
        /// Sets the flows to the rates for the next step, and returns their total. The step is the setting, unless the
        /// state or the limit asks for less. It is stretched a hair where rounding would leave a sliver.
        /// </summary>
        [MethodImpl(Inline)]
        public static V Plan(ref TModel model, ref PathState path, V limit, out V step)
        {
            step = model.Setting();
            V total = Zero;
            if (TModel.AdaptsStep || TModel.HasSwitches || TModel.HasCrossings)
            {
                model.SetTime(path.Time);
                total = model.SetRates();
                step = TModel.AdaptsStep ? L.Min(ByRates(ref model, ref path), step) : step;
                step = Thresholds<TModel>.Shorten(ref model, ref path, step, L.Less(Zero, limit), Zero);
            }

            step = TModel.AdaptsStep
                ? Even(step, limit)
                : L.Select(L.Less(limit, step * L.Of(1 + (1.0 / 1024))), limit, step);
            step = Lookahead<TModel>.WhileRatesAreSteady(ref model, ref path, step);
            return !TModel.RatesUseTime && (TModel.AdaptsStep || TModel.HasSwitches || TModel.HasCrossings)
                ? total
                : model.SetRates();
        }

        /// <summary>The step that the rates in the flows allow.</summary>
        [MethodImpl(Inline)]
        public static V ByRates(ref TModel model, ref PathState path) =>
            L.Min(One / model.Pace(), path.StopTime * L.Of(1 / ToFirstOutput));

        /// <summary>Divides the last few steps to a limit evenly. They may be stretched a little to save one.</summary>
        [MethodImpl(Inline)]
        public static V Even(V step, V limit)
        {
            V stretched = step * L.Of(1 + (1.0 / 16));
            step = L.Select(L.Less(limit, stretched * L.Of(3)), limit * L.Of(1.0 / 3), step);
            step = L.Select(L.Less(limit, stretched + stretched), limit * L.Of(0.5), step);
            return L.Select(L.Less(limit, stretched), limit, step);
        }
    }
}

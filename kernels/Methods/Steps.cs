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
            return
                (!TModel.RatesUseTime || TModel.StagesTime)
                && (TModel.AdaptsStep || TModel.HasSwitches || TModel.HasCrossings)
                ? total
                : model.SetRates();
        }

        /// <summary>The step that the rates in the flows allow.</summary>
        [MethodImpl(Inline)]
        public static V ByRates(ref TModel model, ref PathState path) =>
            L.Min(One / model.Pace(), path.StopTime * L.Of(1 / ToFirstOutput));

        /// <summary>Divides the last few steps to a limit evenly. They may be stretched a little to save one.</summary>
        /// <remarks>
        /// It never jumps from one division to the next. Among millions of people a step's error can pass its noise, so
        /// paths that a jump had parted would seem to vary more than they do.
        /// </remarks>
        [MethodImpl(Inline)]
        public static V Even(V step, V limit)
        {
            V one = step * L.Of(1 + (1.0 / 16)),
                two = one + one,
                three = two + one;
            (W fitsTwo, W fitsThree) = (L.Less(limit, two), L.Less(limit, three));
            V even = L.Select(fitsTwo, limit * L.Of(0.5), L.Select(fitsThree, limit * L.Of(1.0 / 3), step)),
                excess = limit - L.Select(fitsTwo, one, L.Select(fitsThree, two, three));
            return L.Select(L.Less(limit, one), limit, L.Max(even, L.Fma(excess, -8, one)));
        }

        /// <summary>
        /// Like <see cref="Even"/>, but divides all the way to the limit. The last step is then about as long on every path,
        /// wherever chance has put the earlier ones.
        /// </summary>
        [MethodImpl(Inline)]
        public static V EvenThroughout(V step, V limit)
        {
            V longest = step * L.Fma(L.Min(step / limit, L.Of(1.0 / 3)), 3.0 / 16, 1),
                whole = L.Floor(limit / longest),
                excess = L.Max(limit - (whole * longest), Zero);
            return L.Select(L.Less(longest, limit), L.Max(limit / (whole + One), L.Fma(excess, -8, longest)), limit);
        }
    }
}

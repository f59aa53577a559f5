namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Tau-leaping by the weak trapezoidal method (Hu, Li and Min 2011), which is of second order in means and
    /// variances. Each leap is as long as the change of the rates allows. Where it would not pay, the path takes a run
    /// of exact steps.
    /// </summary>
    internal readonly struct AdaptiveLeap<TModel> : IMethod<TModel>
        where TModel : struct, IAdaptiveLeapModel
    {
        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit) =>
            ExactRuns<TModel>.Draw(ref model, ref path, limit);

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            W exact = ExactRuns<TModel>.Owing(ref path, limit);
            return L.Any(exact)
                ? ExactRuns<TModel>.Apply(ref model, ref path, limit, exact)
                : Leap(ref model, ref path, limit, L.Less(Zero, limit));
        }

        [MethodImpl(Separate)]
        private static V Leap(ref TModel model, ref PathState path, V limit, W moving)
        {
            model.SetTime(path.Time);
            V total = model.SetRates();
            limit = Flows<TModel>.Checked(ref model, ref path, total, limit);
            V usual = Steps<TModel>.ByRates(ref model, ref path);
            if (TModel.HasSwitches)
            {
                // The flows include fixed flows out of empty compartments. Those make no jumps, so the total is taken
                // again without them.
                total = model.SumRates(One);
            }

            V step = Thresholds<TModel>.Shorten(
                ref model,
                ref path,
                usual,
                moving,
                L.Of(ExactRuns<TModel>.JumpsWorthSliding) / total
            );
            V breakEven = ExactRuns<TModel>.BreakEvenJumps(L.Less(step, usual));
            step = Steps<TModel>.Even(step, limit);
            step = Lookahead<TModel>.WhileRatesAreSteady(ref model, ref path, step);

            W leaping = L.Less(breakEven, total * step);
            step = L.Select(leaping, step, Zero);
            if (L.Any(leaping))
            {
                TwoStages<TModel>.Leap(ref model, ref path, step, leaping);
            }

            path.CheckSize(model.LargestCount());
            ExactRuns<TModel>.Begin(ref model, ref path, moving & ~leaping, breakEven);
            return step;
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            // Planning a leap checks the counts and the rates.
        }
    }
}

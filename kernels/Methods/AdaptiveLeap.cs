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
        /// <summary>
        /// A leap that stands for fewer jumps than the first is slower than they are, so the path takes the second
        /// number of exact steps instead.
        /// </summary>
        private const double BreakEvenJumps = 48,
            ExactSteps = 100;

        /// <summary>
        /// The fewest leaps to the first output. Variance needs several leaps to spread from one compartment to the
        /// next.
        /// </summary>
        private const double LeapsToFirstOutput = 8;

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            W exact = OwesExactStep(ref path, limit);
            if (L.Any(exact))
            {
                Xoshiro draws = path.Random;
                DirectMethod<TModel>.Draw(ref model, ref path, L.Select(exact, limit, Zero), ref draws);
                path.Random.Adopt(ref draws, exact);
            }
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            W exact = OwesExactStep(ref path, limit);
            if (!L.Any(exact))
            {
                return Leap(ref model, ref path, limit, L.Less(Zero, limit));
            }

            path.ExactStepsLeft = L.Select(exact, path.ExactStepsLeft - One, path.ExactStepsLeft);
            return DirectMethod<TModel>.Apply(ref model, ref path, L.Select(exact, limit, Zero));
        }

        /// <summary>
        /// While any lane has exact steps left the others wait, so that all plan their next leap together.
        /// </summary>
        [MethodImpl(Inline)]
        private static W OwesExactStep(ref PathState path, V limit) => L.Less(Zero, L.Min(limit, path.ExactStepsLeft));

        [MethodImpl(Separate)]
        private static V Leap(ref TModel model, ref PathState path, V limit, W moving)
        {
            model.SetTime(path.Time);
            V total = model.SetRates();
            limit = Flows<TModel>.Checked(ref model, ref path, total, limit);
            V step = L.Min(One / model.Pace(), path.StopTime * L.Of(1 / LeapsToFirstOutput));
            if (TModel.HasSwitches)
            {
                // The flows include fixed flows out of empty compartments. Those make no jumps, so the total is taken
                // again without them.
                total = model.SumRates(One);
            }

            step = Thresholds<TModel>.Shorten(ref model, ref path, step, moving, L.Of(8 * BreakEvenJumps) / total);
            step = L.Select(L.Less(limit, step * L.Of(1 + (1.0 / 16))), limit, step);
            step = Lookahead<TModel>.WhileRatesAreSteady(ref model, ref path, step);
            if (TModel.RatesUseTime)
            {
                step = Flows<TModel>.Checked(ref model, ref path, model.SetRates(), step);
            }

            W leaping = L.Less(L.Of(BreakEvenJumps), total * step);
            W exact = moving & ~leaping;
            path.ExactStepsLeft = L.Select(exact, L.Of(ExactSteps), path.ExactStepsLeft);
            Thinning<TModel>.Audit(ref model, ref path, exact);
            step = L.Select(leaping, step, Zero);
            if (L.Any(leaping))
            {
                Xoshiro draws = path.Random;
                model.KeepRates();
                for (int stage = 0; stage < 2; stage++)
                {
                    V length =
                        stage == 0
                            ? step
                            : Flows<TModel>.Checked(ref model, ref path, model.SetExtrapolatedRates(), step);
                    FireFor(ref model, ref draws, length * L.Of(0.5));
                }

                path.Random.Adopt(ref draws, leaping);
            }

            path.CheckSize(model.LargestCount());
            if (L.IsSingle && L.Any(exact))
            {
                model.SumRates(One);
                path.Raise(PathSignal.TooFaint, exact & model.HasFaintRate());
            }

            return step;
        }

        [MethodImpl(Separate)]
        private static void FireFor(ref TModel model, ref Xoshiro random, V time)
        {
            Flows<TModel>.DrawPoisson(ref model, ref random, time);
            Flows<TModel>.Apply(ref model, ref random);
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            // Planning a leap checks the counts and the rates.
        }
    }
}

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Tau-leaping with the step selection of Cao, Gillespie and Petzold (2006). Transitions that touch a low count
    /// are critical and fire one at a time. Where a leap would not pay, the path takes a run of exact steps.
    /// </summary>
    internal readonly struct AdaptiveLeap<TModel> : IMethod<TModel>
        where TModel : struct, IAdaptiveLeapModel
    {
        /// <summary>A leap must stand for this many jumps, or a run of exact steps is taken in its place.</summary>
        private const double BreakEvenJumps = 48,
            ExactSteps = 100;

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

        /// <summary>Lanes that owe no exact step wait, so that all plan their next leap together.</summary>
        [MethodImpl(Inline)]
        private static W OwesExactStep(ref PathState path, V limit) => L.Less(Zero, L.Min(limit, path.ExactStepsLeft));

        [MethodImpl(Separate)]
        private static V Leap(ref TModel model, ref PathState path, V limit, W moving)
        {
            model.SetTime(path.Time);
            V total = model.SetRates();
            limit = Flows<TModel>.Checked(ref model, ref path, total, limit);
            V criticalRate = L.Abs(model.SetAsideCritical());
            V safe = Lookahead<TModel>.WhileRatesAreSteady(ref model, ref path, L.Min(model.SafeLeap(), limit));
            if (TModel.RatesUseTime)
            {
                // Critical rates are held through the leap, at their value for its expected middle.
                model.SetTime(path.Time + (One / ((L.Of(2) / safe) + criticalRate)));
                safe = Flows<TModel>.Checked(ref model, ref path, model.SetRates(), safe);
                criticalRate = L.Abs(model.SetAsideCritical());
            }

            W leaping = L.Less(L.Of(BreakEvenJumps), total * L.Min(safe, One / criticalRate));
            W exact = moving & ~leaping;
            path.ExactStepsLeft = L.Select(exact, L.Of(ExactSteps), path.ExactStepsLeft);
            Thinning<TModel>.Audit(ref model, ref path, exact);

            V step = Zero;
            if (L.Any(leaping))
            {
                Xoshiro draws = path.Random;
                V wait = Continuous.Exponential(draws.Next()) / criticalRate;
                V choice = Continuous.Uniform(draws.Next()) * criticalRate;
                step = L.Select(leaping, L.Min(wait, safe), Zero);
                model.SetTime(L.Fma(step, 0.5, path.Time));
                FixedLeap<TModel>.DrawFirings(ref model, ref draws, step);
                model.Fire(L.Select(leaping & L.Less(wait, safe), choice, Infinity));
                Flows<TModel>.Apply(ref model, ref draws);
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

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            // Planning a leap checks the counts and the rates.
        }
    }
}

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
        /// <summary>A leap must stand for this many jumps, or this many exact steps are taken in its place.</summary>
        private const double BreakEvenJumps = 48;

        [MethodImpl(Inline)]
        public static V Advance(ref TModel model, ref PathState path, V limit)
        {
            // The tally is the exact steps still owed. Lanes that owe none wait, so that all plan together.
            W moving = L.Less(Zero, limit);
            W exact = moving & L.Less(Zero, path.Tally);
            if (!L.Any(exact))
            {
                return Leap(ref model, ref path, limit, moving);
            }

            Xoshiro draws = path.Random;
            W waitWord = draws.Next(), choiceWord = draws.Next();
            path.Random.Adopt(ref draws, exact);
            path.Tally = L.Select(exact, path.Tally - One, path.Tally);
            return DirectMethod<TModel>.Jump(ref model, ref path, waitWord, choiceWord, L.Select(exact, limit, Zero));
        }

        [MethodImpl(Separate)]
        private static V Leap(ref TModel model, ref PathState path, V limit, W moving)
        {
            V total = model.SetRates();
            limit = path.Halt(total, limit);
            V criticalRate = L.Abs(model.SetAsideCritical());
            V safe = L.Min(model.SafeLeap(), limit);
            W leaping = L.Less(L.Of(BreakEvenJumps), total * L.Min(safe, One / criticalRate));
            W exact = moving & ~leaping;
            path.Tally = L.Select(exact, L.Of(BreakEvenJumps), path.Tally);

            V step = Zero;
            if (L.Any(leaping))
            {
                Xoshiro draws = path.Random;
                V wait = Continuous.Exponential(draws.Next()) / criticalRate;
                V choice = Continuous.Uniform(draws.Next()) * criticalRate;
                step = L.Select(leaping, L.Min(wait, safe), Zero);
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

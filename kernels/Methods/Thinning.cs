namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Exact jumps for rates that depend on time, by thinning (Lewis and Shedler 1979). Candidates come at a rate
    /// that bounds the total over a window, and each is a real jump with probability total ÷ bound.
    /// </summary>
    internal static class Thinning<TModel>
        where TModel : struct, IJumpModel
    {
        /// <summary>A window is sized to hold this many candidates: long enough to be rarely outlasted, and short enough for a tight bound.</summary>
        private const double Candidates = 6;

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit, W waitWord, W choiceWord)
        {
            V now = path.Time;
            path.Total = model.RateBound(now, now + path.Within(limit));
            path.Step = Continuous.Exponential(waitWord);
            path.Choice = Continuous.Uniform(choiceWord);
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            V window = path.Within(limit), bound = L.Abs(path.Total), meanWait = One / bound, elapsed = window;
            W candidate = L.Less(path.Step, bound * window);
            if (L.Any(PathState.IsUnusable(bound)))
            {
                // Without a bound the window shrinks. An instant without one, as at the 0/0 of sin(t) / t, is stepped over.
                W unbounded = PathState.IsUnusable(bound), instant = L.LessOrEqual(window, path.Instant);
                path.CountInstant(unbounded & instant & L.Less(Zero, window));
                elapsed = L.Select(unbounded & ~instant, Zero, window);
                meanWait = L.Select(unbounded, Zero, meanWait);
                candidate &= ~unbounded;
            }

            elapsed = L.Select(candidate, path.Step * meanWait, elapsed);

            // Even without a candidate the rates are checked, or one that turns negative would pass for zero.
            model.SetTime(L.Fma(elapsed, L.Select(candidate, One, L.Of(0.5)), path.Time));
            V unit = Continuous.RandomUnit(L.AsWord(path.Step));
            W moving = L.Less(Zero, path.Halt(model.SumRates(unit), limit));
            model.Fire(L.Select(candidate & moving, path.Choice * (bound * unit), Infinity));

            V last = L.Select(L.Less(Zero, path.Window), path.Window, limit);
            V next = L.Min(L.Max(meanWait * L.Of(Candidates), last * L.Of(0.25)), L.Max(last, window + window));
            path.Window = L.Select(moving, next, path.Window);
            return L.Select(moving, elapsed, Zero);
        }
    }
}

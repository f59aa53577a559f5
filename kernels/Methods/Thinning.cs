namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Exact jumps for rates that depend on time, by thinning (Lewis and Shedler 1979) with a squeeze. Over a window,
    /// interval arithmetic gives each rate a floor and a ceiling. The direct method runs on the floors, with the slack
    /// up to the ceilings as one more transition. Only when that one is chosen are the true rates worked out.
    /// </summary>
    internal static class Thinning<TModel>
        where TModel : struct, IJumpModel
    {
        /// <summary>
        /// The expected number of candidates that fall in the slack during one window. More would cost more than
        /// renewing the bounds does.
        /// </summary>
        private const double Candidates = 4;

        /// <summary>
        /// The first window, as a multiple of the time to the next stop. It is irrational so that windows do not end on
        /// stops, where rounding would decide which comes first.
        /// </summary>
        private const double FirstWindow = Math.PI / 3;

        /// <summary>Gives a new window to the lanes that have reached the end of theirs.</summary>
        [MethodImpl(Inline)]
        public static void Prepare(ref TModel model, ref PathState path, V limit)
        {
            W stale = L.LessOrEqual(path.WindowEnd, path.Time) & L.Less(Zero, limit);
            if (L.Any(stale))
            {
                Renew(ref model, ref path, stale);
            }
        }

        /// <summary>Settles which transition is chosen, and returns how far the step may go.</summary>
        [MethodImpl(Inline)]
        public static V Thin(ref TModel model, ref PathState path, V limit)
        {
            // A jump may have led to a state for which the window has no bounds. The window then ends at once.
            V window = L.Select(
                PathState.IsUnusable(path.Total),
                Zero,
                L.Min(L.Max(path.WindowEnd - path.Time, Zero), limit)
            );
            W jumps = L.Less(path.Step, path.Total * window),
                inSlack = jumps & L.LessOrEqual(model.TotalOfFloors(), path.Choice * path.Total);
            path.WindowEnd = L.Select(~jumps & L.Less(window, limit), Zero, path.WindowEnd);
            if (L.Any(inSlack))
            {
                Resolve(ref model, ref path, inSlack);
            }

            return window;
        }

        /// <summary>
        /// Ends a window whose bounds have become far too loose for the state, as when the source of a pulse has
        /// filled.
        /// </summary>
        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path, W lanes)
        {
            if (TModel.RatesUseTime)
            {
                path.WindowEnd = L.Select(
                    lanes & L.Less(L.Of(16 * Candidates), model.Slack() * (path.WindowEnd - path.Time)),
                    Zero,
                    path.WindowEnd
                );
            }
        }

        [MethodImpl(Separate)]
        private static void Renew(ref TModel model, ref PathState path, W lanes)
        {
            V now = path.Time,
                window = L.Select(
                    L.Less(Zero, path.Window),
                    L.Min(path.Window * L.Of(1.25), path.StopTime),
                    path.LeaveStop() * L.Of(FirstWindow)
                );
            window = L.Max(window, path.Instant);
            for (W loose = lanes; L.Any(loose); window = L.Select(loose, window * L.Of(0.5), window))
            {
                model.BoundTime(loose, now, now + window);
                V slack = model.Slack();
                W instant = L.LessOrEqual(window, path.Instant),
                    unbounded = loose & instant & PathState.IsUnusable(slack);
                loose &= ~instant & ~L.LessOrEqual(slack * window, L.Of(Candidates));
                if (L.Any(unbounded))
                {
                    // An instant that has no bounds, as at the 0/0 of sin(t) / t, takes the rates at its end.
                    model.BoundTime(unbounded, now + window, now + window);
                    path.CountInstant(unbounded);
                }
            }

            path.Window = L.Select(lanes, window, path.Window);
            path.WindowEnd = L.Select(lanes, now + window, path.WindowEnd);
            path.Raise(PathSignal.BadRate, lanes & PathState.IsUnusable(model.SumFloors(One)));
        }

        /// <summary>
        /// Chooses a transition with probability (its true rate − its floor) ÷ slack, and otherwise none.
        /// </summary>
        [MethodImpl(Separate)]
        private static void Resolve(ref TModel model, ref PathState path, W lanes)
        {
            Xoshiro draws = path.Random;
            V target = Continuous.Uniform(draws.Next()) * model.Slack();
            path.Random.Adopt(ref draws, lanes);

            model.SetTime(path.Time + (path.Step / path.Total));
            W unusable = lanes & PathState.IsUnusable(model.SumExcess(lanes));
            path.Raise(PathSignal.BadRate, unusable);
            path.Choice = L.Select(lanes, L.Select(unusable, Infinity, target / path.Total), path.Choice);
        }
    }
}

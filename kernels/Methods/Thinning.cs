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
        /// <summary>The slack is chosen at most this often in a window, so that it costs about as much as renewing the window does.</summary>
        private const double Candidates = 1.5;

        [MethodImpl(Inline)]
        public static V SumRates(ref TModel model, ref PathState path, V limit, V unit)
        {
            V total = model.SumFloors(unit);
            W stale = (L.LessOrEqual(path.WindowEnd, path.Time) | PathState.IsUnusable(total)) & L.Less(Zero, limit);
            return L.Any(stale) ? Renew(ref model, ref path, stale, unit) : total;
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            V window = L.Min(L.Max(path.WindowEnd - path.Time, Zero), limit);
            W jumps = L.Less(path.Step, path.Total * window), inSlack = jumps & L.LessOrEqual(model.TotalOfFloors(), path.Choice * path.Total);
            V elapsed = DirectMethod<TModel>.Jump(ref model, ref path, window);
            if (L.Any(inSlack))
            {
                Resolve(ref model, ref path, inSlack & ~PathState.IsUnusable(path.Total), elapsed);
            }

            path.WindowEnd = L.Select(~jumps & L.Less(window, limit), Zero, path.WindowEnd);
            return elapsed;
        }

        [MethodImpl(Separate)]
        private static V Renew(ref TModel model, ref PathState path, W lanes, V unit)
        {
            V now = path.Time, window = L.Select(L.Less(Zero, path.Window), L.Min(path.Window * L.Of(1.25), path.StopTime), path.LeaveStop());
            window = L.Max(window, path.Instant);
            for (W loose = lanes; L.Any(loose); window = L.Select(loose, window * L.Of(0.5), window))
            {
                model.BoundTime(loose, now, now + window);
                V slack = model.Slack();
                W instant = L.LessOrEqual(window, path.Instant), unbounded = loose & instant & PathState.IsUnusable(slack);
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
            return model.SumFloors(unit);
        }

        /// <summary>Fires a transition with probability (its true rate − its floor) ÷ slack, and otherwise none.</summary>
        [MethodImpl(Separate)]
        private static void Resolve(ref TModel model, ref PathState path, W lanes, V elapsed)
        {
            Xoshiro draws = path.Random;
            V target = Continuous.Uniform(draws.Next()) * model.Slack();
            path.Random.Adopt(ref draws, lanes);

            model.SetTime(path.Time + elapsed);
            W unusable = lanes & PathState.IsUnusable(model.SumExcess());
            path.Raise(PathSignal.BadRate, unusable);
            model.Fire(L.Select(lanes & ~unusable, target, Infinity));
        }
    }
}

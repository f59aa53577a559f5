namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Strang splitting. Time passes in windows, which end at stops and events. The fast transitions take several steps
    /// through a window, and the slow ones leap over all of it in its middle. The lanes of a vector wait for each
    /// other, so that all do the same part at once.
    /// </summary>
    internal static class Windows<TModel>
        where TModel : struct, IMultirateModel
    {
        private const double SliverShare = 1.0 / 4096;

        [MethodImpl(Inline)]
        public static W Open(ref TModel model, V limit) => L.Less(Zero, L.Min(limit, model.Window(WindowEntry.ToEnd)));

        /// <summary>Sets all flows to their rates, and returns the total.</summary>
        [MethodImpl(Separate)]
        public static V SetAllRates(ref TModel model, ref PathState path)
        {
            model.SetTime(path.Time);
            return SetFastRates(ref model) + model.SlowSetRates();
        }

        /// <summary>Returns the length of the next window, by the rates in the flows.</summary>
        /// <param name="model">The model.</param>
        /// <param name="path">The path.</param>
        /// <param name="limit">How far one step may go.</param>
        /// <param name="worthwhile">The shortest window that makes sliding worth its loss of accuracy.</param>
        /// <param name="fastStep">The step that the fast transitions may take.</param>
        /// <param name="isNearThreshold">Whether a threshold has shortened the window.</param>
        [MethodImpl(Separate)]
        public static V Plan(
            ref TModel model,
            ref PathState path,
            V limit,
            V worthwhile,
            out V fastStep,
            out W isNearThreshold
        )
        {
            W moving = L.Less(Zero, limit);
            model.NoteDrivers(moving);
            fastStep = Steps<TModel>.ByRates(ref model, ref path);
            V usual = L.Min(
                One / model.Window(WindowEntry.Pace),
                path.StopTime * L.Of(2 / Steps<TModel>.ToFirstOutput)
            );
            V length = Thresholds<TModel>.Shorten(ref model, ref path, usual, moving, worthwhile);
            isNearThreshold = L.Less(length, usual);
            V reach =
                TModel.HasSeries && !TModel.SearchesTime ? Lookahead<TModel>.Until(ref path, model.NextBreak()) : limit;
            length = L.Select(moving, Steps<TModel>.EvenThroughout(length, reach), Zero);
            return Lookahead<TModel>.WhileRatesAreSteady(ref model, ref path, length);
        }

        [MethodImpl(Inline)]
        public static void Begin(ref TModel model, V length, V fastStep, W lanes)
        {
            Set(ref model, WindowEntry.ToEnd, length, lanes);
            Set(ref model, WindowEntry.AtMiddle, length * L.Of(0.5), lanes);
            Set(ref model, WindowEntry.FastStep, fastStep, lanes);
            Set(ref model, WindowEntry.Sliver, length * L.Of(SliverShare), lanes);
        }

        /// <summary>
        /// Does the earliest part of a window that any lane has still to do, and returns the time that passed.
        /// </summary>
        [MethodImpl(Inline)]
        public static V Advance(ref TModel model, ref PathState path, V limit, W open)
        {
            V atMiddle = model.Window(WindowEntry.AtMiddle);
            W owesLeap = open & L.Less(Zero, atMiddle),
                isEarly = owesLeap & L.Less(atMiddle, model.Window(WindowEntry.ToEnd));
            if (L.Any(owesLeap) && !L.Any(isEarly))
            {
                LeapSlow(ref model, ref path, owesLeap);
                return Zero;
            }

            return StepFast(ref model, ref path, limit, L.Any(isEarly) ? isEarly : open);
        }

        [MethodImpl(Separate)]
        private static V StepFast(ref TModel model, ref PathState path, V limit, W lanes)
        {
            // A window whose plan is out of date is given up. The next one makes up for the slow transitions' lead.
            model.SetTime(path.Time);
            W isStale = lanes & model.DriversHaveMoved();
            Begin(ref model, Zero, Zero, isStale);
            lanes ^= isStale;

            V atMiddle = model.Window(WindowEntry.AtMiddle),
                sliver = model.Window(WindowEntry.Sliver),
                toGo = model.Window(WindowEntry.ToEnd) - atMiddle;
            V reach = L.Select(L.Less(limit, toGo + sliver), limit, toGo),
                step = L.Select(lanes, Steps<TModel>.Even(model.Window(WindowEntry.FastStep), reach), Zero);
            step = Lookahead<TModel>.WhileRatesAreSteady(ref model, ref path, step);
            step = Flows<TModel>.Checked(ref model, ref path, SetFastRates(ref model), step);
            Fire(ref model, ref path, step, lanes);

            W arrives = L.Less(toGo - step, sliver);
            V lead = model.Window(WindowEntry.Lead) - step;
            W isLevel = arrives & L.Equal(atMiddle, Zero) & L.Less(L.Abs(lead), L.Of(4) * sliver);
            Set(
                ref model,
                WindowEntry.ToEnd,
                L.Select(arrives, atMiddle, model.Window(WindowEntry.ToEnd) - step),
                lanes
            );
            Set(ref model, WindowEntry.Lead, L.Select(isLevel, Zero, lead), lanes);
            return step;
        }

        /// <summary>
        /// Takes the slow transitions to the window's end. It takes no time, so integrals see a jump.
        /// </summary>
        [MethodImpl(Separate)]
        private static void LeapSlow(ref TModel model, ref PathState path, W lanes)
        {
            var slow = new SlowSet<TModel> { Model = model };
            V lead = model.Window(WindowEntry.Lead),
                span = L.Select(lanes, L.Max(model.Window(WindowEntry.ToEnd) - lead, Zero), Zero);
            model.SetTime(path.Time + lead);
            span = Flows<SlowSet<TModel>>.Checked(ref slow, ref path, slow.SetRates(), span);
            Fire(ref slow, ref path, span, lanes);
            Set(ref model, WindowEntry.Lead, lead + span, lanes);
            Set(ref model, WindowEntry.AtMiddle, Zero, lanes);
        }

        [MethodImpl(Inline)]
        private static void Fire<TSet>(ref TSet flows, ref PathState path, V step, W lanes)
            where TSet : struct, ITwoStageSet
        {
            if (TModel.WholeCounts)
            {
                TwoStages<TSet>.Leap(ref flows, ref path, step, lanes);
            }
            else
            {
                TwoStages<TSet>.Diffuse(ref flows, ref path, step, lanes);
            }
        }

        [MethodImpl(Separate)]
        private static V SetFastRates(ref TModel model)
        {
            V total = model.SetRates();
            return !TModel.WholeCounts && L.Any(PathState.IsUnusable(total)) ? model.SetRatesBetweenCounts() : total;
        }

        [MethodImpl(Inline)]
        private static void Set(ref TModel model, int entry, V value, W lanes) =>
            model.SetWindow(entry, L.Select(lanes, value, model.Window(entry)));
    }
}

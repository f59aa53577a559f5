namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>One step of a path under any method: what a back end calls in its loop.</summary>
    internal static class Stepper<TModel, TMethod>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        [MethodImpl(Inline)]
        public static void Begin(ref TModel model, ref PathState path)
        {
            if (TModel.Interrupts)
            {
                path.Limit = Lookahead<TModel>.ToInterruption(ref model, ref path);
                Watch(ref model, ref path, L.Less(Zero, path.Limit), Side.JustAfter, path.Time);
            }

            TMethod.Draw(ref model, ref path, TModel.Interrupts ? path.Limit : path.LeaveStop());
        }

        /// <summary>Returns the lanes that are now at a stop.</summary>
        [MethodImpl(Inline)]
        public static W Finish(ref TModel model, ref PathState path)
        {
            ApplyStep(ref model, ref path);
            FollowSeries(ref model, ref path);
            FireEvents(ref model, ref path);
            Watch(ref model, ref path, L.Word(ulong.MaxValue), Side.At, TModel.HasOutcomes ? path.TimeReached : Zero);
            FollowLevel(ref model, ref path);
            // A CPU does this itself, since its idle lanes are always at a stop.
            W atStop = path.AtStop;
            if (TModel.HasComputedOutputs && !TModel.IsOnCpu && L.Any(atStop))
            {
                ComputeOutputs(ref model, ref path, atStop);
            }

            return atStop;
        }

        [MethodImpl(Inline)]
        public static void ComputeOutputs(ref TModel model, ref PathState path, W atStop)
        {
            model.SetTime(path.StopTime);
            if (TModel.Observables > 0)
            {
                EventDraws<TModel>.Observe(ref model, ref path, atStop);
            }

            model.ComputeOutputs(atStop);
        }

        /// <summary>
        /// Changes the state by what was drawn, moves the clock, and adds the step to the integrals and peaks.
        /// </summary>
        [MethodImpl(Inline)]
        private static void ApplyStep(ref TModel model, ref PathState path)
        {
            V left = path.LeaveStop();
            if (TModel.HasOutcomes)
            {
                path.Blend = One;
            }

            V elapsed = TMethod.Apply(ref model, ref path, TModel.Interrupts ? path.Limit : left);
            path.Elapse(left, elapsed);
            if (TModel.HasOutcomes)
            {
                bool dates = TModel.DatesCases && L.IsLess(Zero, elapsed * path.Blend);
                model.Integrate(path.TimeReached, elapsed, path.Blend, dates ? DrawForStep(ref path, elapsed) : Zero);
            }

            if (TModel.BridgesPeaks && L.IsLess(Zero, elapsed * path.Blend))
            {
                BridgePeaks(ref model, ref path, elapsed);
            }
        }

        [MethodImpl(Separate)]
        private static void BridgePeaks(ref TModel model, ref PathState path, V elapsed) =>
            model.BridgePeaks(L.Less(Zero, elapsed), DrawForStep(ref path, elapsed), path.TimeReached, elapsed);

        /// <summary>An exponential variate. Only the lanes that have moved use up a random number.</summary>
        [MethodImpl(Inline)]
        private static V DrawForStep(ref PathState path, V elapsed)
        {
            Xoshiro draws = path.Random;
            V exponential = Continuous.Exponential(draws.Next());
            path.Random.Adopt(ref draws, L.Less(Zero, elapsed));
            return exponential;
        }

        [MethodImpl(Inline)]
        private static void FollowSeries(ref TModel model, ref PathState path)
        {
            if (TModel.HasSeries && L.Any(model.IsAtKnot(path.TimeReached)))
            {
                PassKnots(ref model, ref path);
            }
        }

        [MethodImpl(Separate)]
        private static void PassKnots(ref TModel model, ref PathState path)
        {
            if (TModel.HasOutcomes)
            {
                W leavesPiece = model.IsAtKnot(path.TimeReached) & L.Less(Zero, path.Gap);
                model.NoteOutcomes(leavesPiece, Side.JustBefore, path.TimeReached);
            }

            for (W due = model.IsAtKnot(path.TimeReached); L.Any(due); due = model.IsAtKnot(path.TimeReached))
            {
                model.PassKnots(path.TimeReached);
                path.WindowEnd = L.Select(due, Zero, path.WindowEnd);
            }
        }

        [MethodImpl(Inline)]
        private static void FireEvents(ref TModel model, ref PathState path)
        {
            if (TModel.Interrupts)
            {
                W due = model.SetClock(path.TimeReached);

                // The state that sets off an event counts too, even if the event then undoes it. Only at the start is
                // there no state before the events.
                W isAfterStart = L.Less(Zero, path.Gap);
                V side = L.Select(model.IsAtNewTime(), Side.JustBefore, Side.At);
                Watch(ref model, ref path, isAfterStart, side, path.TimeReached);
                if (L.Any(due))
                {
                    Events<TModel>.Fire(ref model, ref path, due);
                }
            }
        }

        [MethodImpl(Inline)]
        private static void FollowLevel(ref TModel model, ref PathState path)
        {
            if (TModel.HasLevel)
            {
                model.SetTime(path.TimeReached);
                path.Raise(PathSignal.Level, model.ReachesLevel());
            }
        }

        /// <summary>Updates the outcomes, and signals the first time that the watched condition holds.</summary>
        [MethodImpl(Inline)]
        private static void Watch(ref TModel model, ref PathState path, W lanes, V side, V time)
        {
            if (TModel.HasOutcomes)
            {
                model.NoteOutcomes(lanes, side, time);
            }

            W hit = model.ConditionHolds(side) & lanes & path.Watching;
            if (TModel.Watches && L.Any(hit))
            {
                path.Watching ^= hit;
                path.Raise(PathSignal.Hit, hit);
            }
        }
    }
}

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
                Watch(ref model, ref path, L.Less(Zero, path.Limit), side: One, path.Time);
            }

            TMethod.Draw(ref model, ref path, TModel.Interrupts ? path.Limit : path.LeaveStop());
        }

        /// <summary>Returns the lanes that are now at a stop.</summary>
        [MethodImpl(Inline)]
        public static W Finish(ref TModel model, ref PathState path)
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
                model.Integrate(path.TimeReached, elapsed, path.Blend);
            }
            if (TModel.HasSeries && L.Any(model.IsAtKnot(path.TimeReached)))
            {
                PassKnots(ref model, ref path);
            }
            if (TModel.Interrupts)
            {
                W due = model.SetClock(path.TimeReached);

                // A jump that triggers an event has still happened. At time 0 there is only the state after the events.
                Watch(
                    ref model,
                    ref path,
                    L.Less(Zero, path.StopTime),
                    side: L.Select(model.IsAtNewTime(), Zero - One, Zero),
                    path.TimeReached
                );
                if (L.Any(due))
                {
                    Events<TModel>.Fire(ref model, ref path, due);
                }
            }

            Watch(
                ref model,
                ref path,
                L.Word(ulong.MaxValue),
                side: Zero,
                TModel.HasOutcomes ? path.TimeReached : Zero
            );
            if (TModel.HasLevel)
            {
                model.SetTime(path.TimeReached);
                path.Raise(PathSignal.Level, model.ReachesLevel());
            }
            W atStop = path.AtStop;
            if (TModel.Observes && L.Any(atStop))
            {
                model.SetTime(path.StopTime);
                model.Observe(atStop);
            }

            return atStop;
        }

        [MethodImpl(Separate)]
        private static void PassKnots(ref TModel model, ref PathState path)
        {
            if (TModel.HasOutcomes)
            {
                model.NoteOutcomes(
                    model.IsAtKnot(path.TimeReached) & L.Less(Zero, path.StopTime),
                    Zero - One,
                    path.TimeReached
                );
            }
            for (W due = model.IsAtKnot(path.TimeReached); L.Any(due); due = model.IsAtKnot(path.TimeReached))
            {
                model.PassKnots(path.TimeReached);
                path.WindowEnd = L.Select(due, Zero, path.WindowEnd);
            }
        }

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

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>One step of a path under any method: what a back end calls in its loop.</summary>
    internal static class Stepper<TModel, TMethod>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        [MethodImpl(Inline)]
        public static void Begin(ref TModel model, ref PathState path) => TMethod.Draw(ref model, ref path, path.LeaveStop());

        /// <summary>Returns the lanes that are now at a stop.</summary>
        [MethodImpl(Inline)]
        public static W Finish(ref TModel model, ref PathState path)
        {
            V left = path.LeaveStop();
            path.Elapse(left, TMethod.Apply(ref model, ref path, left));
            if (TModel.Watches || TModel.Observes)
            {
                model.SetTime(path.TimeReached);
            }

            if (TModel.Watches)
            {
                Watch(ref model, ref path);
            }

            W atStop = path.AtStop;
            if (TModel.Observes && L.Any(atStop))
            {
                model.Observe(atStop);
            }

            return atStop;
        }

        [MethodImpl(Inline)]
        private static void Watch(ref TModel model, ref PathState path)
        {
            W hit = model.ConditionHolds() & path.Watching;
            if (L.Any(hit))
            {
                path.Watching ^= hit;
                path.Raise(PathSignal.Hit, hit);
            }
        }
    }
}

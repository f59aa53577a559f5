namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>One step of a path under any method: what a back end calls in its loop.</summary>
    internal static class Stepper<TModel, TMethod>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        /// <summary>Returns the lanes that need their back end: at a stop, or with a signal.</summary>
        [MethodImpl(Inline)]
        public static W Step(ref TModel model, ref PathState path)
        {
            path.Elapse(TMethod.Advance(ref model, ref path, path.Left));
            if (TModel.Watches || TModel.Observes)
            {
                model.SetTime(path.Time);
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

            return atStop | ~L.IsZero(path.Signals);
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

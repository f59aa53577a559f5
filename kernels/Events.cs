namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Fires a model's events, in the order of its file.</summary>
    internal static class Events<TModel>
        where TModel : struct, IModel
    {
        /// <summary>Fires what is due, and whatever that triggers in turn.</summary>
        [MethodImpl(Separate)]
        public static void Fire(ref TModel model, ref PathState path, W lanes)
        {
            lanes &= L.IsZero(path.Signals & ~L.Word((uint)PathSignal.Hit));
            for (int fired = 0; L.Any(lanes); fired++)
            {
                W crowded = model.NoteTriggers(lanes);
                path.Raise(PathSignal.QueueFull, crowded);
                lanes = model.ChooseEvent(lanes & ~crowded);
                if (L.Any(lanes))
                {
                    V moved = TModel.MovesPeople ? Binomial.Draw(ref path.Random, L.Select(lanes, model.Pool(), Zero), model.Share()) : model.Pool() * model.Share();
                    W refused = model.ApplyEvent(lanes, moved);
                    path.Raise(PathSignal.BadEvent, refused);
                    path.Raise(PathSignal.EndlessEvents, fired < KernelLimits.EventsAtOnce ? L.Word(0) : lanes);
                    lanes = fired < KernelLimits.EventsAtOnce ? lanes & ~refused : L.Word(0);
                }
            }

            path.CheckSize(model.LargestCount());
        }
    }
}

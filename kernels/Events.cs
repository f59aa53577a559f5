namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Fires a model's events, in the order of its file.</summary>
    internal static class Events<TModel>
        where TModel : struct, IModel
    {
        /// <summary>
        /// Fires what is due at this time, such as by t ≥ 5, and then what is due just after it, such as by t &gt; 5.
        /// </summary>
        [MethodImpl(Separate)]
        public static void Fire(ref TModel model, ref PathState path, W lanes)
        {
            for (int side = 0; side < 2; side++)
            {
                W sound = lanes & L.IsZero(path.Signals & ~L.Word((uint)PathSignal.Hit));
                Cascade(ref model, ref path, side == 0 ? sound & model.IsAtNewTime() : sound, side == 0 ? Zero : One);
            }

            path.CheckSize(model.LargestCount());
        }

        /// <summary>Each event may trigger others.</summary>
        [MethodImpl(Separate)]
        private static void Cascade(ref TModel model, ref PathState path, W lanes, V side)
        {
            for (int fired = 0; L.Any(lanes); fired++)
            {
                W crowded = model.NoteTriggers(lanes, side);
                path.Raise(PathSignal.QueueFull, crowded);
                lanes = model.ChooseEvent(lanes & ~crowded);
                if (L.Any(lanes))
                {
                    V pool = L.Select(lanes, model.Pool(), Zero);
                    W refused = model.ApplyEvent(
                        lanes,
                        TModel.MovesPeople ? Binomial.Draw(ref path.Random, pool, model.Share()) : pool * model.Share()
                    );
                    path.Raise(PathSignal.BadEvent, refused);
                    path.Raise(PathSignal.EndlessEvents, fired < KernelLimits.EventsAtOnce ? L.Word(0) : lanes);
                    lanes = fired < KernelLimits.EventsAtOnce ? lanes & ~refused : L.Word(0);
                }
            }
        }
    }
}

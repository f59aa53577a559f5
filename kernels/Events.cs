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

        /// <summary>A multinomial draw is a binomial one for each move in turn, from those who are left.</summary>
[MethodImpl(Separate)]
private static void DrawMoves(ref TModel model, ref Xoshiro random, W lanes)
{
model.PrepareMoves(lanes);
V left = Zero;
for (int move = 0; move < TModel.Moves; move++)
{
V pool = L.Select(L.Less(model.Pool(move), Zero), left, model.Pool(move));
V moved = TModel.MovesPeople ? Binomial.Draw(ref random, pool, model.Share(move)) : pool * model.Share(move);
model.SetMoved(move, moved);
left = pool - moved;
}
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
                    DrawMoves(ref model, ref path.Random, lanes);
W refused = model.ApplyEvent(lanes);
                    path.Raise(PathSignal.BadEvent, refused);
                    path.Raise(PathSignal.EndlessEvents, fired < KernelLimits.EventsAtOnce ? L.Word(0) : lanes);
                    lanes = fired < KernelLimits.EventsAtOnce ? lanes & ~refused : L.Word(0);
                }
            }
        }
    }
}

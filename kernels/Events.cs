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
            // A loop, so that a GPU's compiler, which inlines everything, makes one copy of the cascade.
            for (int pass = 0; pass < 2; pass++)
            {
                bool isFirst = pass == 0;
                W sound = lanes & L.IsZero(path.Signals & ~L.Word((uint)PathSignal.Hit));
                Cascade(
                    ref model,
                    ref path,
                    isFirst ? sound & model.IsAtNewTime() : sound,
                    isFirst ? Side.At : Side.JustAfter
                );
            }

            path.CheckSize(model.LargestCount());
        }

        /// <summary>A multinomial draw is a binomial one for each move in turn, from those who are left.</summary>
        [MethodImpl(Separate)]
        private static void DrawMoves(ref TModel model, ref Xoshiro random, W lanes)
        {
            model.PrepareMoves(lanes);
            if (TModel.IsPair && TModel.MovesPeople)
            {
                DrawCoupledMoves(ref model, ref random);
                return;
            }
            V left = Zero;
            for (int move = 0; move < TModel.Moves; move++)
            {
                V pool = L.Select(L.Less(model.Pool(move), Zero), left, model.Pool(move));
                V share = L.Max(model.Share(move), Zero),
                    moved =
                        (
                            TModel.MovesPeople
                                ? Binomial.Draw(ref random, L.Floor(pool), share) + OfFraction(pool, share)
                                : pool * share
                        ) + Counted(ref model, move, pool);
                model.SetMoved(move, moved);
                left = pool - moved;
            }
        }

        /// <summary>
        /// The split coupling of a pair's moves. Of the people that both sides have, some move on both, at the smaller
        /// of the two shares, and some only on the side with the larger share. Those that only one side has are drawn
        /// apart.
        /// </summary>
        [MethodImpl(Separate)]
        private static void DrawCoupledMoves(ref TModel model, ref Xoshiro random)
        {
            V left = Zero,
                twinLeft = Zero;
            for (int move = 0, twin = TModel.Moves / 2; twin < TModel.Moves; move++, twin++)
            {
                V pool = L.Select(L.Less(model.Pool(move), Zero), left, model.Pool(move)),
                    twinPool = L.Select(L.Less(model.Pool(twin), Zero), twinLeft, model.Pool(twin));
                V share = L.Max(model.Share(move), Zero),
                    twinShare = L.Max(model.Share(twin), Zero),
                    people = L.Floor(pool),
                    twinPeople = L.Floor(twinPool),
                    common = L.Min(people, twinPeople),
                    lower = L.Min(share, twinShare);
                (W hasMore, W isLikelier) = (L.Less(twinPool, pool), L.Less(twinShare, share));
                V both = Binomial.Draw(ref random, common, lower);
                V excess = Binomial.Draw(
                    ref random,
                    L.Select(L.Equal(share, twinShare), Zero, common - both),
                    L.Min(L.Abs(share - twinShare) / (One - lower), One)
                );
                V surplus = Binomial.Draw(ref random, L.Abs(people - twinPeople), L.Select(hasMore, share, twinShare));
                V moved = both + L.Select(isLikelier, excess, Zero) + L.Select(hasMore, surplus, Zero),
                    twinMoved = both + L.Select(isLikelier, Zero, excess) + L.Select(hasMore, Zero, surplus);
                (moved, twinMoved) = (
                    moved + OfFraction(pool, share) + Counted(ref model, move, pool),
                    twinMoved + OfFraction(twinPool, twinShare) + Counted(ref model, twin, twinPool)
                );
                model.SetMoved(move, moved);
                model.SetMoved(twin, twinMoved);
                (left, twinLeft) = (pool - moved, twinPool - twinMoved);
            }
        }

        /// <summary>A diffusion's count also has a fraction of a person, which moves by its share.</summary>
        [MethodImpl(Inline)]
        private static V OfFraction(V pool, V share) => (pool - L.Floor(pool)) * share;

        /// <summary>What a move with a count takes from its pool. One with a fraction takes nothing this way.</summary>
        [MethodImpl(Inline)]
        private static V Counted(ref TModel model, int move, V pool) =>
            L.Max(L.Min(Zero - model.Share(move), pool), Zero);

        /// <summary>Fires events one by one until none is due, since each may trigger others.</summary>
        [MethodImpl(Separate)]
        private static void Cascade(ref TModel model, ref PathState path, W lanes, V side)
        {
            for (int fired = 0; L.Any(lanes); fired++)
            {
                if (TModel.WatchesRefiring)
                {
                    W refires = model.NoteRefiring(lanes, side, fired == 0 ? Zero : One);
                    path.Raise(PathSignal.Refiring, refires);
                    lanes ^= refires;
                }

                W crowded = model.NoteTriggers(lanes, side);
                path.Raise(PathSignal.QueueFull, crowded);
                lanes = model.ChooseEvent(lanes & ~crowded);
                if (L.Any(lanes))
                {
                    DrawMoves(ref model, ref path.Random, lanes);
                    if (TModel.Draws > 0)
                    {
                        EventDraws<TModel>.Fill(ref model, ref path.Random, lanes);
                    }

                    W refused = model.ApplyEvent(lanes);
                    path.Raise(PathSignal.BadEvent, refused);
                    path.Raise(PathSignal.EndlessEvents, fired < KernelLimits.EventsAtOnce ? L.Word(0) : lanes);
                    lanes = fired < KernelLimits.EventsAtOnce ? lanes & ~refused : L.Word(0);
                }
            }
        }
    }
}

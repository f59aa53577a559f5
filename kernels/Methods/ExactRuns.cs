namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>The runs of exact steps that a leaping path takes where a leap would not pay.</summary>
    internal static class ExactRuns<TModel>
        where TModel : struct, IJumpModel
    {
        /// <summary>The jumps that a step along a threshold must stand for, to be worth its loss of accuracy.</summary>
        public const double JumpsWorthSliding = 384;

        /// <summary>Leaps draw a faint rate rightly, so exact steps may miss it for this share of the time.</summary>
        private const double FaintShare = 0.01;

        /// <summary>
        /// A leap that stands for fewer jumps is slower than they are. Near a threshold it must stand for more, since a
        /// small Poisson number has a long tail, which could carry it well past.
        /// </summary>
        [MethodImpl(Inline)]
        public static V BreakEvenJumps(W isNearThreshold) => L.Select(isNearThreshold, L.Of(48), L.Of(8));

        /// <summary>
        /// While any lane has exact steps left the others wait, so that all plan their next leap together.
        /// </summary>
        [MethodImpl(Inline)]
        public static W Owing(ref PathState path, V limit) => L.Less(Zero, L.Min(limit, path.ExactStepsLeft));

        [MethodImpl(Inline)]
        public static void Begin(ref TModel model, ref PathState path, W lanes, V breakEvenJumps)
        {
            if (!L.Any(lanes))
            {
                return;
            }

            // The other lanes of a vector wait meanwhile, so a run is not much dearer than the leap that it replaces.
            path.ExactStepsLeft = L.Select(lanes, L.Of(2.5) * breakEvenJumps, path.ExactStepsLeft);
            Thinning<TModel>.Audit(ref model, ref path, lanes);
            if (L.IsSingle)
            {
                V length = path.ExactStepsLeft / model.SumRates(One);

                V time = model.AddFaintTime(L.Select(lanes, L.Min(length, path.LeaveStop()), Zero));
                path.Raise(PathSignal.TooFaint, lanes & L.Less(path.StopTime * L.Of(FaintShare), time));
            }
        }

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            W exact = Owing(ref path, limit);
            if (L.Any(exact))
            {
                Xoshiro draws = path.Random;
                DirectMethod<TModel>.Draw(ref model, ref path, L.Select(exact, limit, Zero), ref draws);
                path.Random.Adopt(ref draws, exact);
            }
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit, W exact)
        {
            path.ExactStepsLeft = L.Select(exact, path.ExactStepsLeft - One, path.ExactStepsLeft);
            return DirectMethod<TModel>.Apply(ref model, ref path, L.Select(exact, limit, Zero));
        }
    }
}

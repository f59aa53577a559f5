namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// <see cref="AdaptiveLeap{TModel}"/> in <see cref="Windows{TModel}"/>. Exact steps come between windows.
    /// </summary>
    internal readonly struct MultirateLeap<TModel> : IMethod<TModel>
        where TModel : struct, IMultirateLeapModel
    {
        /// <summary>The shortest window costs about as much as this many plain leaps.</summary>
        private const double LeastLeaps = 2;

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit) =>
            ExactRuns<TModel>.Draw(ref model, ref path, limit);

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            W exact = ExactRuns<TModel>.Owing(ref path, limit),
                open = Windows<TModel>.Open(ref model, limit);
            if (L.Any(exact))
            {
                return ExactRuns<TModel>.Apply(ref model, ref path, limit, exact);
            }

            if (L.Any(open))
            {
                return Windows<TModel>.Advance(ref model, ref path, limit, open);
            }

            Plan(ref model, ref path, limit);
            return Zero;
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            // Planning a window checks the counts and the rates.
        }

        [MethodImpl(Separate)]
        private static void Plan(ref TModel model, ref PathState path, V limit)
        {
            V total = Windows<TModel>.SetAllRates(ref model, ref path);
            limit = path.Halt(total, limit);

            // Fixed flows out of empty compartments are among the flows, but make no jumps.
            total = TModel.HasSwitches ? model.SumRates(One) : total;
            V worthSliding = L.Of(ExactRuns<TModel>.JumpsWorthSliding) / total,
                length = Windows<TModel>.Plan(
                    ref model,
                    ref path,
                    limit,
                    worthSliding,
                    out V fastStep,
                    out W isNearThreshold
                );

            V breakEven = ExactRuns<TModel>.BreakEvenJumps(isNearThreshold);

            // Exact steps fire all transitions, so the slow ones must be level with the rest.
            W moving = L.Less(Zero, limit),
                leaping =
                    L.Less(L.Of(LeastLeaps) * breakEven, total * length)
                    | ~L.Equal(model.Window(WindowEntry.Lead), Zero);
            Windows<TModel>.Begin(ref model, length, fastStep, moving & leaping);
            path.CheckSize(model.LargestCount());
            ExactRuns<TModel>.Begin(ref model, ref path, moving & ~leaping, breakEven);
        }
    }
}

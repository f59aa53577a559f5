namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Gillespie's (1977) direct method: exact, one jump a step.</summary>
    internal readonly struct DirectMethod<TModel> : IMethod<TModel>
        where TModel : struct, IJumpModel
    {
        /// <summary>A pace of this many jumps to the next stop, kept up for this many audits, will not get there.</summary>
        private const double RunawayJumps = 1L << 40, RunawayAudits = 4096;

        [MethodImpl(Inline)]
        public static V Advance(ref TModel model, ref PathState path, V limit) =>
            Jump(ref model, ref path, path.Random.Next(), path.Random.Next(), limit);

        [MethodImpl(Inline)]
        public static V Jump(ref TModel model, ref PathState path, W waitWord, W choiceWord, V limit)
        {
            V unit = RandomUnit(waitWord);
            V total = model.SumRates(unit);
            limit = path.Halt(total, limit);
            V wait = Continuous.Exponential(waitWord) * unit / L.Abs(total);

            // A wait that passes the limit is dropped. It has no memory, so the next one is drawn afresh.
            W jumps = L.Less(wait, limit);
            model.Fire(L.Select(jumps, Continuous.Uniform(choiceWord) * total, Infinity));
            return L.Min(wait, limit);
        }

        /// <summary>
        /// A random unit of time for one step. It cancels out, but turns the rounding of a small
        /// rate in a large running sum, which would be the same at every step, into noise without bias.
        /// </summary>
        [MethodImpl(Inline)]
        public static V RandomUnit(W word) => L.IsSingle ? Continuous.OneToTwo(word << 20) : One;

        [MethodImpl(Separate)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            V total = model.SumRates(One);
            path.CheckSize(model.LargestCount());
            if (L.IsSingle)
            {
                path.Raise(PathSignal.TooFaint, model.HasFaintRate());
            }

            path.Tally = L.Select(L.Less(L.Of(RunawayJumps), total * path.Left), path.Tally + One, Zero);
            path.Raise(PathSignal.Runaway, L.Less(L.Of(RunawayAudits), path.Tally));
        }
    }
}

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Gillespie's (1977) direct method: exact, one jump a step.</summary>
    internal readonly struct DirectMethod<TModel> : IMethod<TModel>
        where TModel : struct, IJumpModel
    {
        /// <summary>A pace of this many jumps to the next stop will not get there.</summary>
        private const double RunawayJumps = 1L << 40;

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit) =>
            Draw(ref model, ref path, limit, path.Random.Next(out W choiceWord), choiceWord);

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit, W waitWord, W choiceWord)
        {
            V unit = Continuous.RandomUnit(waitWord);
            path.Total = TModel.RatesUseTime ? Thinning<TModel>.SumRates(ref model, ref path, limit, unit) : model.SumRates(unit);
            path.Step = Continuous.Exponential(waitWord) * unit;
            path.Choice = Continuous.Uniform(choiceWord);
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit) =>
            TModel.RatesUseTime ? Thinning<TModel>.Apply(ref model, ref path, limit) : Jump(ref model, ref path, limit);

        [MethodImpl(Inline)]
        public static V Jump(ref TModel model, ref PathState path, V limit)
        {
            V total = path.Total, exponential = path.Step;
            limit = path.Halt(total, limit);

            // A wait that passes the limit is dropped. It has no memory, so the next one is drawn afresh.
            W jumps = L.Less(exponential, total * limit);
            model.Fire(L.Select(jumps, path.Choice * total, Infinity));
            return L.Select(jumps, exponential / total, limit);
        }

        [MethodImpl(Separate)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            model.SetTime(path.Time);
            V total = model.SumRates(One);
            path.CheckSize(model.LargestCount());
            if (L.IsSingle)
            {
                path.Raise(PathSignal.TooFaint, model.HasFaintRate());
            }

            path.CheckPace(L.Less(L.Of(RunawayJumps), total * path.LeaveStop()));
        }
    }
}

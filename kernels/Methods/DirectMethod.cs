namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Gillespie's (1977) direct method: exact, one jump a step.</summary>
    internal readonly struct DirectMethod<TModel> : IMethod<TModel>
        where TModel : struct, IJumpModel
    {
        /// <summary>A path that would need this many jumps to reach its next stop is taken to have run away.</summary>
        private const double RunawayJumps = 1L << 40;

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit) =>
            Draw(ref model, ref path, limit, ref path.Random);

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit, ref Xoshiro random)
        {
            if (TModel.RatesUseTime)
            {
                Thinning<TModel>.Prepare(ref model, ref path, limit);
            }

            W waitWord = random.Next(out W choiceWord);
            V unit = Continuous.RandomUnit(waitWord);
            path.Step = Continuous.Exponential(waitWord) * unit;
            path.Choice = Continuous.Uniform(choiceWord);
            path.Total = TModel.RatesUseTime ? model.SumFloors(unit) : model.SumRates(unit);
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            limit = TModel.RatesUseTime ? Thinning<TModel>.Thin(ref model, ref path, limit) : limit;
            V total = path.Total,
                exponential = path.Step;
            limit = path.Halt(total, limit);

            // A wait that passes the limit is dropped. It has no memory, so the next one is drawn afresh.
            W jumps = L.Less(exponential, total * limit);
            if (TModel.Weighs && TModel.RatesUseTime)
            {
                model.SetTime(path.Time + (exponential / total));
            }
            if (TModel.HasOutcomes)
            {
                path.Blend = Zero;
            }
            model.Fire(L.Select(jumps, path.Choice * total, Infinity));
            return L.Select(jumps, exponential / total, limit);
        }

        [MethodImpl(Separate)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            Thinning<TModel>.Audit(ref model, ref path, L.Word(ulong.MaxValue));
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

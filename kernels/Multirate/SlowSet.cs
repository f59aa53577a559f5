namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// A model's slow transitions, as a set of their own. The model's slots are in memory, so a copy shares them.
    /// </summary>
    internal struct SlowSet<TModel> : ITwoStageSet
        where TModel : struct, IMultirateModel
    {
        public TModel Model;

        public static bool InRegisters => false;

        public static bool IsOnCpu => TModel.IsOnCpu;

        public static bool InTeam => TModel.InTeam;
        public static bool IsPair => TModel.IsPair;
        public static int Twins => TModel.SlowTwins;

        public static int Transitions => TModel.SlowTransitions;

        [MethodImpl(Inline)]
        public V SetRates() => Model.SlowSetRates();

        [MethodImpl(Inline)]
        public V Flow(int transition) => Model.SlowFlow(transition);

        [MethodImpl(Inline)]
        public void SetFlow(int transition, V flow) => Model.SlowSetFlow(transition, flow);

        [MethodImpl(Inline)]
        public V Excess(int transition) => Model.SlowExcess(transition);

        [MethodImpl(Inline)]
        public void SetExcess(int transition, V excess) => Model.SlowSetExcess(transition, excess);

        [MethodImpl(Inline)]
        public void ClearFlows(W lanes) => Model.SlowClearFlows(lanes);

        [MethodImpl(Inline)]
        public void DrawEachPoisson(ref Xoshiro random, V step) => Model.SlowDrawEachPoisson(ref random, step);

        [MethodImpl(Inline)]
        public void DrawEachNormal(ref Xoshiro random, V step) => Model.SlowDrawEachNormal(ref random, step);

        [MethodImpl(Inline)]
        public W Propose() => Model.SlowPropose();

        [MethodImpl(Inline)]
        public void CutBack(V uniform, W entirely) => Model.SlowCutBack(uniform, entirely);

        [MethodImpl(Inline)]
        public void Commit(W lanes) => Model.SlowCommit(lanes);

        [MethodImpl(Inline)]
        public void KeepRates(V step) => Model.SlowKeepRates(step);

        [MethodImpl(Inline)]
        public V SetExtrapolatedRates(V step) => Model.SlowSetExtrapolatedRates(step);

        [MethodImpl(Inline)]
        public readonly void CoupleEach()
        {
            // Only a model in registers needs it.
        }

        [MethodImpl(Inline)]
        public readonly void UncoupleEach()
        {
            // Only a model in registers needs it.
        }
    }
}

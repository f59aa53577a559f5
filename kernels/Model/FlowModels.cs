namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Transitions that fire all at once. Each has a slot, its flow, which holds first its rate and then its number of
    /// firings in the step.
    /// </summary>
    internal interface IFlowSet : IModelForm
    {
        static abstract int Transitions { get; }

        /// <summary>In a pair, half of those: the distance from a transition to its twin. Otherwise it is zero.</summary>
        static abstract int Twins { get; }

        /// <summary>
        /// Sets the flows to the rates, and returns their total. It is not finite if a rate is negative, infinite or
        /// NaN.
        /// </summary>
        V SetRates();

        /// <summary>With an odd number of transitions there is one more flow, which is zero.</summary>
        V Flow(int transition);

        [Divided]
        void SetFlow(int transition, V flow);

        /// <summary>In a pair, by how much a transition's rate exceeded its twin's.</summary>
        V Excess(int transition);

        [Divided]
        void SetExcess(int transition, V excess);

        [Unrolled(typeof(Kernel<,,>.Firings<>), nameof(Firings<>.CoupleOne), nameof(Twins))]
        void CoupleEach();

        [Unrolled(typeof(Kernel<,,>.Firings<>), nameof(Firings<>.UncoupleOne), nameof(Twins))]
        void UncoupleEach();

        void ClearFlows(W lanes);

        [Unrolled(typeof(Kernel<,,>.Firings<>), nameof(Firings<>.DrawOne), nameof(Transitions))]
        void DrawEachPoisson(ref Xoshiro random, V step);

        [Unrolled(typeof(Kernel<,,>.Firings<>), nameof(Firings<>.DrawFour), nameof(Transitions), step: 4)]
        void DrawEachNormal(ref Xoshiro random, V step);

        /// <summary>
        /// Computes the changes that the firings would make, and returns the lanes where a count would go negative.
        /// </summary>
        W Propose();

        /// <summary>
        /// Reduces the firings out of each overdrawn compartment by the share that it cannot cover, or to zero in the
        /// lanes given. Whole counts are rounded by systematic sampling from the given uniform.
        /// </summary>
        void CutBack(V uniform, W entirely);

        /// <summary>Makes the changes that <see cref="Propose"/> last computed. Nothing fires outside the lanes.</summary>
        void Commit(W lanes);
    }

    /// <summary>A model that moves by such firings.</summary>
    internal interface IFlowModel : IFlowSet, IStepModel;

    /// <summary>A model whose counts need not be whole.</summary>
    internal interface IContinuousModel : IFlowModel
    {
        /// <summary>
        /// Like <see cref="IFlowSet.SetRates"/>, but a rate that is negative only between whole counts is zero.
        /// </summary>
        V SetRatesBetweenCounts();
    }

    /// <summary>A model for tau-leaping with the estimated-midpoint correction.</summary>
    internal interface ILeapModel : IFlowModel
    {
        /// <summary>Replaces the rates in the flows by those at the state expected half a step on.</summary>
        void SetMidpointRates(V halfStep);
    }

    /// <summary>
    /// Transitions for the weak trapezoidal method, whose second half-step makes up for the error of its first.
    /// </summary>
    internal interface ITwoStageSet : IFlowSet
    {
        /// <summary>
        /// Remembers the rates that are in the flows, and what else the second stage of this step needs.
        /// </summary>
        void KeepRates(V step);

        /// <summary>
        /// Sets each flow to max(2 × its rate now − the one remembered, 0), and returns their total. Where steps are
        /// adaptive, it adds what makes the drift third-order.
        /// </summary>
        V SetExtrapolatedRates(V step);
    }

    internal interface IAdaptiveLeapModel : ITwoStageSet, IFlowModel, IJumpModel;

    internal interface ITwoStageContinuousModel : ITwoStageSet, IContinuousModel;
}

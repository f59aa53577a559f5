namespace TyphoidEnsemble.Kernels;

/// <summary>What a path keeps of its window. All but the first are lengths of time.</summary>
internal static class WindowEntry
{
    /// <summary>One over the longest window that the rates allow, as the last call of <c>Pace</c> found it.</summary>
    public const int Pace = 0;

    /// <summary>What is left of the window. It is zero between windows.</summary>
    public const int ToEnd = 1;

    /// <summary>What will be left of it when the slow transitions leap. It is zero once they have.</summary>
    public const int AtMiddle = 2;

    /// <summary>How far the slow transitions are ahead of the path's clock.</summary>
    public const int Lead = 3;

    public const int FastStep = 4;

    /// <summary>A remainder that is only rounding.</summary>
    public const int Sliver = 5;

    public const int Count = 6;
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// A model whose slow transitions leap apart from the others. Its own flows are the fast ones. The members whose
    /// names begin with Slow are those of <see cref="ITwoStageSet"/>, for the rest.
    /// </summary>
    internal interface IMultirateModel : ITwoStageContinuousModel
    {
        static abstract bool WholeCounts { get; }

        static abstract int SlowTransitions { get; }

        static abstract int SlowTwins { get; }

        /// <summary>One of the values that <see cref="WindowEntry"/> names.</summary>
        V Window(int entry);

        void SetWindow(int entry, V value);

        /// <summary>
        /// The next interruption that a window may not contain. It may contain the knots of a linear series that only
        /// fast rates read.
        /// </summary>
        V NextBreak();

        /// <summary>
        /// Remembers the parts of the rates that change without the state: with time, series and events.
        /// </summary>
        void NoteDrivers(W lanes);

        /// <summary>Whether any of those has since changed enough to call for another step.</summary>
        W DriversHaveMoved();

        V SlowSetRates();

        V SlowFlow(int transition);

        [Divided]
        void SlowSetFlow(int transition, V flow);

        V SlowExcess(int transition);

        [Divided]
        void SlowSetExcess(int transition, V excess);

        void SlowClearFlows(W lanes);

        [Unrolled(typeof(Kernel<,,>.Firings<>), nameof(Firings<>.DrawOne), nameof(SlowTransitions))]
        void SlowDrawEachPoisson(ref Xoshiro random, V step);

        [Unrolled(typeof(Kernel<,,>.Firings<>), nameof(Firings<>.DrawFour), nameof(SlowTransitions), step: 4)]
        void SlowDrawEachNormal(ref Xoshiro random, V step);

        W SlowPropose();

        void SlowCutBack(V uniform, W entirely);

        void SlowCommit(W lanes);

        void SlowKeepRates(V step);

        V SlowSetExtrapolatedRates(V step);
    }

    internal interface IMultirateLeapModel : IMultirateModel, IJumpModel;
}

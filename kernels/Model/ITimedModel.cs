namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// What changes with time alone. The questions about a span of time are answered by interval arithmetic with the
    /// state held still. That covers every moment of the span, so no pulse is too short to be seen.
    /// </summary>
    internal interface ITimedModel
    {
        static abstract bool RatesUseTime { get; }

        /// <summary>Whether the stages of a step read the rates at their own times, counted from its start.</summary>
        static abstract bool StagesTime { get; }

        static abstract bool HasSeries { get; }

        /// <summary>
        /// Whether a condition changes at times that are not known in advance, and are found by bisection.
        /// </summary>
        static abstract bool SearchesTime { get; }

        /// <summary>Whether the time has reached the next knot of a series.</summary>
        W IsAtKnot(V time);

        /// <summary>Moves each series that is at a knot on to its next piece.</summary>
        void PassKnots(V time);

        /// <summary>Whether a rate may change too much between two times for one step to cover them.</summary>
        W IsUnsteady(V from, V to, V step);

        /// <summary>A cheap test, which holds wherever <see cref="IsUnsteady"/> matters.</summary>
        W MayBeUnsteady(V from, V to);

        /// <summary>Whether a condition may change its value between two times.</summary>
        W IsUndecided(V from, V to);
    }
}

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>A model's events. Each lane fires its own, one at a time.</summary>
    internal interface IEventModel
    {
        /// <summary>
        /// Whether anything needs the exact time: an event, a series, an outcome, or a condition that reads t.
        /// </summary>
        static abstract bool Interrupts { get; }

        /// <summary>The number of moves of all events.</summary>
        static abstract int Moves { get; }

        /// <summary>
        /// Whether moves are binomial draws of whole people. Otherwise they take exactly their fraction.
        /// </summary>
        static abstract bool MovesPeople { get; }

        /// <summary>Whether a trigger is watched for firing again and again on one crossing.</summary>
        static abstract bool WatchesRefiring { get; }

        /// <summary>
        /// Returns the lanes where a trigger is about to do that. The last argument is 1 if an event has just fired.
        /// </summary>
        W NoteRefiring(W lanes, V side, V isAfterEvent);

        /// <summary>
        /// Sets the t that conditions and events see, and returns the lanes where an event is due or a trigger has
        /// changed.
        /// </summary>
        W SetClock(V time);

        /// <summary>Whether the last <see cref="SetClock"/> changed the time by more than rounding error.</summary>
        W IsAtNewTime();

        /// <summary>The time of the next scheduled event, knot of a series, or change in a comparison of t.</summary>
        V NextInterruption();

        /// <summary>
        /// Queues the events whose conditions have turned true, and returns the lanes where that failed.
        /// </summary>
        W NoteTriggers(W lanes, V side);

        /// <summary>Chooses the first event that is due, and returns the lanes that have one.</summary>
        W ChooseEvent(W lanes);

        /// <summary>
        /// Sets the pools and shares of the chosen event's moves, and empties the other events' pools.
        /// </summary>
        void PrepareMoves(W lanes);

        /// <summary>The people whom a move draws from, or <see cref="KernelLimits.RestOfPool"/>.</summary>
        V Pool(int move);

        /// <summary>The chance that one person of the pool is moved, or minus the number of people to move.</summary>
        V Share(int move);

        void SetMoved(int move, V count);

        /// <summary>The number of values that all events draw.</summary>
        static abstract int Draws { get; }

        /// <summary>Says what the chosen event is to draw, and that the others draw nothing.</summary>
        void PrepareDraws(W lanes);

        /// <summary>The table of draws, with a row of <see cref="DrawEntry"/> for each.</summary>
        V Drawn(int index);

        void SetDrawn(int index, V value);

        /// <summary>
        /// The number of observations that are drawn at each stop. Their rows follow those of the events.
        /// </summary>
        static abstract int Observables { get; }

        void PrepareObservables(W lanes);

        /// <summary>Gives the observations their values from the table.</summary>
        void SetObservables();

        /// <summary>Applies the chosen event, and returns the lanes where it cannot be applied.</summary>
        W ApplyEvent(W lanes);
    }
}

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// A path's state apart from the model's own. It moves from stop to stop; its back end sets each next one.
    /// </summary>
    internal struct PathState
    {
        public Xoshiro Random;

        /// <summary>Time to the next stop. Counting down keeps the clock as precise late in a run as early.</summary>
        public V Left;

        /// <summary>
        /// The compensation term of Kahan's summation: elapsed time that is too small to have changed <see
        /// cref="Left"/>.
        /// </summary>
        public V Carry;

        /// <summary>
        /// The time from the last stop to the next, which <see cref="Left"/> restarts from at a stop.
        /// </summary>
        public V Gap;

        public V StopTime;

        /// <summary>
        /// What the first half of a step leaves for the second: a length of time, a uniform, and a total rate.
        /// </summary>
        public V Step,
            Choice,
            Total;

        /// <summary>
        /// How integrals treat the last step: 1 if the state changed gradually over it, and 0 if it jumped at its end.
        /// </summary>
        public V Blend;

        /// <summary>The exact steps to take before the next leap is planned.</summary>
        public V ExactStepsLeft;

        /// <summary>The audits in a row at which the path was hopelessly slow.</summary>
        public V SlowAudits;

        /// <summary>
        /// The length of the next ODE step, or of the next window over which rates are bounded. It is zero at first.
        /// </summary>
        public V Window;

        /// <summary>The time until which the bounds on the rates hold.</summary>
        public V WindowEnd;

        /// <summary>How far this step may go, where an event comes before the stop.</summary>
        public V Limit;

        /// <summary>The steps that were shortened to an <see cref="Instant"/>.</summary>
        public V Instants;

        /// <summary>Set until the watched condition has held.</summary>
        public W Watching;

        /// <summary><see cref="PathSignal"/> bits.</summary>
        public W Signals;

        /// <summary>The time at the end of a step, before the back end has set the next stop.</summary>
        public readonly V TimeReached
        {
            [MethodImpl(Inline)]
            get => L.Select(AtStop, StopTime, StopTime - Left + Carry);
        }

        /// <summary>The time at the start of a step.</summary>
        public readonly V Time
        {
            [MethodImpl(Inline)]
            get => StopTime - LeaveStop() + Carry;
        }

        /// <summary>
        /// A span so short beside the stop's time that the clock barely resolves it. Bisection ends there.
        /// </summary>
        public readonly V Instant
        {
            [MethodImpl(Inline)]
            get => StopTime * L.Of(L.IsSingle ? 1.0 / (1 << 22) : 1.0 / (1L << 40));
        }

        public readonly W AtStop
        {
            [MethodImpl(Inline)]
            get => L.LessOrEqual(Left, Zero);
        }

        /// <summary>The time to the next stop, for a step that starts now.</summary>
        [MethodImpl(Inline)]
        public readonly V LeaveStop() => L.Select(AtStop, Gap, Left);

        [MethodImpl(Inline)]
        public readonly V Within(V limit) => L.Select(L.Less(Zero, Window), L.Min(Window, limit), limit);

        /// <summary>Moves the clock by Kahan's summation, so that no wait is too short to count.</summary>
        [MethodImpl(Inline)]
        public void Elapse(V left, V time)
        {
            V owed = time + Carry,
                next = left - owed;
            Carry = owed - (left - next);
            Left = L.Select(L.Less(time, left), next, Zero);
        }

        [MethodImpl(Inline)]
        public void Raise(PathSignal signal, W lanes) => Signals |= lanes & L.Word((uint)signal);

        [MethodImpl(Inline)]
        public static W IsUnusable(V totalRate) =>
            ~L.Less(totalRate, L.Of(L.IsSingle ? KernelLimits.LargestSingleRate : KernelLimits.LargestDoubleRate));

        /// <summary>
        /// Signals lanes whose total rate is unusable, and returns a limit of zero for them to hold their state.
        /// </summary>
        [MethodImpl(Inline)]
        public V Halt(V totalRate, V limit)
        {
            if (L.Any(IsUnusable(totalRate)))
            {
                W unusable = IsUnusable(L.Abs(totalRate));
                Raise(PathSignal.BadRate, unusable & L.Less(Zero, limit));
                return L.Select(unusable, Zero, limit);
            }

            return limit;
        }

        /// <summary>
        /// Counts the steps that were cut to an <see cref="Instant"/>. A few get a path past a discontinuity in time,
        /// but millions mean that it cannot get on.
        /// </summary>
        [MethodImpl(Inline)]
        public void CountInstant(W lanes)
        {
            Instants += L.Select(lanes, One, Zero);
            Raise(PathSignal.Unbounded, L.Less(L.Of(1 << 21), Instants));
        }

        /// <summary>
        /// Counts the audits in a row at which a path was hopelessly slow. A brief burst of speed is no fault.
        /// </summary>
        [MethodImpl(Inline)]
        public void CheckPace(W hopeless)
        {
            SlowAudits = L.Select(hopeless, SlowAudits + One, Zero);
            Raise(PathSignal.Runaway, L.Less(L.Of(4096), SlowAudits));
        }

        [MethodImpl(Inline)]
        public void CheckSize(V largestCount) =>
            Raise(
                PathSignal.TooLarge,
                ~L.LessOrEqual(
                    largestCount,
                    L.Of(L.IsSingle ? KernelLimits.LargestSingleCount : KernelLimits.LargestDoubleCount)
                )
            );
    }
}

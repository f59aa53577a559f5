namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// A compiled model: its state, and straight-line code over it. The compiler emits one struct per method.
    /// </summary>
    internal interface IModel : ITimedModel, IEventModel
    {
        /// <summary>Whether a first passage, such as extinction, is being watched for.</summary>
        static abstract bool Watches { get; }

        /// <summary>Whether the slots are a GPU thread's registers, so that loops over them must be unrolled.</summary>
        static abstract bool InRegisters { get; }

        /// <summary>Whether a CPU runs it, with the code in Vectors for some members, and several vectors in turn.</summary>
        static abstract bool IsOnCpu { get; }

        /// <summary>Whether paths start from given states, and are handed back where they stop.</summary>
        static abstract bool HandsBack { get; }

        /// <summary>
        /// Whether it is two copies of a model, whose transitions and moves share their luck with their twins.
        /// </summary>
        static abstract bool IsPair { get; }

        /// <summary>Whether an incidence has weights that vary.</summary>
        static abstract bool Weighs { get; }

        /// <summary>Whether a peak, an integral or a first time is followed.</summary>
        static abstract bool HasOutcomes { get; }

        /// <summary>Whether closeness to the watched condition is measured, for splitting.</summary>
        static abstract bool HasLevel { get; }

        /// <summary>Whether any reported variable is more than a compartment.</summary>
        static abstract bool Observes { get; }

        /// <summary>The method's setting for this path: its step, or its tolerance.</summary>
        V Setting();

        /// <summary>Sets the t that rates and reported variables see.</summary>
        void SetTime(V time);

        /// <summary>
        /// Whether the watched condition holds just before the clock's time (−1), at it (0), or just after (1).
        /// </summary>
        W ConditionHolds(V side);

        /// <summary>Works out the reported variables, and starts a new incidence interval in the given lanes.</summary>
        void Observe(W lanes);

        V LargestCount();

        /// <summary>Notes the closest that the path has come, and returns whether that is its goal.</summary>
        W ReachesLevel();

        /// <summary>Adds a step to the integrals.</summary>
        void Integrate(V end, V length, V blend);

        /// <summary>Looks for peaks and first times, from one side of a time.</summary>
        void NoteOutcomes(W lanes, V side, V time);
    }

    /// <summary>
    /// Bounds over a span of time in which the state does not change. They hold for every moment of it, so no pulse is
    /// too short.
    /// </summary>
    internal interface ITimedModel
    {
        static abstract bool RatesUseTime { get; }

        static abstract bool HasSeries { get; }

        W IsAtKnot(V time);

        /// <summary>Takes up the next piece of each series that is at a knot.</summary>
        void PassKnots(V time);

        /// <summary>Whether a condition changes at times that have to be searched for.</summary>
        static abstract bool SearchesTime { get; }

        /// <summary>Whether a rate may change too much for one step.</summary>
        W IsUnsteady(V from, V to, V step);

        /// <summary>Whether a condition may change.</summary>
        W IsUndecided(V from, V to);
    }

    /// <summary>A model's events. Each lane fires its own, one at a time.</summary>
    internal interface IEventModel
    {
        /// <summary>Whether there is an event, or a condition that depends on time.</summary>
        static abstract bool Interrupts { get; }

        /// <summary>The number of moves of all events.</summary>
        static abstract int Moves { get; }

        /// <summary>Whether they move whole people, by chance.</summary>
        static abstract bool MovesPeople { get; }

        /// <summary>
        /// Sets the t that conditions and events see, and returns the lanes where an event is due or a trigger has
        /// changed.
        /// </summary>
        W SetClock(V time);

        /// <summary>Whether that moved the clock by more than rounding.</summary>
        W IsAtNewTime();

        /// <summary>The next time that is known to need attention.</summary>
        V NextInterruption();

        /// <summary>
        /// Queues the events whose conditions have turned true, and returns the lanes where that failed.
        /// </summary>
        W NoteTriggers(W lanes, V side);

        /// <summary>Chooses the first event that is due, and returns the lanes that have one.</summary>
        W ChooseEvent(W lanes);

        /// <summary>Sets the pools and shares of the chosen event's moves, and empties the others' pools.</summary>
        void PrepareMoves(W lanes);

        V Pool(int move);

        V Share(int move);

        void SetMoved(int move, V count);

        /// <summary>Applies the chosen event, and returns the lanes where it cannot be applied.</summary>
        W ApplyEvent(W lanes);
    }

    /// <summary>A model that fires one transition at a time.</summary>
    internal interface IJumpModel : IModel
    {
        /// <summary>
        /// Stores the running sums of the rates times a factor, and returns the last. It is not finite if a rate is
        /// unusable.
        /// </summary>
        V SumRates(V factor);

        /// <summary>Fires the first transition whose running sum exceeds the target, if there is one.</summary>
        void Fire(V target);

        /// <summary>Whether single precision would distort a rate in those running sums.</summary>
        W HasFaintRate();

        /// <summary>Sets the window over which rates that depend on time have their floors and ceilings.</summary>
        void BoundTime(W lanes, V from, V to);

        /// <summary>The sum of each ceiling less its floor.</summary>
        V Slack();

        /// <summary>As <see cref="SumRates"/> for the floors, but the result includes the slack.</summary>
        V SumFloors(V factor);

        /// <summary>The last of those running sums.</summary>
        V TotalOfFloors();

        /// <summary>As <see cref="SumRates"/>, for each true rate less its floor, and only in some lanes.</summary>
        V SumExcess(W lanes);
    }

    /// <summary>A model whose jumps are made without a look at the clock, until something needs their time.</summary>
    internal interface IUnclockedModel : IModel
    {
        /// <summary>Whether the watched condition holds, or a trigger has changed.</summary>
        W NeedsAttention(W watching);
    }

    internal interface IUniformizedModel : IJumpModel, IUnclockedModel
    {
        static abstract bool FusesTry { get; }

        /// <summary>
        /// <see cref="IJumpModel.SumRates"/> and <see cref="IJumpModel.Fire"/> in one, if it fuses them. It fires in those of
        /// the lanes whose total is within the bound, and returns them.
        /// </summary>
        W Try(V target, V factor, V bound, W lanes);

        /// <summary>One of the values that <see cref="SpanEntry"/> names, which last from step to step.</summary>
        V Span(int entry);

        void SetSpan(int entry, V value);
    }

    /// <summary>A model that <see cref="TicketTable"/> describes, whose slots are reached by position.</summary>
    internal interface ISparseModel : IUnclockedModel
    {
        /// <summary>Whether every jump must end the step, since a condition or an outcome needs its time.</summary>
        static abstract bool StopsAtEveryJump { get; }

        int Index(int entry);

        V Read(int position);

        void Write(int position, V value);

        /// <summary>
        /// Works out some factors' floors and ceilings, over the counts' ranges and the span of time.
        /// </summary>
        void BoundFactors(int routine);

        void EvaluateFactor(int factor);

        /// <summary>Whether anything but a jump has changed the rates since it was last asked.</summary>
        W TakeDisturbance();
    }

    /// <summary>
    /// How long a step the state and its rates allow. Each answer is a pace: one over that length, and zero for any.
    /// </summary>
    internal interface IStepModel : IModel
    {
        static abstract bool AdaptsStep { get; }

        /// <summary>Whether a trigger or a risk compares the state.</summary>
        static abstract bool HasCrossings { get; }

        /// <summary>Whether a rate changes abruptly with the state.</summary>
        static abstract bool HasSwitches { get; }

        /// <summary>Whether the user has been told that steps may pass over such changes.</summary>
        static abstract bool MaySlide { get; }

        /// <summary>The pace at which the rates change little.</summary>
        V Pace();

        V CrossingPace();

        V SwitchPace();

        /// <summary>The pace that keeps a path near the thresholds, without following each crossing.</summary>
        V SlidingPace();

        /// <summary>Adds to the count of recent steps that a switch has kept short, and returns it.</summary>
        V CountHeldSteps(V change);
    }

    /// <summary>
    /// A model that fires all transitions at once. Each has a flow: first its rate, then its number of firings.
    /// </summary>
    internal interface IFlowModel : IStepModel
    {
        static abstract int Transitions { get; }

        /// <summary>
        /// Sets the flows to the rates, and returns their total. It is not finite if a rate is unusable.
        /// </summary>
        V SetRates();

        /// <summary>Indices run to an even number; a flow beyond the transitions is zero.</summary>
        V Flow(int transition);

        void SetFlow(int transition, V flow);

        void ClearFlows(W lanes);

        [Unrolled(typeof(Kernel<,,>.Flows<>), nameof(Flows<>.DrawOne), nameof(Transitions))]
        void DrawEachPoisson(ref Xoshiro random, V step);

        /// <summary>
        /// Works out what the flows would change, and returns the lanes where a compartment would go negative.
        /// </summary>
        W Propose();

        /// <summary>
        /// Cuts the flows out of each such compartment by the share that it cannot cover, or by all of them where
        /// asked. Whole counts are rounded by systematic sampling from the given uniform.
        /// </summary>
        void CutBack(V uniform, W entirely);

        void Commit();
    }

    /// <summary>A model whose counts need not be whole.</summary>
    internal interface IContinuousModel : IFlowModel
    {
        /// <summary>
        /// As <see cref="IFlowModel.SetRates"/>, but a rate that is negative only between whole counts is zero.
        /// </summary>
        V SetRatesBetweenCounts();

        [Unrolled(typeof(Kernel<,,>.EulerMaruyama<>), nameof(EulerMaruyama<>.DrawFour), nameof(Transitions), step: 4)]
        void DrawEachNormal(ref Xoshiro random, V step);
    }

    internal interface ILeapModel : IFlowModel
    {
        /// <summary>Replaces the rates in the flows by those at the state expected half a step on.</summary>
        void SetMidpointRates(V halfStep);
    }

    /// <summary>
    /// A model for the weak trapezoidal method, whose second half-step makes up for the error of its first.
    /// </summary>
    internal interface ITwoStageModel : IFlowModel
    {
        /// <summary>Remembers the rates that are in the flows.</summary>
        void KeepRates();

        /// <summary>
        /// Sets the flows to twice the rates less those remembered, or to zero if that is less, and returns their
        /// total.
        /// </summary>
        V SetExtrapolatedRates();
    }

    internal interface IAdaptiveLeapModel : ITwoStageModel, IJumpModel;

    internal interface ITwoStageContinuousModel : ITwoStageModel, IContinuousModel;

    /// <summary>
    /// A model's deterministic equations. It keeps the last seven slopes, and weights apply to them from the latest
    /// back.
    /// </summary>
    internal interface IOdeModel : IImplicitModel
    {
        /// <summary>The total rate at the present state. It is not finite if a rate is unusable.</summary>
        V CheckRates();

        /// <summary>Takes the slope at a trial state: the present one plus the weighted slopes.</summary>
        void PushSlope(V a, V b, V c, V d, V e, V f);

        /// <summary>
        /// Holds each comparison in the rates on one side for the next step, or has the path slide along it.
        /// </summary>
        void ChooseSides(V instant);

        /// <summary>Takes the weighted slopes as the error of the trial state.</summary>
        void SetErrors(V a, V b, V c, V d, V e, V f, V g);

        /// <summary>The largest error, as a multiple of what the tolerance allows.</summary>
        V Error(V step, W isShort, W isInstant);

        /// <summary>Whether the way to the trial state leaves the side that a comparison was held on.</summary>
        W TrialPasses(V endTime, V step, V instant);

        /// <summary>The fastest rate at which a compartment returns to its balance.</summary>
        V FastestRelaxation();

        /// <summary>Whether an event's condition is different at the last trial state.</summary>
        W TrialTriggers(V time);

        /// <summary>Whether any condition may change on the way there.</summary>
        W TrialMayTrigger(V from, V to, W watching);

        /// <summary>Moves to the last trial state.</summary>
        void Accept(W lanes, V instant);
    }

    /// <summary>
    /// What a linearly implicit method needs. Its work is four rows: slopes, offsets, changes and errors.
    /// </summary>
    internal interface IImplicitModel : IModel
    {
        /// <summary>The number of equations, or zero in a kernel without the implicit method.</summary>
        static abstract int Unknowns { get; }

        /// <summary>The cost of an implicit step, in explicit ones.</summary>
        static abstract int ImplicitCost { get; }

        V Matrix(int index);

        void SetMatrix(int index, V value);

        V Work(int index);

        void SetWork(int index, V value);

        /// <summary>Writes the Jacobian times a factor into a matrix of zeros.</summary>
        void SetJacobian(V factor);

        /// <summary>Takes the slopes at the state plus the offsets.</summary>
        void SetSlopes();

        /// <summary>Takes the state plus the changes as the trial state, with the errors.</summary>
        void SetTrial(W lanes);

        /// <summary>
        /// The evidence so far that the other method would be faster. It is negative while the implicit one is in use.
        /// </summary>
        V Stiffness();

        void SetStiffness(V evidence);
    }

    /// <summary>
    /// A simulation method. A step has two halves, so that a CPU can take the first for several vectors
    /// before the second for any: within one path each operation waits for the last.
    /// </summary>
    internal interface IMethod<TModel>
        where TModel : struct, IModel
    {
        /// <summary>How often a CPU calls <see cref="Turn"/> between the halves. On a GPU the method does that itself.</summary>
        static virtual int Turns => 0;

        static virtual void Turn(ref TModel model, ref PathState path) { }

        /// <summary>Draws what happens in one bounded step of at most the limit.</summary>
        static abstract void Draw(ref TModel model, ref PathState path, V limit);

        /// <summary>Changes the state by what was drawn, and returns the time that passed.</summary>
        static abstract V Apply(ref TModel model, ref PathState path, V limit);

        /// <summary>Checks that are too dear for every step.</summary>
        static abstract void Audit(ref TModel model, ref PathState path);
    }
}

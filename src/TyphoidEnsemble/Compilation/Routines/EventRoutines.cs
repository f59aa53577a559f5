using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Transforms;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that notice, choose and apply events.</summary>
internal sealed class EventRoutines
{
    /// <summary>How far below zero rounding may leave a count that an event empties.</summary>
    private const double RoundingError = 1e-9;

    private readonly PathVariables path;
    private readonly ConditionClock clock;
    private readonly IReadOnlyList<ModelEvent> events;
    private readonly EventTiming[] timings;
    private readonly MoveRoutines moves;
    private readonly DrawRoutines draws;
    private readonly Expr nextDue,
        atNewTime;

    public EventRoutines(PathVariables path, ConditionClock clock)
    {
        (this.path, this.clock, events) = (path, clock, path.Spec.Model.Events);
        timings = [.. events.Select(source => new EventTiming(source, path, clock))];

        (moves, draws) = (new MoveRoutines(path, clock), new DrawRoutines(path, clock));

        // nextDue starts at zero, so that each path looks at its events before its first step.
        nextDue = events.Count > 0 ? path.Layout.Add(SlotKind.State) : double.PositiveInfinity;
        atNewTime = clock.IsNeeded ? path.Layout.Add(SlotKind.Scratch) : 0;
        Chosen = events.Count > 0 ? path.Layout.Add(SlotKind.State) : 0;
    }

    /// <summary>The index of the event being fired, or of the one that failed.</summary>
    public Expr Chosen { get; }

    /// <summary>
    /// The triggers and the risk's condition, over simulated counts, each with whether it still matters.
    /// </summary>
    public IEnumerable<(Expr Condition, Expr IsLive)> Watched =>
        timings
            .Select(timing => (timing.Condition, timing.IsLive))
            .Append((path.Spec.WatchesExtinction ? 0 : path.Spec.Condition ?? 0, 1))
            .Concat(path.Outcomes.Watched);

    /// <summary>
    /// Whether a trigger, an outcome's condition or a clock has changed, or the watched condition holds in the lanes of the argument.
    /// Time may enter them only by comparisons of t itself.
    /// </summary>
    public Expr NeedsAttention =>
        (Lanes & path.Now(clock.ThroughStep(path.Spec.Condition ?? 0)))
        | Changes(clock.Now, ConditionClock.JustAfter)
        | path.Now(
            path.Outcomes.Clocks.HasCounted
                | Any(
                    from one in path.Outcomes.Pending
                    where path.Sums.FollowsJumps(one.Condition)
                    select one.IsLive & clock.ThroughStep(one.Condition)
                )
        );

    public ConditionClock Clock => clock;

    /// <summary>When an event is next due, or a comparison of t next changes.</summary>
    public Expr NextBesideKnots => Min(clock.NextMoment, nextDue);

    private static Expr Lanes => MaskArgument(0);

    public void AddTo(ModelMembers members)
    {
        moves.AddTo(members, IsChosen);
        draws.AddTo(members, IsChosen);
        new RefiringRoutines(path, clock).AddTo(members, timings, Chosen);
        members.AddFlag(nameof(Kernel<,,>.IEventModel.Interrupts), clock.IsNeeded);
        members.AddFlag(nameof(Kernel<,,>.ITimedModel.SearchesTime), !clock.IsUndecided.Is(0));

        members.Add(nameof(Kernel<,,>.IEventModel.SetClock), SetClock());
        members.Add(nameof(Kernel<,,>.IEventModel.IsAtNewTime), Routine.Returning(atNewTime > 0));
        members.Add(
            nameof(Kernel<,,>.IEventModel.NextInterruption),
            Routine.Returning(path.Series.IsUsed ? Min(path.Series.NextKnot, NextBesideKnots) : NextBesideKnots)
        );
        members.Add(nameof(Kernel<,,>.ITimedModel.IsUndecided), Routine.Returning(clock.IsUndecided));
        members.Add(
            nameof(Kernel<,,>.IEventModel.NoteTriggers),
            events.Count > 0 ? NoteTriggers() : Routine.Returning(0)
        );
        members.Add(
            nameof(Kernel<,,>.IEventModel.ChooseEvent),
            events.Count > 0 ? ChooseEvent() : Routine.Returning(0)
        );

        members.Add(nameof(Kernel<,,>.IEventModel.ApplyEvent), ApplyEvent());
    }

    /// <summary>
    /// The members that keep the ODE solver from stepping over what a trial state, between two times, would set off.
    /// </summary>
    public void AddTrialTo(ModelMembers members, Expr[] trial)
    {
        Dictionary<int, Expr> bySlot = path
            .Counters.Zip(trial)
            .ToDictionary(pair => pair.First.Slot.Index, pair => pair.Second);
        Expr? OfTrial(Expr leaf) => leaf.Op == Op.Slot ? bySlot.GetValueOrDefault(leaf.Index) : null;
        Expr arrives = Any(
            path.Outcomes.Pending.Select(first =>
                first.IsLive & clock.Holds(first.Condition, Argument(0), ConditionClock.JustBefore)
            )
        );
        members.Add(
            nameof(Kernel<,,>.IOdeModel.TrialTriggers),
            Routine.Returning(
                Walk.Substitution(OfTrial).Of(Changes(Argument(0), ConditionClock.JustBefore) | arrives)
                    | path.Outcomes.PassesPeak(
                        path,
                        value => Walk.Substitution(OfTrial).Of(clock.Read(value, Argument(0))),
                        Argument(0),
                        Argument(1)
                    )
            )
        );

        Fold<Interval> between = Intervals.Over(leaf =>
            leaf == path.Time ? new Interval(Argument(0), Argument(1), Argument(0))
            : OfTrial(leaf) is { } end ? new Interval(Min(leaf, end), Max(leaf, end), leaf)
            : null
        );
        Expr MayChange(Expr condition) =>
            between.Of(path.Now(clock.ThroughStep(condition))) is var range && range.IsPoint
                ? 0
                : range.High & !range.Low;
        members.Add(
            nameof(Kernel<,,>.IOdeModel.TrialMayTrigger),
            Routine.Returning(
                Any(
                    timings
                        .Select(timing => MayChange(timing.Condition))
                        .Concat(path.Outcomes.Pending.Select(first => first.IsLive & MayChange(first.Condition)))
                ) | (MaskArgument(2) & MayChange(path.Spec.Condition ?? 0))
            )
        );
    }

    private Routine SetClock()
    {
        (Expr now, Expr waits) = (Max(clock.Now, Argument(0)), 0);
        Expr isNew = now > clock.Soon(clock.Now);
        List<(Expr, Expr)> stores = [];
        if (path.EventsWaitAt is { } held)
        {
            // The time is still new when the events have their turn.
            Expr waited = path.Layout.Add(SlotKind.State);
            (waits, isNew) = ((held > 0) & (now >= held), isNew | (waited > 0));
            stores.Add((waited, waits & isNew));
        }

        return new Routine(
            clock.IsNeeded ? [(clock.Now, now), (atNewTime, isNew), .. stores] : [],
            !waits
                & (
                    (nextDue <= clock.Soon(now))
                    | Changes(now, ConditionClock.JustAfter)
                    | (isNew & Changes(now, ConditionClock.At))
                )
        );
    }

    private Expr Changes(Expr time, Expr side) =>
        Any(timings.Select(timing => timing.Differs(clock.Holds(timing.Condition, time, side))));

    private Routine NoteTriggers()
    {
        (List<(Expr, Expr)> Stores, Expr Fails)[] notes =
        [
            .. timings.Select(timing => timing.Note(Lanes, Argument(1))),
        ];
        return new Routine(
            [.. notes.SelectMany(note => note.Stores), (Chosen, First(notes.Select(note => note.Fails)))],
            Any(notes.Select(note => note.Fails))
        );
    }

    private Routine ChooseEvent()
    {
        Expr[] isDue = [.. timings.Select(timing => Lanes & (timing.Due <= clock.Soon(clock.Now)))];
        return new Routine(
            [(Chosen, First(isDue)), (nextDue, Combine(Op.Min, timings.Select(timing => timing.Due), 0))],
            Any(isDue)
        );
    }

    private Expr First(IEnumerable<Expr> conditions) =>
        conditions.Index().Reverse().Aggregate(Chosen, (later, pair) => Select(pair.Item, pair.Index, later));

    /// <summary>In a pair, an event's twin fires with it if it is due too.</summary>
    private Expr IsChosen(int k)
    {
        bool isSecondTwin = path.Spec.Model.IsPair && PairLayout.SideOfEvent(k) == PairSide.Other;
        Expr followsTwin = isSecondTwin
            ? Equal(Chosen, PairLayout.OwnTwinOfEvent(k)) & (timings[k].Due <= clock.Soon(clock.Now))
            : 0;
        return Lanes & (Equal(Chosen, k) | followsTwin);
    }

    private Routine ApplyEvent()
    {
        // By slot, its value after whichever event a lane has chosen.
        Dictionary<int, Expr> next = [];
        List<(Expr, Expr)> stores = [];
        List<Expr> refusals = [];
        foreach ((int k, ModelEvent source) in events.Index())
        {
            (Expr Target, Expr Value, Expr IsValid)[] changes = [.. moves.Effects(k), .. Effects(k)];
            Expr chosen = IsChosen(k),
                valid = Combine(Op.And, changes.Select(change => change.IsValid), 1),
                fires = chosen & valid;
            refusals.Add(chosen & !valid);
            stores.AddRange(timings[k].Advance(fires));
            foreach ((Expr target, Expr value, _) in changes)
            {
                Set(target.Op == Op.State ? path.CounterOf(target.Index).Slot : path.Now(target), fires, value);
                if (target.Op == Op.State && path.Carries is { } carries)
                {
                    Set(carries[path.CounterIndex(target.Index)], fires, 0);
                }
            }
        }

        Fold<Expr> afterwards = Walk.Substitution(leaf =>
            leaf.Op == Op.Slot ? next.GetValueOrDefault(leaf.Index) : null
        );
        stores.AddRange(
            path.Spec.Model.DependentParameters.Select(dependent =>
                (
                    path.Now(dependent.Target),
                    Select(Lanes, afterwards.Of(path.Now(dependent.Value)), path.Now(dependent.Target))
                )
            )
        );
        stores.AddRange(
            path.Sums.All.Where(_ => events.Count > 0)
                .Select(sum => (sum.Slot, afterwards.Of(path.Now(Sum(sum.Terms.Select(State))))))
        );
        stores.AddRange(
            events.Count == 0
                ? []
                : path.Outcomes.Clocks.Notes(clock.Now, value =>
                    afterwards.Of(clock.Holds(value, clock.Now, ConditionClock.JustAfter))
                )
        );
        stores.AddRange(path.BeforeEvents.Stores(Lanes, clock));
        stores.AddRange(path.Disturbed is { } disturbed ? [(disturbed, 1)] : []);
        return new Routine([.. stores, .. next.Select(pair => (Slot(pair.Key), pair.Value))], Any(refusals));

        void Set(Expr slot, Expr where, Expr value) =>
            next[slot.Index] = Select(where, value, next.GetValueOrDefault(slot.Index, slot));
    }

    private IEnumerable<(Expr Target, Expr Value, Expr IsValid)> Effects(int k)
    {
        foreach ((int a, Assignment assignment) in events[k].Assignments.Index())
        {
            if (assignment.Target.Op == Op.State && assignment.Target.Index >= path.Compartments.Length)
            {
                // An incidence's total starts again from zero.
                yield return (
                    assignment.Target,
                    -path.Incidences[path.CounterIndex(assignment.Target.Index) - path.Compartments.Length].Earlier,
                    1
                );
                continue;
            }

            Expr value = assignment.Draw is null ? timings[k].RightSide(a) : draws.ValueOf(k, a);
            Expr finite = Abs(value) < double.PositiveInfinity;
            if (assignment.Target.Op != Op.State)
            {
                yield return (assignment.Target, value, finite);
                continue;
            }

            bool isWhole = path.Spec.WholeCounts && path.Spec.Model.IsCounted(assignment.Target.Index);
            Expr count = isWhole ? Floor(value) + (value - Floor(value) >= 0.5) : Max(value, 0);
            yield return (assignment.Target, count, finite & (value >= -RoundingError));
        }
    }
}

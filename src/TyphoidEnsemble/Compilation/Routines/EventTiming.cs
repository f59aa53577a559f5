using TyphoidEnsemble.Compilation.Thresholds;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// When one event is due. A scheduled one holds its next time, and a triggered one a queue of firings that await their
/// delay.
/// </summary>
internal sealed class EventTiming
{
    private const double Never = double.PositiveInfinity;

    private readonly ModelEvent source;
    private readonly ConditionClock clock;

    /// <summary>1 while the condition holds, 0 while it does not, and 2 once a trigger is spent.</summary>
    private readonly Expr? phase;
    private readonly Expr[] dues;

    /// <summary>What one jump does to each comparison of a sticky condition, as of its turning true.</summary>
    private readonly List<(Expr Slot, Expr Value)> jumps = [];

    /// <summary>
    /// By assignment, the right sides that are read when the event is triggered: a slot for every place in the queue.
    /// </summary>
    private readonly Dictionary<int, Expr[]> captured;

    public EventTiming(ModelEvent source, PathVariables path, ConditionClock clock)
    {
        (this.source, this.clock) = (source, clock);
        Trigger? trigger = source.Trigger;
        int places =
            trigger is null || trigger.Rules.Once ? 1
            : trigger.Delay.Is(0) ? path.Spec.QueuePlaces / 4
            : path.Spec.QueuePlaces;
        Expr NewSlot(string part, Expr start) =>
            path.Layout.Add(
                SlotKind.State,
                start,
                trigger is null ? null : new(StateKind.Event, $"{source.Key}: {part}")
            );
        dues = [.. Enumerable.Range(0, places).Select(place => NewSlot($"due {place + 1}", source.Timetable.First))];
        phase = trigger is null
            ? null
            : NewSlot(
                "phase",
                trigger.Rules.ArmedAtStart ? 0 : KernelSpec.AtStart(path.Spec.OverCounts(trigger.Condition)).AsNumber()
            );
        captured = Enumerable
            .Range(0, source.Assignments.Count)
            .Where(a => trigger is { Rules.ReadsWhenTriggered: true } && !source.Assignments[a].Value.IsConstant)
            .ToDictionary(
                a => a,
                a => dues.Select((_, place) => NewSlot($"value {a + 1} of firing {place + 1}", 0)).ToArray()
            );
        (Condition, Delay) = trigger is null
            ? (0, 0)
            : (path.Spec.OverCounts(trigger.Condition), clock.Read(path.Spec.OverCounts(trigger.Delay)));
        Condition =
            trigger is { Rules.Once: false } && path.Spec is { WholeCounts: false, Scheme.IsStochastic: true }
                ? Sticky(Condition, path)
                : Condition;
        RightSides = [.. source.Assignments.Select(assignment => clock.Read(path.Spec.InOwnUnits(assignment)))];
    }

    public Expr Due => Combine(Op.Min, dues, Never);

    /// <summary>The trigger's condition, over simulated counts.</summary>
    public Expr Condition { get; }

    /// <summary>Whether the trigger can still fire.</summary>
    public Expr IsLive => phase is null ? 0 : phase < 2;

    private Expr Delay { get; }

    private Expr[] RightSides { get; }

    /// <summary>Whether a condition's value is not the one last noted.</summary>
    public Expr Differs(Expr holds) => phase is null ? 0 : Equal(phase, 1 - holds.AsNumber());

    /// <summary>
    /// Queues a firing where the condition has turned true. That fails where the queue is full or the delay is not a
    /// time.
    /// </summary>
    public (List<(Expr, Expr)> Stores, Expr Fails) Note(Expr lanes, Expr side)
    {
        if (phase is null)
        {
            return ([], 0);
        }

        Expr holds = clock.Holds(Condition, clock.Now, side),
            unplaced = lanes & holds & Equal(phase, 0),
            badDelay = unplaced & !(Delay >= 0);

        // A condition that has held since the start has not yet turned true, so it spends nothing.
        Expr whileHolding = source.Trigger!.Rules.Once ? Select(Equal(phase, 0), 2, 1) : 1;
        List<(Expr, Expr)> stores = [(phase, Select(lanes & (phase < 2), Select(holds, whileHolding, 0), phase))];
        stores.AddRange(jumps.Select(jump => (jump.Slot, Select(unplaced, jump.Value, jump.Slot))));
        foreach ((int place, Expr due) in dues.Index())
        {
            Expr taken = unplaced & Equal(due, Never),
                cancelled = source.Trigger.Rules.Persistent ? 0 : lanes & !holds;
            stores.Add((due, Select(taken, clock.Now + Delay, Select(cancelled, Never, due))));
            stores.AddRange(
                captured.Select(pair => (pair.Value[place], Select(taken, RightSides[pair.Key], pair.Value[place])))
            );

            // ILGPU pushes a negation through all that a mask is made of. "Not taken" would double that with each place.
            unplaced &= !Equal(due, Never);
        }

        return (stores, unplaced | badDelay);
    }

    /// <summary>What an assignment gives at the earliest firing.</summary>
    public Expr RightSide(int assignment) =>
        captured.TryGetValue(assignment, out Expr[]? slots)
            ? dues.Zip(slots)
                .Reverse()
                .Aggregate((Expr)0, (later, place) => Select(Equal(place.First, Due), place.Second, later))
            : RightSides[assignment];

    /// <summary>Takes the earliest firing off the queue.</summary>
    public IEnumerable<(Expr, Expr)> Advance(Expr fired)
    {
        Expr earliest = Due,
            next = source.Timetable.Next(clock.Soon(clock.Now));
        foreach (Expr due in dues)
        {
            Expr taken = fired & Equal(due, earliest);
            yield return (due, Select(taken, next, due));
            fired &= !Equal(due, earliest);
        }
    }

    /// <summary>
    /// A diffusion would cross its threshold again and again at once. So a condition that holds goes on doing so until
    /// the path is a whole jump back, as a count would be.
    /// </summary>
    private Expr Sticky(Expr condition, PathVariables path)
    {
        Expr JumpOf(Expr gap)
        {
            Dictionary<int, Expr> effects = path.EffectsOn(gap);
            if (effects.Values.Select(Abs).DistinctBy(new Tape().Add).ToArray() is [] or [{ IsConstant: true }])
            {
                return Largest(effects.Values.Select(Abs));
            }

            // Each size counts by how much it moves the path.
            Expr Moment(int power) =>
                Sum(
                    effects.Select(effect =>
                        Abs(path.Rates[effect.Key].Value * effect.Value * (power == 2 ? effect.Value : 1))
                    )
                );
            Expr jump = Make(Op.RateDivide, Moment(2), Moment(1));

            // In the condition itself, the corners of this expression would count as thresholds.
            jumps.Add((path.Layout.Add(SlotKind.State, KernelSpec.AtStart(jump)), clock.Read(jump)));
            return jumps[^1].Slot;
        }

        Expr Widened(Expr node, double sign) =>
            node.Op switch
            {
                Op.And or Op.Or => node.With([Widened(node[0], sign), Widened(node[1], sign)]),
                Op.Not => !Widened(node[0], -sign),
                Op.Less or Op.LessOrEqual when Surface.IsComparison(node) => node.With([
                    node[0],
                    node[1]
                        + Select(
                            Equal(phase!, 1),
                            sign * (1 - ContinuityCorrection.Overshoot) * JumpOf(node[1] - node[0]),
                            0
                        ),
                ]),
                _ => node,
            };
        return Widened(condition, 1);
    }
}

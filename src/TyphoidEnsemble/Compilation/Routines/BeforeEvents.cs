using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// Keeps what events change as it was before the first of them at the present time. The report of a count reads that,
/// so an event at the end of its interval does not touch it.
/// </summary>
internal sealed class BeforeEvents(PathVariables path)
{
    private readonly OrderedDictionary<int, Expr> copies = [];
    private Expr? firedAt;

    private HashSet<int> Changed =>
        field ??= Walk.Indices(Op.Slot, [.. Targets().Select(path.Now), .. path.Sums.All.Select(sum => sum.Slot)]);

    /// <summary>A value over the slots, as it was.</summary>
    public Expr Of(Expr value, ConditionClock clock) =>
        path.Spec.Model.Events.Count == 0
            ? value
            : Walk.Substitution(leaf =>
                    leaf.Op == Op.Slot && Changed.Contains(leaf.Index)
                        ? Select(HasFired(clock), CopyOf(leaf), leaf)
                        : null
                )
                .Of(value);

    /// <summary>What to store as an event fires in some lanes. Call it after every <see cref="Of"/>.</summary>
    public IEnumerable<(Expr, Expr)> Stores(Expr lanes, ConditionClock clock) =>
        firedAt is null
            ? []
            :
            [
                .. copies.Select(copy => (copy.Value, Select(lanes & !HasFired(clock), Slot(copy.Key), copy.Value))),
                (firedAt, Select(lanes, clock.Now, firedAt)),
            ];

    private Expr HasFired(ConditionClock clock) =>
        clock.Now <= clock.Soon(firedAt ??= path.Layout.Add(SlotKind.State, -1));

    private Expr CopyOf(Expr slot) =>
        copies.GetValueOrDefault(slot.Index) ?? (copies[slot.Index] = path.Layout.Add(SlotKind.State));

    /// <summary>What an event adds to an incidence does count in the interval that it ends.</summary>
    private IEnumerable<Expr> Targets() =>
        path
            .Spec.Model.Events.SelectMany(source =>
                source
                    .Assignments.Select(set => set.Target)
                    .Concat(source.Moves.SelectMany(move => new[] { State(move.From), State(move.To) }))
            )
            .Concat(path.Spec.Model.DependentParameters.Select(dependent => dependent.Target))
            .Where(target => target.Op != Op.State || target.Index < path.Compartments.Length);
}

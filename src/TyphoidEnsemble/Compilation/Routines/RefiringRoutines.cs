using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models.Events;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// Notices a trigger that fires again and again on one crossing, because chance takes the path back and forth across
/// its threshold. Users seldom mean that, and a diffusion does it far more often than whole counts do.
/// </summary>
internal sealed class RefiringRoutines(PathVariables path, ConditionClock clock)
{
    /// <summary>
    /// A trigger that turns true again within this many jumps of its value has not really left its threshold.
    /// </summary>
    private const double JumpsOfOneCrossing = 30;

    /// <param name="members">The members so far.</param>
    /// <param name="timings">By event, when it is due.</param>
    /// <param name="chosen">The slot that tells the host which event it was.</param>
    public void AddTo(ModelMembers members, IReadOnlyList<EventTiming> timings, Expr chosen)
    {
        (Expr lanes, Expr side, Expr isAfterEvent) = (MaskArgument(0), Argument(1), Argument(2) > 0);
        bool watches = path.Spec.Scheme.IsStochastic && !path.Spec.Features.HasFlag(KernelFeatures.Refiring);
        List<(Expr, Expr)> stores = [];
        (Expr anyRefires, Expr which) = (0, chosen);
        foreach (
            (int k, ModelEvent source) in path
                .Spec.Model.Events.Index()
                .Where(pair => watches && CountsEachFiring(pair.Item))
        )
        {
            EventTiming timing = timings[k];
            Expr holds = clock.Holds(timing.Condition, clock.Now, side);
            Expr turns = lanes & timing.Differs(holds),
                lastTrue = path.Layout.Add(SlotKind.State, double.NegativeInfinity);
            Expr refires =
                turns
                & holds
                & Any(
                    Surface
                        .OfComparisons([timing.Condition])
                        .Select(surface => HasStayedAt(surface, clock.Now - lastTrue))
                );

            // Where an event turned the condition false, the next firing is of a new crossing.
            stores.Add(
                (
                    lastTrue,
                    Select(
                        turns,
                        Select(holds, clock.Now, Select(isAfterEvent, double.NegativeInfinity, lastTrue)),
                        lastTrue
                    )
                )
            );
            (anyRefires, which) = (anyRefires | refires, Select(refires, k, which));
        }

        members.AddFlag(nameof(Kernel<,,>.IEventModel.WatchesRefiring), stores.Count > 0);
        members.Add(
            nameof(Kernel<,,>.IEventModel.NoteRefiring),
            new Routine(stores.Count > 0 ? [.. stores, (chosen, which)] : [], anyRefires)
        );
    }

    /// <summary>An event that only sets parameters to fixed values is the same however often it fires.</summary>
    private static bool CountsEachFiring(ModelEvent source) =>
        source.Trigger is { Rules.Once: false, Condition.UsesState: true }
        && (
            source.Moves.Count > 0
            || source.Assignments.Any(set => set.Target.Op == Op.State || !set.Value.IsConstant || set.Draw is not null)
        );

    private Expr HasStayedAt(Surface surface, Expr elapsed)
    {
        Dictionary<int, Expr> effects = path.EffectsOn(surface.Gap);
        Expr jumps = elapsed * Sum(effects.Keys.Select(j => Select(path.Rates[j].Supplied, path.Rates[j].Value, 0)));
        Expr isAtThreshold = Abs(surface.Gap) <= 2 * Largest(effects.Values.Select(Abs));
        return effects.Count == 0 ? 0 : clock.Read(isAtThreshold & (jumps < JumpsOfOneCrossing));
    }
}

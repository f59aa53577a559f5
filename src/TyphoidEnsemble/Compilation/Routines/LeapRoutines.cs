using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that correct a leap for how its rates change on the way.</summary>
internal sealed class LeapRoutines(PathVariables path, FlowRoutines flows)
{
    public void AddMidpointTo(ModelMembers members)
    {
        // No compartment falls below half, or a step that is too long would stop its own outflow.
        Expr Halfway(Counter compartment) =>
            Max(
                Make(Op.Fma, compartment.NetChange(flows.Flows), Argument(0), compartment.Slot),
                compartment.Slot * 0.5
            );
        Fold<Expr> atMidpoint = path.At([.. path.Compartments.Select(Halfway)]);
        Expr[] rates =
        [
            .. path.Rates.Select(rate => rate.Coefficient * path.IfSupplied(rate, atMidpoint.Of(rate.Varying))),
        ];
        members.Add(nameof(Kernel<,,>.ILeapModel.SetMidpointRates), flows.SetFlows(
            flows.Demands(rates),
            null,
            (weight, _) => atMidpoint.Of(weight)
        ));
    }

    /// <param name="members">The members so far.</param>
    /// <param name="correctsDrift">Whether the drift is to be of third order.</param>
    public void AddTrapezoidTo(ModelMembers members, bool correctsDrift)
    {
        Expr[] kept = [.. flows.Flows.Select(flow => flow.Is(0) ? 0 : path.Layout.Add(SlotKind.Scratch))];
        Expr[] first = correctsDrift ? CorrectedRates(Argument(0)) : flows.Flows;
        Expr[] extrapolated = [.. flows.RatesNow.Zip(kept, (now, before) => Max((2 * now) - before, 0))];
        members.Add(flows.Member(nameof(Kernel<,,>.ITwoStageSet.KeepRates)), new Routine([.. flows.Transitions.Select(j => (kept[j], first[j]))]));
        members.Add(flows.Member(nameof(Kernel<,,>.ITwoStageSet.SetExtrapolatedRates)), flows.SetFlows(
            extrapolated,
            flows.Total(extrapolated),
            ExtrapolatedWeight
        ));
    }

    /// <summary>
    /// Without noise, the two stages are the midpoint rule. The second stage subtracts these rates, so it also adds
    /// what Kutta's third-order rule would add to that. They are worked out before any noise is drawn, and are never
    /// negative, so a transition that cannot fire still does not.
    /// </summary>
    private Expr[] CorrectedRates(Expr step)
    {
        Expr[] atStart = flows.Flows,
            first = SlopesOf(atStart),
            halfway = RatesAfter(first, step * 0.5),
            atEnd = RatesAfter([.. SlopesOf(halfway).Zip(first, (later, earlier) => later + (later - earlier))], step);
        Expr Corrected(Expr rate, int j)
        {
            Expr bend = (rate - halfway[j]) + (atEnd[j] - halfway[j]);
            return rate.Is(0) ? 0 : Select(Abs(bend) < rate, Make(Op.Fma, bend, -1.0 / 3, rate), rate);
        }

        return [.. atStart.Select(Corrected)];
    }

    private Expr[] SlopesOf(Expr[] rates) => [.. flows.Counters.Select(counter => counter.NetChange(rates, path.Now))];

    /// <summary>
    /// The rates some way along those slopes. Comparisons keep their present values, since thresholds have rules of
    /// their own, and counts that are not whole would be on the wrong side of them.
    /// </summary>
    private Expr[] RatesAfter(Expr[] slopes, Expr time)
    {
        Expr Moved(Counter counter, int i)
        {
            Expr count = Make(Op.Fma, slopes[i], time, counter.Slot);
            return slopes[i].Is(0) ? counter.Slot
                : i < path.Compartments.Length ? Max(0, count)
                : count;
        }

        static bool IsHeld(Expr node) => node.IsTruth || node.Op == Op.Floor;
        Fold<Expr> moved = path.At([.. flows.Counters.Select(Moved)]);
        var there = new Fold<Expr>(
            (node, operands) =>
                IsHeld(node) ? path.Now(node)
                : operands.Length == 0 ? moved.Of(node)
                : node.With(operands),
            IsHeld
        );
        Expr RateOf(RateForm rate, int j)
        {
            Expr value = rate.IsMassAction ? there.Of(rate.Value) : Max(0, there.Of(rate.Value));
            bool needsSupply = path.Spec.Model.Transitions[j].UnheededSources.Any() || path.Spec.Model.Transitions[j].Sources.Any(source => source.Count > 1);
            return needsSupply ? Select(flows.Flows[j] > 0, value, 0) : value;
        }

        return [.. path.Rates.Select((rate, j) => flows.Flows[j].Is(0) ? 0 : RateOf(rate, j))];
    }

    private Expr ExtrapolatedWeight(Expr weight, Expr before)
    {
        Expr now = path.Now(weight),
            onward = (2 * now) - before;
        return Algebra.MayBeUndefined(weight) ? Select(Abs(before) < double.PositiveInfinity, onward, now) : onward;
    }
}

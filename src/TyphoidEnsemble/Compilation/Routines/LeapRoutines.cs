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
        members.Add(
            nameof(Kernel<,,>.ILeapModel.SetMidpointRates),
            flows.SetFlows(flows.Demands(rates), null, (weight, _) => atMidpoint.Of(weight))
        );
    }

    /// <param name="members">The members so far.</param>
    /// <param name="correctsDrift">Whether the drift is to be of third order, in the state and in time.</param>
    public void AddTrapezoidTo(ModelMembers members, bool correctsDrift)
    {
        Expr[] first = SlotsForRates();
        List<(Expr, Expr)> kept = [.. flows.Transitions.Select(j => (first[j], flows.Flows[j]))];
        Fold<Expr> halfway = Walk.Substitution(leaf =>
            correctsDrift && leaf == path.Time ? Make(Op.Fma, Argument(0), 0.5, leaf) : null
        );
        Expr[] now = path.RatesUseTime ? Array.ConvertAll(flows.RatesNow, halfway.Of) : flows.RatesNow,
            onward = [.. now.Zip(first, (rate, before) => before.Is(0) ? 0 : rate + (rate - before))];
        Expr[] second = correctsDrift
            ? new DriftCorrection(path, flows).Of(onward, first, SlotsForRates(), kept)
            : onward;
        second = Array.ConvertAll(second, rate => Max(rate, 0));
        members.Add(flows.Member(nameof(Kernel<,,>.ITwoStageSet.KeepRates)), new Routine(kept));
        members.Add(
            flows.Member(nameof(Kernel<,,>.ITwoStageSet.SetExtrapolatedRates)),
            flows.SetFlows(second, flows.Total(second), (weight, before) =>
                ExtrapolatedWeight(weight, halfway.Of(path.Now(weight)), before)
            )
        );
    }

    private Expr[] SlotsForRates() =>
        [.. flows.Flows.Select(flow => flow.Is(0) ? 0 : path.Layout.Add(SlotKind.Scratch))];

    private static Expr ExtrapolatedWeight(Expr weight, Expr now, Expr before)
    {
        Expr onward = (2 * now) - before;
        return Algebra.MayBeUndefined(weight) ? Select(Abs(before) < double.PositiveInfinity, onward, now) : onward;
    }
}

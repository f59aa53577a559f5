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
        members[nameof(Kernel<,,>.ILeapModel.SetMidpointRates)] = flows.SetFlows(
            flows.Demands(rates),
            null,
            (weight, _) => atMidpoint.Of(weight)
        );
    }

    public void AddTrapezoidTo(ModelMembers members)
    {
        Expr[] first = path.Layout.Scratch(path.Rates.Length);
        Expr[] second = flows.Demands([.. path.Rates.Select(path.RateNow)]);
        Expr[] extrapolated = [.. second.Zip(first, (now, before) => Max((2 * now) - before, 0))];
        members[nameof(Kernel<,,>.ITwoStageModel.KeepRates)] = new Routine([.. first.Zip(flows.Flows)]);
        members[nameof(Kernel<,,>.ITwoStageModel.SetExtrapolatedRates)] = flows.SetFlows(
            extrapolated,
            Sum(extrapolated),
            ExtrapolatedWeight
        );
    }

    private Expr ExtrapolatedWeight(Expr weight, Expr before)
    {
        Expr now = path.Now(weight),
            onward = (2 * now) - before;
        return Algebra.MayBeUndefined(weight) ? Select(Abs(before) < double.PositiveInfinity, onward, now) : onward;
    }
}

using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that size a leap and correct it to its midpoint.</summary>
internal sealed class LeapRoutines(PathVariables path, FlowRoutines flows)
{
    /// <summary>
    /// A transition is critical within this many firings of emptying a compartment (Cao, Gillespie and Petzold's n_c).
    /// </summary>
    private const int CriticalFirings = 10;

    public void AddFixedTo(ModelMembers members) =>
        members[nameof(Kernel<,,>.ILeapModel.SetMidpointRates)] = SetMidpointRates(_ => 0);

    public void AddAdaptiveTo(ModelMembers members, JumpRoutines jumps)
    {
        Dictionary<int, Expr> orders = Orders();

        // Filling a low compartment is critical too: in a leap, its arrivals could not leave again.
        Expr IsLow(Term term) =>
            orders.ContainsKey(term.Compartment)
                ? path.Compartments[term.Compartment].Slot < CriticalFirings * Math.Abs(term.Count)
                : 0;
        Expr[] critical = [.. path.Spec.Model.Transitions.Select(transition => Any(transition.Changes.Select(IsLow)))];
        members[nameof(Kernel<,,>.ILeapModel.SetMidpointRates)] = SetMidpointRates(j => critical[j]);
        members[nameof(Kernel<,,>.IAdaptiveLeapModel.SetAsideCritical)] = SetAsideCritical(critical, jumps.Sums);
        members[nameof(Kernel<,,>.IAdaptiveLeapModel.SafeLeap)] = Routine.Returning(
            1 / Abs(orders.Aggregate((Expr)0, (fastest, pair) => Max(fastest, Pace(pair.Key, pair.Value))))
        );
    }

    private Routine SetMidpointRates(Func<int, Expr> isCritical)
    {
        // No compartment falls below half, or a step that is too long would stop its own outflow.
        Fold<Expr> atMidpoint = path.At([
            .. path.Compartments.Select(compartment =>
                Max(
                    Make(Op.Fma, compartment.NetChange(flows.Flows), Argument(0), compartment.Slot),
                    compartment.Slot * 0.5
                )
            ),
        ]);
        return flows.SetFlows([
            .. path.Rates.Select(
                (rate, j) =>
                    Select(isCritical(j), 0, rate.Coefficient * path.IfSupplied(rate, atMidpoint.Of(rate.Varying)))
            ),
        ]);
    }

    private Routine SetAsideCritical(Expr[] critical, Expr[] sums)
    {
        List<(Expr, Expr)> stores = [];
        Expr sum = 0;
        for (int j = 0; j < critical.Length; j++)
        {
            sum += Select(critical[j], flows.Flows[j], 0);
            stores.Add((sums[j], sum));
            stores.Add((flows.Flows[j], Select(critical[j], 0, flows.Flows[j])));
        }

        return new Routine(stores, sum);
    }

    /// <summary>The reciprocal of the longest leap that one compartment or incidence allows.</summary>
    private Expr Pace(int state, Expr order)
    {
        Counter compartment = path.Compartments.ElementAtOrDefault(state)
            ?? path.Incidences.First(incidence => state - incidence.State is 0 or 1).Recent;
        Expr perAllowedChange = 1 / Max(path.Now(State(state)) * (path.Setting / order), 1);
        Expr drift = Abs(compartment.NetChange(flows.Flows)) * perAllowedChange;
        Expr spread = compartment.Total(flows.Flows, change => change * change) * perAllowedChange * perAllowedChange;

        // At an equilibrium the drift is zero, and those two bounds alone would let the variance swell.
        Expr turnover =
            compartment.Total(flows.Flows, change => -change) * (2 / path.Setting) / Max(compartment.Slot, 1);
        return Max(Max(drift, spread), turnover);
    }

    /// <summary>
    /// For each compartment or incidence that matters to a rate or a condition: how many times as fast a rate can
    /// change as it does.
    /// </summary>
    private Dictionary<int, Expr> Orders()
    {
        var degree = new Fold<Expr>(
            (node, x) =>
                node.Op switch
                {
                    _ when !node.Uses.HasFlag(Uses.State) => 0,
                    Op.State => 1,
                    Op.Multiply or Op.Divide or Op.RateDivide => x[0] + x[1],
                    Op.Power when node[1].IsConstant => Abs(node[1]) * x[0],
                    Op.Exp or Op.Sin or Op.Cos or Op.Tanh or Op.Power => 4 * x.Aggregate(Max),
                    _ => x.Aggregate(Max),
                }
        );
        Dictionary<int, Expr> orders = Walk.Indices(Op.State, path.Spec.Conditions).ToDictionary(i => i, _ => (Expr)1);
        foreach ((int j, RateForm rate) in path.Rates.Index())
        {
            foreach (
                int i in Walk.Indices(Op.State, rate.Varying)
                    .Union(path.Spec.Model.Transitions[j].Sources.Select(source => source.Compartment))
            )
            {
                orders[i] = Max(orders.GetValueOrDefault(i, 1), degree.Of(rate.Varying));
            }
        }

        return orders.OrderBy(pair => pair.Key).ToDictionary();
    }
}

using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that fire all transitions at once.</summary>
internal sealed class FlowRoutines
{
    private readonly PathVariables path;
    private readonly Counter[] counters;
    private readonly Expr[] changes;
    private readonly Expr[]? carries;

    /// <summary>
    /// A count this close to zero is zero, so that a cut that rounding leaves a hair short still empties it.
    /// </summary>
    private readonly double zeroTolerance;

    public FlowRoutines(PathVariables path)
    {
        this.path = path;
        Flows = path.Layout.Scratch(path.Rates.Length + (path.Rates.Length % 2));
        Noise = path.Layout.Scratch(path.Spec.WholeCounts ? 0 : (path.Rates.Length + 3) / 4 * 4);
        counters = [.. path.Counters];
        changes = path.Layout.Scratch(counters.Length);
        carries = path.Carries;
        zeroTolerance = path.Spec.WholeCounts ? 0 : Math.ScaleB(1, path.Single ? -17 : -30);
    }

    public Expr[] Flows { get; }

    public Expr[] Noise { get; }

    private int CompartmentCount => path.Compartments.Length;

    public void AddTo(ModelMembers members)
    {
        members.Traits[nameof(Kernel<,,>.IFlowModel.Transitions)] = path.Rates.Length;
        members.AddArray(nameof(Kernel<,,>.IFlowModel.Flow), nameof(Kernel<,,>.IFlowModel.SetFlow), Flows);
        Expr[] rates = [.. path.Rates.Select(path.RateNow)];
        members[nameof(Kernel<,,>.IFlowModel.SetRates)] = SetFlows(rates, path.Checked(Total(rates)));
        members[nameof(Kernel<,,>.IFlowModel.Propose)] = Propose();
        members[nameof(Kernel<,,>.IFlowModel.CutBack)] = CutBack();
        members[nameof(Kernel<,,>.IFlowModel.Commit)] = new Routine([
            .. counters.Index().SelectMany(pair => Commit(pair.Index)),
        ]);
        if (!path.Spec.WholeCounts)
        {
            members.AddArray(
                nameof(Kernel<,,>.IContinuousModel.Noise),
                nameof(Kernel<,,>.IContinuousModel.SetNoise),
                Noise
            );
            Expr[] kept = path.RatesAllowingDips(count => (Floor(count), Ceiling(count)));
            members[nameof(Kernel<,,>.IContinuousModel.SetRatesBetweenCounts)] = SetFlows(kept, Total(kept));
        }
    }

    public Routine SetFlows(IReadOnlyList<Expr> values, Expr? result = null) =>
        new([.. Flows.Select((flow, j) => (flow, j < values.Count ? values[j] : 0))], result);

    /// <summary>Sums in four chains, so that a large model's rates need not all be kept until the end.</summary>
    private static Expr Total(Expr[] rates) =>
        Sum(
            rates
                .Index()
                .GroupBy(pair => pair.Index % 4, pair => pair.Item)
                .Select(chain => chain.Aggregate((sum, rate) => sum + rate))
        );

    private Routine Propose()
    {
        Expr[] proposed = [.. counters.Select((counter, i) => counter.NetChange(Flows) + (carries?[i] ?? 0))];
        Expr lowest = Enumerable.Range(0, CompartmentCount).Select(i => counters[i].Slot + proposed[i]).Aggregate(Min);
        return new Routine([.. changes.Zip(proposed)], lowest < -zeroTolerance);
    }

    private IEnumerable<(Expr, Expr)> Commit(int i)
    {
        Expr count = counters[i].Slot,
            next = count + changes[i];
        if (carries is null)
        {
            return [(count, next)];
        }

        next = i < CompartmentCount ? Select(next < zeroTolerance, 0, next) : next;
        return [(count, next), (carries[i], changes[i] - (next - count))];
    }

    private Routine CutBack()
    {
        Expr uniform = Argument(0),
            entirely = MaskArgument(1);
        Expr[] shares =
        [
            .. path.Compartments.Select(
                (compartment, i) =>
                {
                    // Under the SDE a flow can run backwards, and then drains its product.
                    Expr outflow = Sum(
                        compartment.Changes.Select(term => Max(-term.Change * Flows[term.Transition], 0))
                    );
                    Expr next = compartment.Slot + changes[i];
                    return Select(next < -zeroTolerance, Select(entirely, 1, Min(-next / outflow, 1)), 0);
                }
            ),
        ];

        List<Expr> cut = [];
        Expr owed = uniform;
        foreach ((int j, Transition transition) in path.Spec.Model.Transitions.Index())
        {
            Expr Share(int sign) =>
                Combine(
                    Op.Max,
                    transition.Changes.Where(term => term.Count * sign > 0).Select(term => shares[term.Compartment]),
                    0
                );
            if (path.Spec.WholeCounts)
            {
                owed += Flows[j] * Share(-1);
                cut.Add(Max(Flows[j] - Floor(owed), 0));
                owed -= Floor(owed);
            }
            else
            {
                cut.Add(Flows[j] - (Flows[j] * Select(Flows[j] > 0, Share(-1), Share(1))));
            }
        }

        return SetFlows(cut);
    }
}

using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that a Runge–Kutta method needs: slopes at trial states, and combinations of them.</summary>
internal sealed class OdeRoutines
{
    private const int Stages = 7;

    /// <summary>The tolerance is relative down to counts this small.</summary>
    private const double SmallestCount = 1e-9;

    private readonly PathVariables path;
    private readonly Counter[] counters;

    /// <summary>For each counter, its slopes from the latest back.</summary>
    private readonly Expr[][] slopes;

    public OdeRoutines(PathVariables path)
    {
        this.path = path;
        counters = [.. path.Counters];
        slopes = [.. counters.Select(_ => path.Layout.Scratch(Stages))];
        Trial = path.Layout.Scratch(counters.Length);
    }

    /// <summary>The state at which the latest slope was taken.</summary>
    private Expr[] Trial { get; }

    public void AddTo(ModelMembers members, EventRoutines events)
    {
        events.AddTrialTo(members, Trial);
        members[nameof(Kernel<,,>.IOdeModel.CheckRates)] = Routine.Returning(
            Sum(path.RatesAllowingDips(count => (count * (1 - 1e-6), (count * (1 + 1e-6)) + SmallestCount)))
        );
        members[nameof(Kernel<,,>.IOdeModel.PushSlope)] = PushSlope();

        // The sum brings out a NaN, which Max would pass over.
        Expr[] errors =
        [
            .. counters.Select(
                (counter, i) =>
                    Abs(Combination(i, Stages))
                    / (path.Setting * (Max(Abs(counter.Slot), Abs(Trial[i])) + SmallestCount))
            ),
        ];
        members[nameof(Kernel<,,>.IOdeModel.Error)] = Routine.Returning(
            errors.Aggregate(Max) + (0 * errors.Aggregate((sum, error) => sum + error))
        );
        members[nameof(Kernel<,,>.IOdeModel.Accept)] = new Routine([
            .. counters.Select((counter, i) => (counter.Slot, Select(MaskArgument(0), Trial[i], counter.Slot))),
        ]);
    }

    private Routine PushSlope()
    {
        Expr[] trial = [.. counters.Select((counter, i) => Max(0, counter.Slot + Combination(i, Stages - 1)))];
        Fold<Expr> atTrial = path.At(trial);
        Expr[] rates =
        [
            .. path.Rates.Select(rate =>
                rate.Coefficient * Select(atTrial.Of(rate.Supplied), Max(0, atTrial.Of(rate.Varying)), 0)
            ),
        ];
        HashSet<int> rationed = Ration(rates, trial);

        // What rounding leaves of a balance would lift a rationed compartment off zero.
        Expr Slope(int i) =>
            counters[i].NetChange(rates) is var net && rationed.Contains(i)
                ? Select(Abs(net) < 1e-12 * counters[i].Total(rates, change => change), 0, net)
                : net;
        return new Routine([
            .. Trial.Zip(trial),
            .. counters.SelectMany(
                (counter, i) =>
                    slopes[i].Select((slot, age) => (slot, age == 0 ? Slope(i) : slopes[i][age - 1])).Reverse()
            ),
        ]);
    }

    /// <summary>
    /// A fixed flow out of an empty compartment, such as so many doses a day, takes just what arrives there.
    /// Switched on and off instead, it would hold the solver to ever shorter steps. Returns those compartments.
    /// </summary>
    private HashSet<int> Ration(Expr[] rates, Expr[] trial)
    {
        IReadOnlyList<Transition> transitions = path.Spec.Model.Transitions;
        ILookup<int, int> fixedFlows = transitions
            .Index()
            .Where(pair =>
                pair.Item is { Sources: [_], SourcesNotRead: [_] } && pair.Item.Changes.Any(term => term.Count < 0)
            )
            .ToLookup(pair => pair.Item.Sources[0].Compartment, pair => pair.Index);
        Fold<Expr> atTrial = path.At(trial);
        foreach (IGrouping<int, int> flows in fixedFlows)
        {
            flows.ToList().ForEach(j => rates[j] = Select(trial[flows.Key] > SmallestCount, rates[j], 0));
        }

        foreach (IGrouping<int, int> flows in fixedFlows.OrderBy(flows => flows.Key))
        {
            Expr[] wanted = [.. path.Rates.Select((rate, j) => flows.Contains(j) ? Max(0, atTrial.Of(rate.Value)) : 0)];
            Expr share = Min(Max(counters[flows.Key].NetChange(rates), 0) / -counters[flows.Key].NetChange(wanted), 1);
            flows
                .ToList()
                .ForEach(j => rates[j] = Select(trial[flows.Key] > SmallestCount, rates[j], share * wanted[j]));
        }

        return [.. fixedFlows.Select(flows => flows.Key)];
    }

    /// <summary>
    /// The slopes weighted by the arguments. A weight of zero also hides whatever an earlier step left there.
    /// </summary>
    private Expr Combination(int counter, int terms) =>
        Sum(
            Enumerable
                .Range(0, terms)
                .Select(age => Select(Equal(Argument(age), 0), 0, Argument(age) * slopes[counter][age]))
        );
}

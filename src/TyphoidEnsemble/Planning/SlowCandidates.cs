using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Planning;

/// <summary>
/// The transitions that could leap less often than the rest, by their form. Each has a hazard that the state does not
/// change, as ageing, death and waning do, or is an inflow of that kind. None moves anything that is watched between
/// steps.
/// </summary>
internal sealed class SlowCandidates
{
    private readonly Evaluator hazards;

    public SlowCandidates(KernelSpec spec)
    {
        ModelDefinition model = spec.Model;
        RateForm[] rates = RateForm.Of(spec);
        HashSet<int> watched = Watched(spec, rates);
        HashSet<int> counted =
        [
            .. from incidence in model.Incidence.Index()
            let isWatched = watched.Contains(model.RecentState(incidence.Index))
                || watched.Contains(model.TotalState(incidence.Index))
            from j in incidence.Item.Transitions
            where isWatched || incidence.Item.Weights.GetValueOrDefault(j) is { IsConstant: false }
            select j,
        ];
        bool IsCandidate(Transition transition, int j) =>
            IsFirstOrder(transition, rates[j])
            && !counted.Contains(j)
            && !transition.Changes.Any(term => watched.Contains(term.Compartment));
        Transitions = [.. Enumerable.Range(0, rates.Length).Where(j => IsCandidate(model.Transitions[j], j))];
        Fold<Expr> perHead = Walk.Substitution(leaf => leaf.Op == Op.State ? 1 : null);
        hazards = new Evaluator(Transitions.Select(j => perHead.Of(rates[j].Value)));

        var ownSeries = new Fold<Expr[]>(
            (node, operands) =>
                node is { Op: Op.Series, UsesTime: true }
                    ? [node]
                    : [.. operands.SelectMany(series => series).Distinct()]
        );
        SeriesRead = [.. Transitions.Select(j => ownSeries.Of(rates[j].Value))];
        AllSeries =
        [
            .. Walk.Nodes(spec.Outputs.Concat(spec.Conditions).Concat(rates.Select(rate => rate.Value)))
                .Where(node => node is { Op: Op.Series, UsesTime: true }),
        ];
    }

    public int[] Transitions { get; }

    /// <summary>For each of those, the series in its rate.</summary>
    public Expr[][] SeriesRead { get; }

    public Expr[] AllSeries { get; }

    /// <summary>For each of those, its rate for one person.</summary>
    public double[] Hazards(double[] parameters, double time) => hazards.Evaluate(parameters, [], time);

    /// <summary>
    /// What outputs compare, as X &gt; 35700 does. Such a probability shows a bias in X that is small beside X itself.
    /// A guard such as N &gt; 0 does not, nor the comparison of a pair's two sides, which share that bias.
    /// </summary>
    private static IEnumerable<Expr> ComparedIn(KernelSpec spec)
    {
        bool IsOfBothSides(Expr gap) =>
            spec.Model.Pair is { } pair && Walk.Indices(Op.State, gap).Select(pair.SideOfState).Distinct().Count() > 1;
        static bool OnlyGuards(Surface surface) =>
            (surface.Left.Is(0) && surface.Right.Op != Op.Subtract)
            || (surface.Right.Is(0) && surface.Left.Op != Op.Subtract);
        return Surface
            .OfComparisons(spec.Outputs)
            .Where(surface => !OnlyGuards(surface))
            .Select(surface => surface.Gap)
            .Where(gap => !IsOfBothSides(gap));
    }

    private static bool IsFirstOrder(Transition transition, RateForm rate) =>
        (transition.Sources, Algebra.Factors(rate.Value)) switch
        {
            ([], []) => true,
            ([{ Count: 1 } source], [({ Op: Op.State } count, false)]) => count.Index == source.Compartment
                && transition.Changes.Contains(source with { Count = -1 }),
            _ => false,
        };

    /// <summary>
    /// The states in thresholds, peaks and first times, and the sources of fixed flows. A leap in the middle of a
    /// window takes a count away from its course for a while, which those would notice. Extinction would not, since steps are exact near it.
    /// </summary>
    private static HashSet<int> Watched(KernelSpec spec, RateForm[] rates)
    {
        Expr[] values =
        [
            .. rates.Select(rate => rate.Value),
            .. spec.Model.Incidence.SelectMany(counted => counted.AllWeights),
            .. Walk.Nodes(spec.Outputs).Where(node => node.Op == Op.Integral),
        ];
        IEnumerable<Expr> followed = Walk.Nodes(spec.Outputs.Concat(values))
            .Where(node => (node.IsOfPath || node.IsClock) && node.Op != Op.Integral)
            .Concat((spec with { Condition = spec.WatchesExtinction ? null : spec.Condition }).Conditions)
            .Concat(ComparedIn(spec))
            .Concat(Surface.OfAllKinds(values).Select(surface => surface.Gap))
            .Append(spec.Level ?? 0);
        IEnumerable<Term> fixedSources = spec.Model.Transitions.SelectMany(transition => transition.UnheededSources);
        return [.. Walk.Indices(Op.State, followed), .. fixedSources.Select(source => source.Compartment)];
    }
}

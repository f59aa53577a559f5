using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;

namespace TyphoidEnsemble.Analysis;

/// <summary>
/// Finds equilibria with infection by continuation in the prevalence: from a trace upward, it works out the rate of
/// cure that would hold each level, and looks where that passes zero. So it finds unstable ones too, and those below
/// the threshold.
/// </summary>
internal sealed class EndemicSearch
{
    private const int MostLevels = 300;

    private static readonly double[] Gaps = [1.01, 1.1, 1.3, 1.6, 2, 3, 5];

    private readonly MeanField equations;
    private readonly double[] parameters;
    private readonly double[] initial;
    private readonly DiseaseFreeState diseaseFree;
    private readonly NewtonSearch search;
    private readonly int[] free;
    private readonly int[] counted;

    public EndemicSearch(
        MeanField equations,
        double[] parameters,
        double[] initial,
        DiseaseFreeState diseaseFree,
        CancellationToken cancellation
    )
    {
        (this.equations, this.parameters, this.initial, this.diseaseFree) = (
            equations,
            parameters,
            initial,
            diseaseFree
        );
        free = [.. equations.Active.Union(Infected)];
        int[] people = [.. Infected.Where(i => diseaseFree.Origins[i] is not null)];
        counted = people.Length > 0 ? people : [.. Infected];
        search = new NewtonSearch(
            equations,
            free,
            _ => true,
            Conservation.Laws(equations, parameters, initial, free, _ => true),
            cancellation
        );
    }

    /// <summary>Whether infection grows below some level and fades above it, with no equilibrium between.</summary>
    public bool IsHeldByThreshold { get; private set; }

    private bool HasThresholds =>
        Surface.OfComparisons(equations.Model.Transitions.Select(transition => transition.Rate)).Length > 0;

    private IReadOnlyList<int> Infected => equations.Model.Infected;

    /// <summary>Whether no disturbance grows.</summary>
    public bool IsStable(double[] state)
    {
        var jacobian = equations.Linearise(parameters, state, _ => true).Jacobian.Part(free);
        return jacobian.Enumerate().All(double.IsFinite) && jacobian.Growth() <= 0;
    }

    /// <summary>
    /// The equilibria that were found: the stable ones first, and of those the one with most infection.
    /// </summary>
    public (double[] State, bool IsStable)[] Find()
    {
        double[] empty = diseaseFree is { State: { } state, IsEmpty: false } ? state : diseaseFree.Cured(initial);
        double population = diseaseFree.Origins.Values.OfType<int>().Distinct().Sum(i => empty[i]);
        List<(double[] State, bool IsStable)> found =
        [
            .. AlongBranch(empty, population).Select(rest => (rest, IsStable(rest))),
        ];

        // The flow itself may lead off the branch, as to a second strain.
        double[] high = Seeded(empty, Math.Max(population, Prevalence(initial)) / 2);
        if (!found.Any(equilibrium => equilibrium.IsStable))
        {
            foreach (double[] start in new[] { initial, high })
            {
                if (
                    search.Settle(parameters, start)?.State is { } rest
                    && Prevalence(rest) > 1e-13 * population
                    && !found.Any(other =>
                        Math.Abs(Prevalence(other.State) - Prevalence(rest)) < 1e-6 * Prevalence(rest)
                    )
                )
                {
                    found.Add((rest, IsStable(rest)));
                }
            }
        }

        return [.. found.OrderByDescending(equilibrium => (equilibrium.IsStable, Prevalence(equilibrium.State)))];
    }

    private double Prevalence(double[] state) => counted.Sum(i => state[i]);

    private HeldPrevalence Held(double level) => new(diseaseFree.Origins, counted, level);

    private double[] Seeded(double[] empty, double level)
    {
        double[] state = [.. empty];
        foreach (int i in counted)
        {
            int? origin = diseaseFree.Origins[i];
            state[i] = origin is null
                ? level / counted.Length
                : Math.Min(level / counted.Length, state[origin.Value] / 2);
            state[origin ?? i] -= origin is null ? 0 : state[i];
        }

        return state;
    }

    private IEnumerable<double[]> AlongBranch(double[] empty, double population)
    {
        double lowest = 1e-13 * (population > 0 ? population : Math.Max(Prevalence(initial), 1));
        double highest = population > 0 ? 1e6 * population : Limits.Count;
        double[] seeded = Seeded(empty, lowest);
        Rest? below = Prevalence(seeded) > 0 ? search.Settle(parameters, seeded, Held(Prevalence(seeded))) : null;
        double factor = 10;
        for (int level = 0; below is not null && level < MostLevels && Prevalence(below.State) < highest; level++)
        {
            if (factor < 1.0001)
            {
                // The branch turns back, and Newton's method may finish the way. Or a threshold breaks it, and it goes
                // on further up.
                double[]? nearby = below.Cure > 0 ? Nearby(below.State) : null;
                if (nearby is not null)
                {
                    yield return nearby;
                }

                Rest? beyond = nearby is null
                    ? Gaps.Select(gap => Raised(below, gap)).OfType<Rest>().FirstOrDefault()
                    : null;
                IsHeldByThreshold |= nearby is null && below.Cure > 0 && !(beyond?.Cure > 0) && HasThresholds;
                (below, factor) = (beyond, 1.5);
                continue;
            }
            if (Raised(below, factor) is not { } above)
            {
                factor = Math.Sqrt(factor);
                continue;
            }

            if (Math.Sign(above.Cure) != Math.Sign(below.Cure) && Between(below, above) is { } equilibrium)
            {
                yield return equilibrium;
            }

            bool isFlat = Math.Abs(above.Cure - below.Cure) < 0.003 * Math.Abs(below.Cure);
            (below, factor) = (above, Math.Min(factor * factor, isFlat ? 10 : 1.5));
        }
    }

    private double[]? Nearby(double[] state)
    {
        bool IsEndemic(Rest? rest) => rest is not null && Prevalence(rest.State) > 1e-3 * Prevalence(state);
        Rest? rest = search.Polish(parameters, new Rest(state, 0), initial);
        rest = IsEndemic(rest) ? rest : search.Settle(parameters, state);
        return IsEndemic(rest) ? rest!.State : null;
    }

    private Rest? Raised(Rest lower, double factor)
    {
        HeldPrevalence held = Held(Prevalence(lower.State) * factor);
        double[] state =
        [
            .. lower.State.Zip(held.Cure(lower.State), (count, cured) =>
                Math.Max(count - ((factor - 1) * cured), count / 2)
            ),
        ];
        return search.Polish(parameters, lower with { State = state }, initial, held);
    }

    /// <summary>Narrows a change of sign by bisection, until Newton's method finds the equilibrium within it.</summary>
    private double[]? Between(Rest below, Rest above)
    {
        for (int halving = 0; halving < 30; halving++)
        {
            (double low, double high) = (Prevalence(below.State), Prevalence(above.State));
            if (
                halving % 4 == 3
                && search.Polish(parameters, below with { Cure = 0 }, initial)?.State is { } state
                && Prevalence(state) >= 0.999 * low
                && Prevalence(state) <= 1.001 * high
            )
            {
                return state;
            }

            if (Raised(below, Math.Sqrt(high / low)) is not { } middle)
            {
                break;
            }

            (below, above) = Math.Sign(middle.Cure) == Math.Sign(below.Cure) ? (middle, above) : (below, middle);
        }

        IsHeldByThreshold |= below.Cure > 0 && HasThresholds;
        return null;
    }
}

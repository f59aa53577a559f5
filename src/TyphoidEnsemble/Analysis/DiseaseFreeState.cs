using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Analysis;

/// <summary>
/// Where the population settles without infection, after the infected are given back to the susceptible.
/// </summary>
internal sealed class DiseaseFreeState
{
    private readonly MeanField equations;
    private readonly NewtonSearch search;
    private readonly Dictionary<int, int?> origins;

    public DiseaseFreeState(MeanField equations, double[] parameters, double[] initial, CancellationToken cancellation)
    {
        ModelDefinition model = equations.Model;
        this.equations = equations;
        origins = model.Infected.ToDictionary(i => i, i => InfectionRoutes.Origin(model, i));
        int[] free = [.. equations.Active.Except(model.Infected)];
        bool[] infects = [.. model.Transitions.Select(transition => model.Infected.Any(transition.Fills))];
        double[] start = Cured(initial);
        search = new NewtonSearch(
            equations,
            free,
            j => !infects[j],
            Conservation.Laws(equations, parameters, start, free, j => !infects[j]),
            cancellation
        );
        State = search.Settle(parameters, start)?.State;
    }

    /// <summary>The state, if the search found one.</summary>
    public double[]? State { get; }

    /// <summary>By infected compartment, the one that its people came from.</summary>
    public IReadOnlyDictionary<int, int?> Origins => origins;

    /// <summary>Whether everybody has left the compartments that matter.</summary>
    public bool IsEmpty =>
        State is not null && origins.Values.Any(origin => origin is not null) && People().All(i => State[i] == 0);

    /// <summary>The state for values that differ a little.</summary>
    public double[]? Nudged(double[] parameters, double[] initial) =>
        search.Polish(parameters, new Rest(State!, 0), Cured(initial))?.State;

    public double[] Cured(double[] state)
    {
        double[] cured = [.. state];
        foreach ((int infected, int? origin) in origins)
        {
            cured[origin ?? infected] += cured[infected];
            cured[infected] = 0;
        }

        return cured;
    }

    /// <summary>The compartments that the susceptible can move to.</summary>
    private IEnumerable<int> People()
    {
        IEnumerable<int> Next(int source) =>
            from transition in equations.Model.Transitions
            where transition.Changes.Any(term => term.Compartment == source && term.Count < 0)
            from term in transition.Changes
            select term.Compartment;
        return Graph.Reach(origins.Values.OfType<int>(), Next).Intersect(equations.Active);
    }
}

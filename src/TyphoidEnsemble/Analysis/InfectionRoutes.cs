using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Analysis;

/// <summary>Who infects whom, as far as the transitions and the slopes of their rates show it.</summary>
internal static class InfectionRoutes
{
    /// <summary>
    /// The uninfected compartment that people in an infected one came from. A pathogen in the environment has none.
    /// </summary>
    public static int? Origin(ModelDefinition model, int infected)
    {
        List<int> trail = [infected];
        for (int next = 0; next < trail.Count; next++)
        {
            int product = trail[next];
            trail.AddRange([
                .. model.Transitions.Where(transition => transition.Fills(product)).SelectMany(Drained).Except(trail),
            ]);
            if (trail.Except(model.Infected).ToArray() is [var susceptible, ..])
            {
                return susceptible;
            }
        }

        return null;
    }

    /// <summary>
    /// The compartments that are not listed as infected, but lie on a path from the infected back to them in the
    /// Jacobian of a population without infection: a reservoir or a relapse, but not waning immunity.
    /// </summary>
    public static int[] Unlisted(MeanField equations, double[] parameters, double[] start)
    {
        ModelDefinition model = equations.Model;
        int[] others = [.. Enumerable.Range(0, equations.Size).Except(model.Infected)];
        Transition[] contacts = [.. model.Transitions.Where(transition => IsByContact(transition, equations.Size))];
        HashSet<int> exposed = [.. contacts.SelectMany(Drained).Intersect(others)];
        HashSet<int> caught =
        [
            .. contacts
                .SelectMany(transition => transition.Changes)
                .Where(term => term.Count > 0)
                .Select(term => term.Compartment),
        ];
        bool IsBornInto(int i) =>
            model.Transitions.Any(transition => transition.Fills(i) && !Drained(transition).Any());
        bool IsFixed(int i) =>
            model.Transitions.All(transition => transition.Changes.All(term => term.Compartment != i));
        HashSet<int> susceptible = [.. exposed.Except(caught).Where(i => start[i] > 0 || IsBornInto(i))];
        if (susceptible.Count == 0 && exposed.Count > 0)
        {
            susceptible.Add(exposed.MaxBy(i => start[i]));
        }

        double[] state =
        [
            .. start.Select(
                (count, i) =>
                    susceptible.Contains(i) ? Math.Max(count, 1e-6)
                    : IsFixed(i) && !model.Infected.Contains(i) ? count
                    : 0
            ),
        ];
        double[] rates = equations.Rates(parameters, state);

        // A flow that goes on without infection, such as births or imports, is no part of a chain of it.
        (int From, int To)[] edges =
        [
            .. from slope in equations.Slopes(parameters, state)
            where
                slope.Value > 0
                && (
                    rates[slope.Transition] == 0
                    || !Drained(model.Transitions[slope.Transition]).Any() && model.Infected.Contains(slope.Compartment)
                )
            from term in model.Transitions[slope.Transition].Changes
            where term.Count > 0 && !susceptible.Contains(term.Compartment)
            select (slope.Compartment, term.Compartment),
        ];
        ILookup<int, int> downstream = edges.ToLookup(edge => edge.From, edge => edge.To);
        ILookup<int, int> upstream = edges.ToLookup(edge => edge.To, edge => edge.From);
        return
        [
            .. others
                .Intersect(Graph.Reach(model.Infected, i => downstream[i]))
                .Intersect(Graph.Reach(model.Infected, i => upstream[i])),
        ];
    }

    /// <summary>Whether those who can be infected are never replaced, so that infection must end.</summary>
    public static bool RunsOutOfPeople(ModelDefinition model, Predicate<int> isOn)
    {
        Transition[] acting = [.. model.Transitions.Where((_, j) => isOn(j))];
        int[] people = [.. model.Infected.Where(i => Origin(model, i) is not null)];
        IEnumerable<Transition> Into(int i) => acting.Where(transition => transition.Fills(i));
        int[] susceptible = [.. people.SelectMany(Into).SelectMany(Drained).Except(model.Infected)];
        HashSet<int> upstream = Graph.Reach(susceptible, i => Into(i).SelectMany(Drained));
        static bool MakesPeople(Transition transition) => transition.Changes.Sum(term => term.Count) > 0;
        return people.Length > 0
            && !upstream.Overlaps(model.Infected)
            && !upstream.Concat(people).SelectMany(Into).Any(MakesPeople);
    }

    private static IEnumerable<int> Drained(Transition transition) =>
        transition.Changes.Where(term => term.Count < 0).Select(term => term.Compartment);

    /// <summary>Whether a transition moves people at a rate that some other compartment drives.</summary>
    private static bool IsByContact(Transition transition, int compartments) =>
        transition.Changes.Any(term => term.Count > 0)
        && Walk.Indices(Op.State, transition.Rate).Except(Drained(transition)).Any(i => i < compartments);
}

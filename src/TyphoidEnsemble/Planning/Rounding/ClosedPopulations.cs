using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Planning.Rounding;

/// <summary>The sets of compartments that people move within.</summary>
internal static class ClosedPopulations
{
    /// <summary>
    /// Where each person of a transition goes. In I -> R + W, the person is in R if people are found there.
    /// </summary>
    private static IEnumerable<(int From, int To)> Passages(ModelDefinition model)
    {
        Term[][] all = [.. model.Transitions.Select(transition => transition.Changes)];
        HashSet<int> Among(Func<Term[], bool> isOfKind) =>
            [.. all.Where(isOfKind).SelectMany(changes => changes).Select(term => term.Compartment)];
        HashSet<int> open = Among(changes => changes.Length == 1),
            moving = Among(changes => changes is [var a, var b] && a.Count == -b.Count);
        int Likeness(Term product) =>
            (moving.Contains(product.Compartment) ? 2 : 0) + (open.Contains(product.Compartment) ? 0 : 1);
        return all.SelectMany(changes =>
            changes
                .Where(term => term.Count < 0)
                .OrderByDescending(Likeness)
                .Zip(changes.Where(term => term.Count > 0).OrderByDescending(Likeness), (source, product) =>
                    (source.Compartment, product.Compartment)
                )
        );
    }

    public static int[][] Of(ModelDefinition model)
    {
        ILookup<int, int> neighbours = Passages(model)
            .SelectMany(ends => new[] { ends, (From: ends.To, To: ends.From) })
            .ToLookup(ends => ends.From, ends => ends.To);
        HashSet<int> seen = [];
        List<int[]> all = [];
        foreach (int first in Enumerable.Range(0, model.Compartments.Count).Where(i => !seen.Contains(i)))
        {
            all.Add([.. Graph.Reach([first], i => neighbours[i]).Order()]);
            seen.UnionWith(all[^1]);
        }
        return [.. all];
    }
}

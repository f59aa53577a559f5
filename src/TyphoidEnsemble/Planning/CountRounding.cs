using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Planning;

/// <summary>Makes counts whole by largest remainders, so that each set of compartments that people move within keeps its total.</summary>
internal sealed class CountRounding(ModelDefinition model, bool isNeeded)
{
    private readonly Lazy<int[][]> populations = new(() => Populations(model));

    public double[] Of(double[] counts)
    {
        if (!isNeeded)
        {
            return counts;
        }
        double[] whole = Array.ConvertAll(counts, Math.Floor);
        foreach (int[] population in populations.Value)
        {
            int spare = (int)Math.Round(population.Sum(i => counts[i] - whole[i]));
            Array.ForEach([.. population.OrderByDescending(i => counts[i] - whole[i]).Take(spare)], i => whole[i]++);
        }
        return whole;
    }

    private static int[][] Populations(ModelDefinition model)
    {
        ILookup<int, int> neighbours = (
            from transition in model.Transitions
            from a in transition.Changes
            from b in transition.Changes
            where a.Count * b.Count < 0
            select (a.Compartment, b.Compartment)
        ).ToLookup(pair => pair.Item1, pair => pair.Item2);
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

using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Planning.Rounding;

/// <summary>
/// Unbiased controlled rounding (Cox 1987) of a table whose rows are closed populations and whose columns are families
/// of compartments. Every entry, row total and column total goes to one of its two nearest whole numbers, with the
/// chances that keep its mean.
/// </summary>
/// <remarks>
/// The entries and totals are the edges of a graph, in which the values at each node balance. So the fractional ones
/// form cycles. Moving some amount around a cycle keeps the balance, and makes at least one edge whole.
/// </remarks>
internal sealed class ControlledRounding
{
    private const double Tolerance = 1e-7;

    /// <summary>With this many, each bears no more than a hundredth of a person.</summary>
    private const int ManyFractions = 50;

    /// <summary>
    /// Each edge leads from one node to another. The compartments come first, and the totals after them.
    /// </summary>
    private readonly (int From, int To)[] edges;

    /// <summary>For each total, the compartments that it is of.</summary>
    private readonly int[][] totals;

    private readonly int nodes;

    public ControlledRounding(ModelDefinition model)
    {
        int[][] rows = ClosedPopulations.Of(model);
        int[][] columns =
        [
            .. model
                .Compartments.Index()
                .GroupBy(pair => pair.Item.Name.Family, pair => pair.Index)
                .Select(family => family.ToArray()),
        ];
        int hub = rows.Length + columns.Length,
            compartments = model.Compartments.Count;
        (totals, nodes, edges) = ([.. rows, .. columns], hub + 1, new (int, int)[compartments + hub]);
        for (int node = 0; node < hub; node++)
        {
            bool isRow = node < rows.Length;
            edges[compartments + node] = isRow ? (hub, node) : (node, hub);
            foreach (int i in totals[node])
            {
                edges[i] = isRow ? (node, edges[i].To) : (edges[i].From, node);
            }
        }
    }

    public double[] Of(double[] counts, Random random)
    {
        double[] remainders = Array.ConvertAll(counts, count => count - Math.Floor(count));
        double[] sums = Array.ConvertAll(totals, members => members.Sum(i => remainders[i]));

        // A total of many fractions goes to the nearest number, so that it is the same on every path. Its members share
        // what that adds or takes. But a small total elsewhere might have to make up all of it, so then none does.
        bool hasSmallTotal = totals.Any(members =>
            members.Sum(i => counts[i]) is < CountRounding.SmallCount and var total && IsFraction(total % 1)
        );
        bool[] isFirm =
        [
            .. counts.Select(_ => false),
            .. totals.Select(members =>
                !hasSmallTotal && members.Count(i => IsFraction(remainders[i])) >= ManyFractions
            ),
        ];
        double[] fractions = [.. remainders, .. sums.Select(sum => sum - Math.Floor(sum))];
        new CycleSearch(edges, nodes, fractions, isFirm, random).MakeWhole();
        return [.. counts.Select((count, i) => Math.Floor(count) + Math.Round(fractions[i]))];
    }

    private static bool IsFraction(double remainder) => remainder is > Tolerance and < 1 - Tolerance;

    private sealed class CycleSearch(
        (int From, int To)[] edges,
        int nodes,
        double[] fractions,
        bool[] isFirm,
        Random random
    )
    {
        /// <summary>By node, its edges that may still be fractional.</summary>
        private readonly List<int>[] open = [.. Enumerable.Range(0, nodes).Select(_ => new List<int>())];

        /// <summary>The walk so far: each node, and the edge by which it was reached.</summary>
        private readonly List<(int Node, int Edge)> walk = [];

        private readonly int[] placeInWalk = [.. Enumerable.Repeat(-1, nodes)];

        public void MakeWhole()
        {
            foreach ((int edge, (int from, int to)) in edges.Index())
            {
                open[from].Add(edge);
                open[to].Add(edge);
            }

            // Walks start at random, so that no element is always the one that makes up a firm total.
            var order = new int[edges.Length];
            for (int edge = 0; edge < edges.Length; edge++)
            {
                int place = Pick(edge + 1);
                (order[edge], order[place]) = (order[place], edge);
            }

            foreach (int edge in order)
            {
                while (IsFractional(edge))
                {
                    SettleOneCycle(edges[edge].From);
                }
            }
        }

        /// <summary>It takes one random number, where <see cref="Random.Next(int)"/> takes several.</summary>
        private int Pick(int choices) => (int)(random.NextDouble() * choices);

        private bool IsFractional(int edge) => IsFraction(fractions[edge]);

        private void SettleOneCycle(int start)
        {
            (int node, int edge) = (start, -1);
            while (placeInWalk[node] < 0)
            {
                placeInWalk[node] = walk.Count;
                walk.Add((node, edge));
                if (AnotherFractional(node, edge) is not { } next)
                {
                    // Only rounding error can leave one fractional edge alone at a node.
                    fractions[edge] = Math.Round(fractions[edge]);
                    ForgetWalk();
                    return;
                }

                (node, edge) = (edges[next].From == node ? edges[next].To : edges[next].From, next);
            }

            Shift([
                .. walk.Skip(placeInWalk[node] + 1)
                    .Append((Node: node, Edge: edge))
                    .Select(step => (step.Edge, edges[step.Edge].To == step.Node)),
            ]);
            ForgetWalk();
        }

        private int? AnotherFractional(int node, int arrivedBy)
        {
            List<int> candidates = open[node];
            while (candidates.Count > 1 || (candidates is [var only] && only != arrivedBy))
            {
                int pick = Pick(candidates.Count),
                    edge = candidates[pick];
                if (!IsFractional(edge))
                {
                    candidates[pick] = candidates[^1];
                    candidates.RemoveAt(candidates.Count - 1);
                }
                else if (edge != arrivedBy)
                {
                    return edge;
                }
            }

            return null;
        }

        /// <summary>Moves as much as can be around a cycle, forward or back.</summary>
        private void Shift((int Edge, bool IsForward)[] cycle)
        {
            double Room((int Edge, bool IsForward) step) =>
                step.IsForward ? 1 - fractions[step.Edge] : fractions[step.Edge];
            (double ahead, double behind) = (cycle.Min(Room), cycle.Min(step => 1 - Room(step)));
            double[] firmRooms = [.. cycle.Where(step => isFirm[step.Edge]).Select(Room)];
            bool goesAhead =
                firmRooms.Length > 0
                    ? firmRooms.Min() < 1 - firmRooms.Max()
                    : random.NextDouble() * (ahead + behind) < behind;
            foreach ((int edge, bool isForward) in cycle)
            {
                fractions[edge] += (isForward ? 1 : -1) * (goesAhead ? ahead : -behind);
            }
        }

        private void ForgetWalk()
        {
            walk.ForEach(step => placeInWalk[step.Node] = -1);
            walk.Clear();
        }
    }
}

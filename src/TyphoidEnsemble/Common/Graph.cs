namespace TyphoidEnsemble.Common;

internal static class Graph
{
    /// <summary>The given nodes, and all that can be reached from them.</summary>
    public static HashSet<int> Reach(IEnumerable<int> starts, Func<int, IEnumerable<int>> next)
    {
        HashSet<int> reached = [.. starts];
        for (var pending = new Stack<int>(reached); pending.TryPop(out int node); )
        {
            foreach (int neighbour in next(node).Where(reached.Add))
            {
                pending.Push(neighbour);
            }
        }

        return reached;
    }
}

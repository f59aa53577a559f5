namespace TyphoidEnsemble.Models;

internal static class DependencyOrder
{
    /// <summary>
    /// Orders items so that each follows those it needs. Each cycle is reported as the items around it.
    /// </summary>
    public static List<int> Sort(int count, Func<int, IEnumerable<int>> needs, Action<int[]> reportCycle)
    {
        List<int> order = [];
        var seen = new bool[count];
        var finished = new bool[count];
        var trail = new Stack<(int Item, Queue<int> Needs)>();
        for (int root = 0; root < count; root++)
        {
            Visit(root);
            while (trail.TryPeek(out (int Item, Queue<int> Needs) top))
            {
                if (top.Needs.TryDequeue(out int need))
                {
                    Visit(need);
                }
                else
                {
                    finished[trail.Pop().Item] = true;
                    order.Add(top.Item);
                }
            }
        }

        return order;

        void Visit(int item)
        {
            if (!seen[item])
            {
                seen[item] = true;
                trail.Push((item, new Queue<int>(needs(item))));
            }
            else if (!finished[item])
            {
                reportCycle([
                    item,
                    .. trail.Select(step => step.Item).TakeWhile(other => other != item).Reverse(),
                    item,
                ]);
            }
        }
    }

    public static string DescribeCycle(IEnumerable<string> names) =>
        $"These definitions form a cycle: {Common.Spelling.Excerpt(string.Join(" -> ", names))}. "
        + "Give one of them a number.";
}

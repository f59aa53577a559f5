using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Running;

/// <summary>How many paths each point is to have. Under a margin it rises in rounds, which depend only on the results.</summary>
internal sealed class Quota(RunPlan plan)
{
    private const long FirstRound = 1000;

    public long[] Paths { get; init; } = [.. plan.Points.Select(_ => plan.Options.Margin is null ? plan.Paths : Math.Min(plan.Paths, FirstRound))];

    public PathRange RangeOf(int point) => new(0, Paths[point]);

    /// <summary>Raises the quota of each point whose interval is too wide, and returns whether there was one.</summary>
    public bool Raise(Totals[] totals)
    {
        bool raised = false;
        for (int point = 0; point < Paths.Length && plan.Options.Margin is { } wanted; point++)
        {
            long count = totals[point].Hits.Sum(), paths = Paths[point];
            double excess = Wilson.Margin(count, paths) / wanted;
            if (excess > 1 && paths < plan.Paths)
            {
                // An early estimate of the need is rough, so no round grows more than tenfold.
                Paths[point] = (long)Math.Min(plan.Paths, paths * Math.Min(10, 1.02 * excess * excess));
                raised = true;
            }
        }

        return raised;
    }
}

using TyphoidEnsemble.Results;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Running;

/// <summary>Under a margin, paths are added in rounds, which depend only on the results.</summary>
internal static class Margin
{
    /// <summary>Raises the quota of each point whose interval is too wide, and returns whether there was one.</summary>
    public static bool Raise(RunState state)
    {
        bool raised = false;
        for (
            int point = 0;
            point < state.Quota.Length && state.Plan.Options.RelativeMargin is > 0 and double share;
            point++
        )
        {
            var estimate = new RareEstimate(state, point);
            if (estimate.RelativeMargin > share && state.Quota[point] < state.Plan.Paths && !estimate.IsHopeless)
            {
                state.Quota[point] = (long)
                    Math.Min(
                        state.Plan.Paths,
                        Math.Ceiling(
                            state.Quota[point] * Math.Clamp(Math.Pow(estimate.RelativeMargin / share, 2), 1.15, 3)
                        )
                    );
                raised = true;
            }
        }
        for (int point = 0; point < state.Quota.Length && state.Plan.Options.Margin is { } wanted; point++)
        {
            long paths = state.Quota[point];
            double excess = Wilson.Margin(state.Totals[point].Hits.Sum(), paths) / wanted;
            if (excess > 1 && paths < state.Plan.Paths)
            {
                // An early estimate of the need is rough, so no round grows more than tenfold.
                state.Quota[point] = (long)Math.Min(state.Plan.Paths, paths * Math.Min(10, 1.02 * excess * excess));
                raised = true;
            }
        }

        return raised;
    }
}

using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Studies.Splitting;

/// <summary>Finds how far to boost each route of a point's <see cref="ForcedJumps"/>, on paths that stay out of the estimate.</summary>
internal sealed class BoostSearch(
    int point,
    CpuProcessor cpu,
    BoundProgram bound,
    IStarts starts,
    CancellationToken cancellation
)
{
    private const int Paths = 2000,
        MostTries = 8,
        LongestStep = 5;

    /// <summary>Above the number of any replicate that counts, and below the pilot's.</summary>
    private const long Replicate = 1L << 39;

    /// <summary>The kinds of path whose estimates add up to the probability.</summary>
    public int[] Kinds() =>
        bound.Plan.Model.Forced?.Doublings[point] is [_, ..] routes
            ?
            [
                ForcedJumps.Off,
                .. routes.Select((range, route) => KindFor(route, Math.Min(range.Fewest, range.Most), range.Most)),
            ]
            : [ForcedJumps.Natural];

    private int KindFor(int route, int doublings, int most)
    {
        using IStarter starter = starts.OpenOn(cpu, bound.Variant);
        using var crowd = new Crowds(bound, cpu.NewPopulation(bound, Paths));
        for (int tries = 0; tries < MostTries; tries++)
        {
            crowd.Start(
                point,
                Replicate + tries,
                crowds: 1,
                Paths,
                ForcedJumps.KindOf(route, doublings),
                starter,
                cancellation
            );
            crowd.Advance(ForcedJumps.Waiting / 2, 0, cancellation);
            double share = crowd.Heights().Count(height => height > ForcedJumps.Waiting / 2) / (double)Paths;
            int step = (int)Math.Clamp(Math.Log2(RareJumps.BoostedFirings / share), -LongestStep, LongestStep),
                next = Math.Clamp(doublings + step, 2, most);
            if (next == doublings)
            {
                break;
            }

            doublings = next;
        }

        return ForcedJumps.KindOf(route, doublings);
    }
}

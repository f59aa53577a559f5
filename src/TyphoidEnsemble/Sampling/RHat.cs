using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace TyphoidEnsemble.Sampling;

/// <summary>
/// The split, rank-normalised R-hat of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), which is near 1 where chains
/// agree.
/// </summary>
internal static class RHat
{
    /// <summary>
    /// The larger of those of the values and of their distances from the median. The chains must be equally long.
    /// </summary>
    public static double Of(double[][] chains)
    {
        double median = chains.SelectMany(chain => chain).Median();
        int half = chains[0].Length / 2;
        chains = [.. chains.SelectMany(chain => new[] { chain[..half], chain[^half..] })];
        return Math.Max(
            OfRanks(chains),
            OfRanks(Array.ConvertAll(chains, chain => Array.ConvertAll(chain, value => Math.Abs(value - median))))
        );
    }

    private static double OfRanks(double[][] chains)
    {
        double[] ranks = chains.SelectMany(chain => chain).Ranks();
        double[][] scores =
        [
            .. ranks
                .Select(rank => Normal.InvCDF(0, 1, (rank - 0.375) / (ranks.Length + 0.25)))
                .Chunk(chains[0].Length),
        ];
        double within = scores.Average(chain => chain.Variance()),
            between = scores.Select(chain => chain.Mean()).Variance();
        return within + between == 0 ? 1 : Math.Sqrt(1 - (1.0 / chains[0].Length) + (between / within));
    }
}

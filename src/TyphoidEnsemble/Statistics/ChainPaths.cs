namespace TyphoidEnsemble.Statistics;

/// <summary>
/// What one chain's paths add to a fit's totals. Its weight among the others is known only once they have all ended, perhaps
/// in other shards, so it keeps them.
/// </summary>
/// <param name="LogWeight">Its evidence, or the height of its best values.</param>
/// <param name="Cells">Its cells, packed.</param>
/// <param name="Kept">Its whole trajectories.</param>
/// <param name="KeptInAll">The number of those that all chains are to give together.</param>
internal sealed record ChainPaths(double LogWeight, byte[] Cells, double[][] Kept, int KeptInAll)
{
    public static ChainPaths Of(Cell[] cells, double logWeight, double[][] kept, int keptInAll)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        Array.ForEach(cells, cell => Packing.Write(cell, writer));
        return new ChainPaths(logWeight, bytes.ToArray(), kept, keptInAll);
    }

    /// <summary>
    /// By chain that has ended, the share of its draws that count. That is all of them for the heaviest chain, and for any
    /// chain if one has no weight to compare. Of several searches for the best values, only the highest counts.
    /// </summary>
    public static Dictionary<long, double> SharesOf(IEnumerable<KeyValuePair<long, FittedChain>> chains)
    {
        (long Index, ChainSummary Summary)[] ended =
        [
            .. from chain in chains where chain.Value.Summary is not null select (chain.Key, chain.Value.Summary!),
        ];
        if (ended.Length == 0 || Array.Exists(ended, chain => chain.Summary.Paths is null))
        {
            return ended.ToDictionary(chain => chain.Index, _ => 1.0);
        }

        (long leader, ChainSummary most) = ended.MaxBy(chain =>
            (
                chain.Summary.Paths!.LogWeight,
                chain.Summary.Summits.Length > 0 ? chain.Summary.Summits[0].Height : double.NegativeInfinity
            )
        );
        return ended.ToDictionary(
            chain => chain.Index,
            chain =>
                chain.Index == leader ? 1
                : most.Summits.Length > 0 || double.IsNegativeInfinity(chain.Summary.Paths!.LogWeight) ? 0
                : Math.Exp(chain.Summary.Paths.LogWeight - most.Paths!.LogWeight)
        );
    }

    /// <summary>The trajectories of some chains in turn, each as often as its share says.</summary>
    public static IEnumerable<double[]> KeptOf(IEnumerable<(ChainPaths Paths, double Share)> chains) =>
        (
            from chain in chains
            from path in chain.Paths.Kept.Index()
            where chain.Share > 0
            orderby (path.Index + 0.5) / chain.Share
            select path.Item
        ).Take(chains.Select(chain => chain.Paths.KeptInAll).DefaultIfEmpty().Max());

    public void AddTo(Cell[] cells, double share)
    {
        using var reader = new BinaryReader(new MemoryStream(Cells));
        foreach (Cell cell in cells)
        {
            Cell own = cell.Blank();
            Packing.Read(own, reader);
            own.Thin(share);
            cell.Merge(own);
        }
    }
}

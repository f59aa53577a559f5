namespace TyphoidEnsemble.Statistics;

/// <summary>
/// All that is kept of some paths of one scenario and sweep point. Totals merge in any order, so threads,
/// devices, checkpoints and shards are one mechanism.
/// </summary>
internal sealed class Totals
{
    /// <param name="times">The number of output times.</param>
    /// <param name="whole">For each variable, whether its values are whole.</param>
    /// <param name="wholeData">The same for each row of a fit's data. The cells of their predictions come last.</param>
    public Totals(int times, IReadOnlyList<bool> whole, IReadOnlyList<bool>? wholeData = null)
    {
        Hits = new long[times];
        Cells =
        [
            .. Enumerable
                .Range(0, times * whole.Count)
                .Select(i => whole[i % whole.Count])
                .Concat(wholeData ?? [])
                .Select(isWhole => new Cell(isWhole)),
        ];
    }

    public RangeSet Paths { get; } = new();

    /// <summary>By time, then by variable.</summary>
    public Cell[] Cells { get; }

    /// <summary>For each output time, the paths whose condition first held since the one before.</summary>
    public long[] Hits { get; }

    /// <summary>The paths on which nobody was infected at the end of the burn-in.</summary>
    public long LostInBurnIn { get; set; }

    /// <summary>The paths that had a burn-in. Under splitting, each replicate has many.</summary>
    public long BurntIn { get; set; }

    /// <summary>If paths share their starts, how many independent ones those are worth.</summary>
    public double EffectiveStarts { get; set; } = double.PositiveInfinity;

    /// <summary>If they are given survival, the logarithm of its chance.</summary>
    public double LogSurvival { get; set; }

    /// <summary>The chains of a fit, by their indices. Those that have ended count among <see cref="Paths"/>.</summary>
    public SortedDictionary<long, FittedChain> Chains { get; } = [];

    /// <summary>Whole trajectories by path, in the order of the cells.</summary>
    public SortedDictionary<long, double[]> Kept { get; } = [];

    /// <summary>Values that are on their way to disk. They are no part of a merge.</summary>
    public List<FinalBlock> Finals { get; } = [];

    /// <summary>Takes over the other's paths, leaving it empty.</summary>
    public void Absorb(Totals other)
    {
        foreach (PathRange range in other.Paths.Ranges)
        {
            Paths.Add(range);
        }

        for (int i = 0; i < Hits.Length; i++)
        {
            Hits[i] += other.Hits[i];
        }

        (LostInBurnIn, other.LostInBurnIn) = (LostInBurnIn + other.LostInBurnIn, 0);
        (BurntIn, other.BurntIn) = (BurntIn + other.BurntIn, 0);
        (EffectiveStarts, LogSurvival) = (
            Math.Min(EffectiveStarts, other.EffectiveStarts),
            Math.Min(LogSurvival, other.LogSurvival)
        );
        if (
            other.Chains.Count > 0
            && Chains.Values.Concat(other.Chains.Values).All(chain => chain.Summary is null or { Paths: not null })
        )
        {
            Pool(other.Chains);
        }
        else
        {
            Add(other);
        }

        Array.ForEach(other.Cells, cell => cell.ClearCounts());
        other.Chains.Clear();
        other.Paths.Clear();
        other.Kept.Clear();
        Array.Clear(other.Hits);
    }

    private void Add(Totals other)
    {
        for (int i = 0; i < Cells.Length; i++)
        {
            Cells[i].Merge(other.Cells[i]);
        }

        foreach ((long path, double[] values) in other.Kept)
        {
            // The shards of a fit each number their own paths.
            Kept.Add(other.Chains.Count > 0 && Kept.ContainsKey(path) ? Kept.Keys.Max() + 1 : path, values);
        }

        other.Chains.ToList().ForEach(chain => Chains[chain.Key] = chain.Value);
    }

    /// <summary>Adds some chains by their weights. If that changes the shares of those before, all are added anew.</summary>
    private void Pool(SortedDictionary<long, FittedChain> added)
    {
        Dictionary<long, double> before = ChainPaths.SharesOf(Chains);
        added.ToList().ForEach(chain => Chains[chain.Key] = chain.Value);
        Dictionary<long, double> shares = ChainPaths.SharesOf(Chains);
        if (before.Any(chain => shares[chain.Key] != chain.Value))
        {
            before.Clear();
            Array.ConvertAll(Cells, cell => cell.Blank()).CopyTo(Cells, 0);
        }

        foreach (long chain in shares.Keys.Except(before.Keys))
        {
            Chains[chain].Summary!.Paths!.AddTo(Cells, shares[chain]);
        }

        Kept.Clear();
        foreach (
            double[] values in ChainPaths.KeptOf([
                .. shares.Select(chain => (Chains[chain.Key].Summary!.Paths!, chain.Value)),
            ])
        )
        {
            Kept[Kept.Count] = values;
        }
    }
}

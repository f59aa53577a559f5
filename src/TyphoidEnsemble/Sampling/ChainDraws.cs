namespace TyphoidEnsemble.Sampling;

/// <summary>The draws that a chain gives: some evenly spaced sweeps of each walker, walker after walker.</summary>
internal sealed class ChainDraws
{
    /// <summary>
    /// A chain stops when its estimate of the effective size is high enough, which is more often when that is too high.
    /// This takes it back.
    /// </summary>
    private const double Caution = 0.85;

    private readonly ChainState state;
    private readonly ITarget target;

    /// <summary>By draw, its family. Copies of one walker are of one, since they are not independent.</summary>
    private readonly long[] families;

    public ChainDraws(ChainState state, ChainGoal goal, ITarget target)
    {
        (this.state, this.target) = (state, target);
        bool isSampling = state is { Phase: ChainPhase.Sampling, Kept.Length: > 0 };
        Walker[][] kept =
            isSampling ? state.Kept
            : state.Temperature == 1 ? [state.Walkers]
            : [];
        int count = Math.Min(goal.DrawsPerWalker, kept.Length);
        (Walker Draw, long Family)[] draws =
        [
            .. from walker in Enumerable.Range(0, state.Walkers.Length)
            from k in Enumerable.Range(1, count)
            let draw = kept[(int)((long)k * kept.Length / count) - 1][walker]
            where double.IsFinite(draw.LogLikelihood)
            select (draw, isSampling ? state.Families[walker] : draw.Lineage),
        ];
        (All, families) = ([.. draws.Select(pair => pair.Draw)], [.. draws.Select(pair => pair.Family)]);
    }

    public Walker[] All { get; }

    /// <summary>
    /// By parameter, the lesser of the effective sizes of its values and of its transformed ones. They come from how
    /// far the families' means scatter.
    /// </summary>
    public double[] EffectiveSizes()
    {
        double[][] values = Array.ConvertAll(All, draw => target.ValuesAt(draw.Place));
        double most = Math.Min(
            All.Length,
            families.Distinct().Count() + (state.Phase == ChainPhase.Sampling ? state.Renewed : 0)
        );
        return
        [
            .. Enumerable
                .Range(0, target.Dimensions)
                .Select(k =>
                    Caution * Math.Min(most, Math.Min(SizeOf(n => values[n][k]), SizeOf(n => All[n].Place[k])))
                ),
        ];
    }

    private double SizeOf(Func<int, double> valueOf)
    {
        (double mean, double squares) = (Enumerable.Range(0, All.Length).Sum(valueOf) / All.Length, 0);
        Dictionary<long, double> sums = [];
        for (int n = 0; n < All.Length; n++)
        {
            double deviation = valueOf(n) - mean;
            sums[families[n]] = sums.GetValueOrDefault(families[n]) + deviation;
            squares += deviation * deviation;
        }

        double ofFamilies = sums.Values.Sum(sum => sum * sum) * sums.Count / (sums.Count - 1);
        return ofFamilies > 0 && sums.Count > 1 ? All.Length * squares / ofFamilies : 1;
    }
}

namespace TyphoidEnsemble.Sampling;

/// <summary>What a chain does next.</summary>
internal enum Stage
{
    Climbing,
    Scanning,
    Profiling,
    Sampling,
    Refining,
    Finished,

    /// <summary>Nothing that was tried can give the data.</summary>
    Hopeless,
}

/// <summary>The sums of some importance weights, as logarithms.</summary>
internal sealed record ImportanceSums(
    long Count = 0,
    double Sum = double.NegativeInfinity,
    double Squares = double.NegativeInfinity
)
{
    public double LogMean() => Sum - Math.Log(Count);

    public double EffectiveNumber() => double.IsFinite(Sum) ? Math.Exp((2 * Sum) - Squares) : 0;

    /// <summary>The variance of their mean, over its square.</summary>
    public double RelativeVariance() => (1 / EffectiveNumber()) - (1.0 / Count);
}

/// <summary>
/// All that a chain goes on from. A chain is one whole fit, and shares nothing with the others. A stored one that lacks a
/// part starts without it.
/// </summary>
internal sealed record ChainState
{
    public Stage Stage { get; init; }

    /// <summary>The steps so far, which key their random numbers.</summary>
    public long Steps { get; init; }

    public long Evaluations { get; init; }

    /// <summary>The peaks that it knows, the highest first.</summary>
    public Site[] Modes
    {
        get => field ?? [];
        init;
    }

    /// <summary>The number of places from which it has looked for them.</summary>
    public int Starts { get; init; }

    /// <summary>The first proposal, and the one that has been fitted to the draws since.</summary>
    public Mixture? First { get; init; }

    public Mixture? Fitted { get; init; }

    /// <summary>By axis, the <see cref="ProfileLimits"/> around the best values of an exact likelihood.</summary>
    public double[][]? Limits { get; init; }

    /// <summary>The last few rounds of proposals.</summary>
    public Round[] Rounds
    {
        get => field ?? [];
        init;
    }

    /// <summary>The rounds in this stage, and their proposals in all.</summary>
    public int RoundsDone { get; init; }

    public long Proposed { get; init; }

    public FilterSizes? Sizes { get; init; }

    /// <summary>The usual size of the filters behind its answer.</summary>
    public int Particles { get; init; }

    /// <summary>The weights behind its evidence.</summary>
    public ImportanceSums Importance
    {
        get => field ?? new();
        init;
    }
}

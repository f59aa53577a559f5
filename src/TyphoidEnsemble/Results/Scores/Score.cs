using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Scores;

namespace TyphoidEnsemble;

/// <summary>One value of the data, with how well a forecast foresaw it.</summary>
public sealed class Score : ResultRow
{
    internal Score(ResultPoint point, Reported observation, ScoredValue scored)
        : base(point, scored.Data.Time) => (Source, Scored) = (observation, scored);

    /// <summary>The observation's name.</summary>
    public string Observation => Source!.Name;

    /// <inheritdoc cref="Band.Strata"/>
    public IReadOnlyDictionary<string, string> Strata => Source!.Strata;

    /// <summary>What was observed.</summary>
    public double Value => Scored.Data.Value;

    /// <summary>The continuous ranked probability score, in the value's units. Lower is better.</summary>
    public double Crps => Scored.Crps;

    /// <summary>The share of paths below the value, with ties counted half.</summary>
    public double Rank => Scored.Rank;

    /// <summary>The mean of the forecast.</summary>
    public double Mean => Scored.Mean;

    internal ScoredValue Scored { get; }

    private protected override double? IntervalStart => Scored.Data.Start;
}

using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>What evenly spaced times are counted in.</summary>
internal enum AxisUnit
{
    Time,
    Day,
    Month,

    /// <summary>One of 52 from 1 January.</summary>
    PlainWeek,
}

/// <summary>How long the rows of a count were in the fit.</summary>
/// <param name="Observation">Its name in the flat model.</param>
/// <param name="Unit">What they are measured in.</param>
/// <param name="Length">How many of those.</param>
/// <param name="EndsBeforeNext">Whether they saw series as they were just before their ends.</param>
internal sealed record ReportInterval(string Observation, AxisUnit Unit, double Length, bool EndsBeforeNext);

/// <summary>A value of the data that a forecast follows, with the 2.5%, 50% and 97.5% points of the fit's prediction.
/// </summary>
internal sealed record PastValue(
    string Observable,
    double Start,
    double Time,
    double Value,
    double Low,
    double Median,
    double High
)
{
    /// <summary>Whether it counts over the time from its start.</summary>
    public bool IsCount { get; init; }

    public bool EndsBeforeNext { get; init; }
}

/// <summary>All that a forecast needs of a fit. Its record has the states and the past as tables of their own.</summary>
/// <param name="Time">Where the data ends.</param>
/// <param name="Effective">How many independent draws the starts are worth.</param>
/// <param name="Scale">The fit's --scale.</param>
/// <param name="QueuePlaces">The firings of one event that its kernel could keep waiting.</param>
/// <param name="Fitted">Its model.</param>
/// <param name="Warnings">Its warnings.</param>
internal sealed record ForecastStart(
    double Time,
    double Effective,
    double Scale,
    int QueuePlaces,
    FittedModel Fitted,
    Warning[] Warnings
)
{
    /// <summary>Whether the fit gave only its best values.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsAtBest { get; init; }

    [JsonIgnore]
    public StoredStates States { get; init; } = new([]);

    /// <summary>The fit's data, and then the rows after its end, which have no predictions.</summary>
    [JsonIgnore]
    public PastValue[] Past { get; init; } = [];

    public ReportInterval[] Intervals { get; init; } = [];

    /// <summary>
    /// The start in the terms of a later model. An event that goes on from one of the fit's takes over its state, so
    /// that a firing is neither repeated nor lost.
    /// </summary>
    public ForecastStart For(ModelDefinition model)
    {
        KnownEvent[] matched = KnownEvent.Matched(Fitted.Events, model),
            relabelled =

            [
                .. matched.Select(
                    (before, k) => before with { Label = before.Successor?.Label ?? $"former event {k + 1}" }
                ),
            ];
        return this with
        {
            Fitted = Fitted with { Events = relabelled },
            States = States.Relabelled([.. matched.Zip(relabelled, (before, now) => (before.Label, now.Label))]),
        };
    }
}

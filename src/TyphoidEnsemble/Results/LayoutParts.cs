using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Draws;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>One scenario at one place of the sweep, as results know it.</summary>
internal sealed class ResultPoint(Layout layout, string scenario, double[] swept)
{
    public Layout Layout => layout;

    public string Scenario => scenario;

    /// <summary>The values of the swept parameters, in the options' order.</summary>
    public double[] Swept => swept;

    public string Label => Point.LabelOf(scenario, swept, layout.Options);

    public bool VariesByPath => layout.VaryingScenarios.Contains(scenario);
}

/// <summary>What a reported number counts, which gives its unit if no label does.</summary>
internal enum Measure
{
    Other,
    People,
    WeightedCount,

    /// <summary>An outcome that is 0 or 1, so that its mean is one.</summary>
    Probability,

    /// <summary>An outcome that is a time on the model's clock.</summary>
    Time,
}

/// <summary>A variable, an outcome or an observation, as results know it.</summary>
/// <param name="Name">As it was recorded: I, or I[age].</param>
/// <param name="IsWhole">Whether its values always are.</param>
/// <param name="Strata">By stratum, the label that it is of. It is summed over the others.</param>
internal sealed record Reported(string Name, bool IsWhole, IReadOnlyDictionary<string, string> Strata)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Counting Counting { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Measure Measure { get; init; }

    /// <summary>Whether it is one compartment, and no sum.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsCompartment { get; init; }

    /// <summary>Whether it is an observation, with its noise.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsObservable { get; init; }

    /// <summary>For an element of a stratified outcome or observation, its name in the flat model.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Element { get; init; }

    /// <summary>The name with its labels, for people.</summary>
    [JsonIgnore]
    public string Label => Strata.Count == 0 ? Name : $"{Name.Family}[{string.Join(", ", Strata.Values)}]";
}

/// <summary>What results need of their model.</summary>
/// <param name="Title">Its title, or else its name or path.</param>
/// <param name="TimeUnit">Its unit of time, if it names one.</param>
/// <param name="Calendar">Its calendar, if it has one.</param>
/// <param name="Strata">The strata that tables have columns for.</param>
/// <param name="Labels">By family, what a reader should see in place of a name.</param>
/// <param name="IsGivenSurvival">Whether its burn-in is.</param>
internal sealed record ModelFacts(
    string Title,
    string? TimeUnit,
    Calendar? Calendar,
    string[] Strata,
    IReadOnlyDictionary<string, Label> Labels,
    bool IsGivenSurvival
)
{
    public string Labelled(string name) => Labels.Labelled(name);

    public string? UnitOf(string name) => Labels.GetValueOrDefault(name.Family)?.Unit;

    public string WithUnit(string name) => Labelled(name) + (UnitOf(name) is { } unit ? $" ({unit})" : "");
}

/// <summary>
/// The values that are kept of each path: the columns of --per-path, then what only a pair's other side draws, and last
/// the path whose uncertain values it has.
/// </summary>
/// <param name="Paths">The paths of each point that have them, from the first.</param>
/// <param name="Names">The columns: the values that differ by path, and then the outcomes.</param>
/// <param name="Drawn">How many of them are the former.</param>
/// <param name="OtherSide">The uncertain values of the other side, as the pair names them.</param>
/// <param name="FromFile">The values that a file of draws gives.</param>
/// <param name="Repeated">Those that it has too, but that the model computes from the others.</param>
/// <param name="HasDrivers">Whether there are outcomes, and uncertain values that may drive them.</param>
internal sealed record FinalsLayout(
    long Paths,
    string[] Names,
    int Drawn,
    string[] OtherSide,
    string[] FromFile,
    string[] Repeated,
    bool HasDrivers
)
{
    [JsonIgnore]
    public int Width => Names.Length + OtherSide.Length + 1;

    public IEnumerable<PathFinal> Rows(ResultPoint point, FinalBlock block, DrawTable? draws = null) =>
        block
            .Values.Chunk(Width)
            .Select(
                (values, k) =>
                    new PathFinal(point, point.Layout.Until, block.Paths.Start + k, Names, values)
                    {
                        Row = draws?.RowTakenBy((long)values[^1]),
                    }
            );
}

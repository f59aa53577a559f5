namespace TyphoidEnsemble;

/// <summary>What to analyse. Each property is the option of 'typhoid analyze' with the same name.</summary>
public sealed record AnalysisOptions
{
    /// <summary>The scenario.</summary>
    public string Scenario { get; init; } = Models.Scenario.Baseline;

    /// <summary>Values for parameters and initial counts, by name.</summary>
    public IReadOnlyDictionary<string, double> Set { get; init; } = new Dictionary<string, double>();

    /// <summary>Multiplies the size of the population.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>The infected compartments, in place of those that the model names.</summary>
    public IReadOnlyList<string> Infected { get; init; } = [];

    /// <summary>Holds rates that depend on time as they are at this time.</summary>
    public double? At { get; init; }

    /// <summary>A parameter or compartment, for which to find the value at which R0 is 1.</summary>
    public string? Threshold { get; init; }
}

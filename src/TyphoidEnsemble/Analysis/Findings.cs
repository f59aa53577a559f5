namespace TyphoidEnsemble.Analysis;

/// <summary>The analysis of one scenario. What does not exist is null, and a note says why.</summary>
internal sealed class Findings
{
    public double? R0 { get; set; }

    /// <summary>The non-zero eigenvalues of the next-generation matrix, largest first.</summary>
    public System.Numerics.Complex[] Eigenvalues { get; set; } = [];

    /// <summary>By compartment, in simulated counts. One that only accumulates is null.</summary>
    public double?[]? DiseaseFree { get; set; }

    public double?[]? Endemic { get; set; }

    public bool? DiseaseFreeStable { get; set; }

    public bool? EndemicStable { get; set; }

    public Dictionary<string, double?> Elasticity { get; } = [];

    public double? ExtinctionProbability { get; set; }

    public double? Threshold { get; set; }

    /// <summary>The reproduction number in the population as a run finds it.</summary>
    public double? RAtStart { get; set; }

    public double? ExtinctionAtStart { get; set; }

    public List<string> Notes { get; } = [];
}

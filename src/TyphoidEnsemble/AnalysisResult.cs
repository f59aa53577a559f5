using System.Numerics;
using TyphoidEnsemble.Analysis;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble;

/// <summary>
/// What the equations say of a model. Whatever does not exist or was not found is null, and a note says why.
/// </summary>
public sealed class AnalysisResult
{
    private readonly ModelDefinition model;
    private readonly Findings findings;

    internal AnalysisResult(ModelDefinition model, Findings findings) =>
        (this.model, this.findings) = (model, findings);

    /// <summary>The basic reproduction number, at the disease-free state.</summary>
    public double? R0 => findings.R0;

    /// <summary>The non-zero eigenvalues of the next-generation matrix, largest first.</summary>
    public IReadOnlyList<Complex> Eigenvalues => findings.Eigenvalues;

    /// <summary>The disease-free equilibrium, by compartment. One that only accumulates is null.</summary>
    public IReadOnlyDictionary<string, double?>? DiseaseFree => ByName(findings.DiseaseFree);

    /// <summary>An equilibrium with infection, a stable one if one was found.</summary>
    public IReadOnlyDictionary<string, double?>? Endemic => ByName(findings.Endemic);

    /// <summary>Whether no small disturbance of the disease-free state grows.</summary>
    public bool? DiseaseFreeStable => findings.DiseaseFreeStable;

    /// <summary>Whether no small disturbance of the endemic state grows.</summary>
    public bool? EndemicStable => findings.EndemicStable;

    /// <summary>The relative change of R0 for a relative change of each parameter.</summary>
    public IReadOnlyDictionary<string, double?> Elasticity => findings.Elasticity;

    /// <summary>
    /// The chance that the initial infected's lines die out, in a branching process at the disease-free state.
    /// </summary>
    public double? ExtinctionProbability => findings.ExtinctionProbability;

    /// <summary>The reproduction number in the population as a run finds it, with its immunity.</summary>
    public double? RAtStart => findings.RAtStart;

    /// <summary>The branching-process probability of extinction in that population.</summary>
    public double? ExtinctionProbabilityAtStart => findings.ExtinctionAtStart;

    /// <summary>The value of <see cref="AnalysisOptions.Threshold"/> at which R0 is 1.</summary>
    public double? Threshold => findings.Threshold;

    /// <summary>What was left out, assumed or not found.</summary>
    public IReadOnlyList<string> Notes => [.. model.Warnings.Select(warning => warning.Text), .. findings.Notes];

    private OrderedDictionary<string, double?>? ByName(double?[]? state) =>
        state is null
            ? null
            : new(
                state
                    .Index()
                    .GroupBy(
                        pair => model.NameOf(pair.Index),
                        (name, stages) =>
                            KeyValuePair.Create(name, stages.Aggregate((double?)0, (sum, stage) => sum + stage.Item))
                    )
            );
}

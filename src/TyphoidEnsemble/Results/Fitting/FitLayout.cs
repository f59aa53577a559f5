using System.Text.Json.Serialization;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>What the results of a fit need beyond those of a run.</summary>
/// <param name="Priors">In the order of each draw's values.</param>
/// <param name="Observations">The model's, in the order that the data's rows refer to.</param>
/// <param name="IsExact">Whether the likelihood has no chance in it.</param>
/// <param name="Model">What a forecast is compared with.</param>
internal sealed record FitLayout(FittedPrior[] Priors, Reported[] Observations, bool IsExact, FittedModel Model)
{
    /// <summary>The record holds it beside the layout.</summary>
    [JsonIgnore]
    public DataSet Data { get; init; } = new(0, [], []);

    /// <summary>With --best, the priors of swept values, under their sweeps' names. Those values are fitted along the sweep.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FittedPrior[]? Profiled { get; init; }

    /// <summary>The number of values that are fitted, which an AIC counts.</summary>
    public int Estimated => Free.Length + (Profiled?.DistinctBy(prior => prior.Name).Count() ?? 0);

    /// <summary>The priors that allow more than one value.</summary>
    [JsonIgnore]
    public int[] Free => field ??= [.. Enumerable.Range(0, Priors.Length).Where(k => Priors[k].IsFree())];

    /// <summary>Whether nothing is uncertain, so that each chain is just one filter.</summary>
    [JsonIgnore]
    public bool IsFilter => Free.Length == 0;

    public bool[] WholeRows() => Array.ConvertAll(Data.Rows, row => Observations[row.Observable].IsWhole);
}

using System.Text.Json.Serialization;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>A prior of a fit, with the elements that take their value from it.</summary>
internal sealed record FittedPrior(string Name, string Family, double[] Arguments, string[] Elements);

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

    [JsonIgnore]
    public PriorSpace Space =>
        field ??= new(
            Array.ConvertAll(Priors, prior => new Prior(
                prior.Name,
                "",
                Distribution.All.First(family => family.Name == prior.Family),
                prior.Arguments
            ))
        );

    /// <summary>Whether nothing is uncertain, so that each chain is just one filter.</summary>
    [JsonIgnore]
    public bool IsFilter => Space.Free.Length == 0;

    public bool[] WholeRows() => Array.ConvertAll(Data.Rows, row => Observations[row.Observable].IsWhole);
}

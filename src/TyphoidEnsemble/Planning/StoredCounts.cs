using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Planning;

/// <summary>Where a forecast's paths begin: their compartments, and then the parameters that they carry over.</summary>
internal sealed class StoredCounts(ForecastStart start, Structure structure, ulong seed)
{
    private readonly Func<long, double>?[] compartments =

        [
            .. structure.Model.Compartments.Select(compartment =>
                start.States.Find(new StateName(StateKind.Compartment, compartment.Name))
            ),
        ],
        carried =

        [
            .. structure.Model.CarriedOver.Select(i =>
                start.States.Find(new StateName(StateKind.Parameter, structure.Model.Parameters[i].Name))
            ),
        ];

    /// <summary>
    /// The values, with NaN for one that the fit did not have. Counts are made whole if the method needs that.
    /// </summary>
    public double[] Of(long path)
    {
        double[] counts = structure.Rounding.Of(
            Array.ConvertAll(compartments, valueOf => valueOf?.Invoke(path) ?? 0),
            seed,
            path
        );
        return
        [
            .. counts.Select((count, i) => compartments[i] is null ? double.NaN : count),
            .. carried.Select(valueOf => valueOf?.Invoke(path) ?? double.NaN),
        ];
    }
}

using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Rounding;

/// <summary>
/// Makes the counts at the end of a burn-in whole. Each set of compartments that people move within keeps its total,
/// and so does each compartment over its strata.
/// </summary>
internal sealed class CountRounding(ModelDefinition model, bool isNeeded)
{
    /// <summary>Below this, rounding to the nearest would change a count by over 1% on every path alike.</summary>
    public const double SmallCount = 50;

    /// <inheritdoc cref="Methods.MethodDescription.RandomSequence"/>
    public const int RandomSequence = 5;

    /// <summary>A remainder this small is the solver's error.</summary>
    private const double Negligible = 1e-4;

    private readonly ModelDefinition single = model.Pair?.Single ?? model;
    private readonly Lazy<int[][]> populations = new(() => ClosedPopulations.Of(model.Pair?.Single ?? model));
    private readonly Lazy<ControlledRounding> controlled = new(() =>
        new ControlledRounding(model.Pair?.Single ?? model)
    );

    /// <summary>Whether paths that end at these counts are rounded each in their own way.</summary>
    public bool IsByChance(double[] counts) => isNeeded && Sides(counts).Any(NeedsChance);

    /// <summary>The sides of a pair are rounded apart, with the same luck, so that equal sides stay equal.</summary>
    public double[] Of(double[] counts, ulong seed, long path)
    {
        if (!isNeeded)
        {
            return counts;
        }

        return IsByChance(counts)
            ?
            [
                .. Sides(counts)
                    .SelectMany(side => controlled.Value.Of(side, new ParameterStream(seed, "#rounding").From(path))),
            ]
            : [.. Sides(counts).SelectMany(ByLargestRemainders)];
    }

    private IEnumerable<double[]> Sides(double[] counts) => counts.Chunk(Math.Max(single.Compartments.Count, 1));

    private bool NeedsChance(double[] counts)
    {
        for (int i = 0; i < counts.Length; i++)
        {
            bool isFractional = Math.Abs(counts[i] - Math.Round(counts[i])) > Negligible;
            if (isFractional && (counts[i] < SmallCount || single.Compartments[i].Name.HasIndices))
            {
                return true;
            }
        }

        return false;
    }

    private double[] ByLargestRemainders(double[] counts)
    {
        double[] whole = Array.ConvertAll(counts, Math.Floor);
        foreach (int[] population in populations.Value)
        {
            int spare = (int)Math.Round(population.Sum(i => counts[i] - whole[i]));
            Array.ForEach([.. population.OrderByDescending(i => counts[i] - whole[i]).Take(spare)], i => whole[i]++);
        }

        return whole;
    }
}

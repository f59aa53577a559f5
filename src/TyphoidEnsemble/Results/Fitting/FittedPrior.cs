using System.Text.Json.Serialization;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>A prior of a fit, with the elements that take their value from it.</summary>
internal sealed record FittedPrior(string Name, string Family, double[] Arguments, string[] Elements)
{
    private const double FarthestScore = 8;

    /// <summary>If its arguments are not plain numbers, its percentiles from the 1st to the 99th.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double[]? Percentiles { get; init; }

    private Distribution Law => Distribution.All.First(family => family.Name == Family);

    public static double[] PercentilesOf(IEnumerable<double> draws) =>
        draws.Where(double.IsFinite).Order().DefaultIfEmpty().ToArray() is var sorted
            ? [.. Enumerable.Range(1, 99).Select(k => sorted[k * sorted.Length / 100])]
            : [];

    /// <summary>That of a prior which is not free.</summary>
    public double OnlyValue() => NormalScores.ValueAt(Law, Arguments, 0);

    public bool IsFree() => !PriorSpace.IsOneValue(Family, Arguments);

    /// <summary>The ends of its range that its arguments give. They are infinite for other priors.</summary>
    public (double Low, double High) Bounds() => PriorSpace.GivenBounds(Family, Arguments);

    public double ShareBelow(double value) =>
        Percentiles is null
            ? NormalScores.Below(NormalScores.ScoreOf(Law, Arguments, value, FarthestScore))
            : (Percentiles.Count(point => point < value) + 0.5) / 100;

    public double DensityAt(double value)
    {
        if (Percentiles is null)
        {
            return new Observable("", 0, Law, [], "").WhyNever(value) is null
                ? Math.Exp(PriorSpace.LogDensityOf(Law, Arguments, value))
                : 0;
        }

        int below = Percentiles.Count(point => point < value),
            first = Math.Max(below - 4, 0),
            last = Math.Min(below + 3, Percentiles.Length - 1);
        return below == 0 || below == Percentiles.Length
            ? 0
            : (last - first) / 100.0 / (Percentiles[last] - Percentiles[first]);
    }
}

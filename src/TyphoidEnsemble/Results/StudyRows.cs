using TyphoidEnsemble.Results;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble;

/// <summary>
/// The difference between the two sides of paired paths, this scenario less the other, in one variable at one time.
/// </summary>
public sealed class Contrast : ResultRow
{
    internal Contrast(Band difference, Band below, Band other, Band? own)
        : base(difference.Point, difference.Time)
    {
        (Difference, Source, Below, OtherMean) = (difference, difference.Source, below.Mean, other.Mean);
        double? reach =
            difference.Paths > 1
                ? MathNet.Numerics.Distributions.StudentT.InvCDF(0, 1, Math.Min(difference.Paths - 1, 1e5), 0.975)
                    / Math.Sqrt(Wilson.Worth(difference.Paths, difference.EffectiveStarts))
                : null;
        (Lower, Upper) = (difference.Mean - (reach * difference.Sd), difference.Mean + (reach * difference.Sd));
        if (
            (reach, difference.Mean, difference.Sd, other.Mean, other.Sd) is
            ({ } scale, { } gap, { } gapSd, { } level, { } levelSd)
        )
        {
            // A probability's own side is 0 or 1. Where the own side has paths that its pair lacks, the widest interval stands.
            double? ownVariance =
                own is null ? (gap + level) * (1 - gap - level) * difference.Paths / (difference.Paths - 1)
                : own.Paths == difference.Paths ? own.Sd * own.Sd
                : null;
            double[] covariances = ownVariance is { } variance
                ? [(variance - (gapSd * gapSd) - (levelSd * levelSd)) / 2]
                : [gapSd * levelSd, -gapSd * levelSd];
            double[] ends =
            [
                .. covariances.SelectMany(covariance =>
                    RatioEnds(-gap, scale * gapSd, level, scale * levelSd, -scale * scale * covariance)
                ),
            ];
            (AvertedLower, AvertedUpper) =
                ends.Length > 0 ? (ends.Min() + 0.0, ends.Max() + 0.0) : ((double?)null, (double?)null);
        }
    }

    /// <summary>The other side, as <see cref="RunOptions.Versus"/> names it.</summary>
    public string Versus => Point.Layout.Options.Versus!;

    /// <summary>
    /// The distribution of the difference. Its mean does not depend on how the sides are coupled, but its spread does.
    /// </summary>
    public Band Difference { get; }

    /// <summary>The lower end of the 95% interval of the mean difference.</summary>
    public double? Lower { get; }

    /// <summary>The upper end of that interval.</summary>
    public double? Upper { get; }

    /// <summary>The share of the other side's mean that is averted, or null where that mean is zero.</summary>
    public double? Averted => OtherMean == 0 ? null : 0 - (Difference.Mean / OtherMean);

    /// <summary>The lower end of the 95% interval of that share. It is null where the other side's mean may be zero.</summary>
    public double? AvertedLower { get; }

    /// <summary>The upper end of that interval.</summary>
    public double? AvertedUpper { get; }

    /// <summary>The share of pairs with a negative difference.</summary>
    public double? Below { get; }

    internal double? OtherMean { get; }

    /// <summary>Fieller's interval of a ratio of two means, given their margins and the covariance on that scale.</summary>
    private static double[] RatioEnds(
        double top,
        double topMargin,
        double bottom,
        double bottomMargin,
        double covariance
    )
    {
        (double a, double b, double c) = (
            (bottom * bottom) - (bottomMargin * bottomMargin),
            (top * bottom) - covariance,
            (top * top) - (topMargin * topMargin)
        );
        double root = Math.Sqrt(Math.Max((b * b) - (a * c), 0));
        return a > 0 ? [(b - root) / a, (b + root) / a] : [];
    }
}

/// <summary>One path's drawn parameters and outcomes.</summary>
public sealed class PathFinal : ResultRow
{
    private readonly string[] names;

    internal PathFinal(ResultPoint point, double time, long path, string[] names, double[] numbers)
        : base(point, time) => (Path, this.names, Numbers) = (path, names, numbers);

    /// <summary>The path's index, from 0.</summary>
    public long Path { get; }

    /// <summary>The row of the draws that it took, from 0, if there are any.</summary>
    public long? Row { get; internal init; }

    /// <summary>By name. An outcome that is undefined is null, and the other side of a pair is NAME_versus.</summary>
    public IReadOnlyDictionary<string, double?> Values =>
        names.Index().ToDictionary(pair => pair.Item, pair => Number(pair.Index));

    internal double[] Numbers { get; }

    internal double? Number(int column) => double.IsFinite(Numbers[column]) ? Numbers[column] + 0.0 : null;
}

/// <summary>
/// How strongly one uncertain parameter drives one outcome, or the difference that a scenario makes to it.
/// </summary>
public sealed class Sensitivity : ResultRow
{
    internal Sensitivity(ResultPoint point, double time, Reported outcome, bool isOfDifference, string parameter)
        : base(point, time) =>
        (Source, Versus, Parameter) = (outcome, isOfDifference ? point.Layout.Options.Versus : null, parameter);

    /// <summary>The outcome's name.</summary>
    public string Outcome => Source!.Name;

    /// <summary>The strata that the outcome is of, by name.</summary>
    public IReadOnlyDictionary<string, string> Strata => Source!.Strata;

    /// <summary>The other side, if the row is of the difference from it. Otherwise null.</summary>
    public string? Versus { get; }

    /// <summary>The parameter or initial value.</summary>
    public string Parameter { get; }

    /// <summary>The partial rank correlation, or null if the other parameters determine this one.</summary>
    public double? Prcc { get; internal init; }

    /// <summary>Its standard error.</summary>
    public double? PrccError { get; internal init; }

    /// <summary>
    /// The share of the variance that this parameter explains alone: its first-order Sobol index. The estimate can fall
    /// a little below 0.
    /// </summary>
    public double? Share { get; internal init; }

    /// <summary>Its standard error.</summary>
    public double? ShareError { get; internal init; }
}

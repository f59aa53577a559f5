namespace TyphoidEnsemble.Common;

/// <summary>Arithmetic on numbers that are held as their logarithms.</summary>
internal static class Logarithms
{
    public static double Add(double a, double b) =>
        Math.Max(a, b) is var top && double.IsFinite(top)
            ? top + Math.Log(1 + Math.Exp(-Math.Abs(a - b)))
            : Math.Max(a, b);

    public static double Mean(IReadOnlyList<double> values) =>
        values.Aggregate(double.NegativeInfinity, Add) - Math.Log(values.Count);

    /// <summary>The numbers themselves, scaled so that the largest is 1.</summary>
    public static double[] Weights(IReadOnlyList<double> values) =>
        values.Max() is var top ? [.. values.Select(value => Math.Exp(value - top))] : [];
}

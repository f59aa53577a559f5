using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace TyphoidEnsemble.Sampling;

/// <summary>One part of a mixture.</summary>
/// <param name="Weight">Its share.</param>
/// <param name="Mean">Its centre.</param>
/// <param name="Factor">The lower Cholesky factor of its scale matrix, row after row.</param>
internal sealed record Component(double Weight, double[] Mean, double[] Factor)
{
    public static Component Of(double weight, double[] mean, Matrix<double> scale)
    {
        // Axes can differ in width by more than doubles can tell, so it is the correlations that are kept from being singular.
        Vector<double> widths = scale.Diagonal().Map(variance => Math.Sqrt(Math.Max(variance, 1e-200)), Zeros.Include);
        Matrix<double> ties = scale.MapIndexed(
            (i, j, entry) => i == j ? 1 : Math.Clamp((entry + scale[j, i]) / (2 * widths[i] * widths[j]), -1, 1),
            Zeros.Include
        );
        Matrix<double> factor = Spectrum.Map(ties, share => Math.Max(share, 1e-14 * mean.Length)).Cholesky().Factor;
        return new Component(
            weight,
            mean,
            (Matrix<double>.Build.DiagonalOfDiagonalVector(widths) * factor).ToRowMajorArray()
        );
    }

    public Matrix<double> Scale() =>
        Matrix<double>.Build.Dense(Mean.Length, Mean.Length, Factor) is var upper
            ? upper.TransposeThisAndMultiply(upper)
            : upper;

    public double LogDeterminant() =>
        Enumerable.Range(0, Mean.Length).Sum(i => Math.Log(Factor[(i * Mean.Length) + i]));

    /// <summary>The squared Mahalanobis distance of a place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double SquaredDistance(double[] to)
    {
        int size = Mean.Length;
        Span<double> solved = size <= 128 ? stackalloc double[size] : new double[size];
        double total = 0;
        for (int i = 0; i < size; i++)
        {
            double rest = to[i] - Mean[i];
            for (int j = 0; j < i; j++)
            {
                rest -= Factor[(i * size) + j] * solved[j];
            }

            solved[i] = rest / Factor[(i * size) + i];
            total += solved[i] * solved[i];
        }

        return total;
    }

    /// <summary>A place plus a normal step with this component's shape.</summary>
    public double[] Step(double[] from, double scale, Random random)
    {
        double[] to = [.. from];
        for (int j = 0; j < to.Length; j++)
        {
            double noise = scale * Normal.Sample(random, 0, 1);
            for (int i = j; i < to.Length; i++)
            {
                to[i] += Factor[(i * to.Length) + j] * noise;
            }
        }

        return to;
    }
}

/// <summary>A mixture of Student's t distributions, whose heavy tails make it a safe proposal.</summary>
internal sealed record Mixture(Component[] Components)
{
    public const double Freedom = 5;

    public const int MostComponents = 32;

    private readonly double[] logHeights = Array.ConvertAll(Components, component =>
        Math.Log(component.Weight)
        + SpecialFunctions.GammaLn((Freedom + component.Mean.Length) / 2)
        - SpecialFunctions.GammaLn(Freedom / 2)
        - (component.Mean.Length / 2.0 * Math.Log(Freedom * Math.PI))
        - component.LogDeterminant()
    );

    /// <summary>Several sets of components in given shares. The weights within each need not add up to 1.</summary>
    public static Mixture Of(params (double Share, Component[] Components)[] parts)
    {
        double total = parts.Where(part => part.Components.Length > 0).Sum(part => part.Share);
        return new([
            .. from part in parts
            let sum = part.Components.Sum(component => component.Weight)
            from component in part.Components
            where component.Weight > 1e-9 * sum
            select component with
            {
                Weight = component.Weight / sum * part.Share / total,
            },
        ]);
    }

    /// <summary>So many draws, of which each component gives its share.</summary>
    public double[][] Draw(int count, Random random) =>
        Array.ConvertAll(
            Weights.Resample(Array.ConvertAll(Components, component => component.Weight), count, random.NextDouble()),
            k =>
                Components[k]
                    .Step(Components[k].Mean, Math.Sqrt(Freedom / Gamma.Sample(random, Freedom / 2, 0.5)), random)
        );

    /// <summary>The logarithm of one component's part of the density, given a place's squared distance from it.</summary>
    public double LogPart(int k, double squaredDistance) =>
        logHeights[k] - ((Freedom + Components[k].Mean.Length) / 2 * Math.Log(1 + (squaredDistance / Freedom)));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double LogDensity(double[] place)
    {
        (double top, double sum) = (double.NegativeInfinity, 0);
        for (int k = 0; k < Components.Length; k++)
        {
            double part = LogPart(k, Components[k].SquaredDistance(place));
            (top, sum) =
                part > top
                    ? (part, (sum * Math.Exp(top - part)) + 1)
                    : (top, part > top - 40 ? sum + Math.Exp(part - top) : sum);
        }

        return top + Math.Log(sum);
    }
}

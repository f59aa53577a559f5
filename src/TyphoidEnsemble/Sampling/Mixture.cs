using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Sampling;

/// <summary>One part of a mixture.</summary>
/// <param name="Weight">Its share.</param>
/// <param name="Mean">Its centre.</param>
/// <param name="Factor">The lower Cholesky factor of its scale matrix, row after row.</param>
internal sealed record Component(double Weight, double[] Mean, double[] Factor)
{
    public double LogDeterminant() =>
        Enumerable.Range(0, Mean.Length).Sum(i => Math.Log(Factor[(i * Mean.Length) + i]));

    /// <summary>The squared Mahalanobis distance between two places.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double SquaredDistance(double[] from, double[] to)
    {
        int size = Mean.Length;
        Span<double> solved = size <= 128 ? stackalloc double[size] : new double[size];
        double total = 0;
        for (int i = 0; i < size; i++)
        {
            double rest = to[i] - from[i];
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
    private readonly double[] logHeights = Array.ConvertAll(Components, component =>
    {
        int size = component.Mean.Length;
        double freedom = FreedomIn(size);
        return Math.Log(component.Weight)
            + SpecialFunctions.GammaLn((freedom + size) / 2)
            - SpecialFunctions.GammaLn(freedom / 2)
            - (size / 2.0 * Math.Log(freedom * Math.PI))
            - component.LogDeterminant();
    });

    public Component Choose(Random random)
    {
        double left = random.NextDouble();
        return Array.Find(Components, component => (left -= component.Weight) < 0) ?? Components[^1];
    }

    public double[] Draw(Random random)
    {
        Component component = Choose(random);
        double freedom = FreedomIn(component.Mean.Length);
        return component.Step(component.Mean, Math.Sqrt(freedom / Gamma.Sample(random, freedom / 2, 0.5)), random);
    }

    public double LogDensity(double[] place)
    {
        (double total, double freedom) = (double.NegativeInfinity, FreedomIn(place.Length));
        for (int k = 0; k < Components.Length; k++)
        {
            double distance = Components[k].SquaredDistance(Components[k].Mean, place);
            total = Logarithms.Add(
                total,
                logHeights[k] - ((freedom + place.Length) / 2 * Math.Log(1 + (distance / freedom)))
            );
        }

        return total;
    }

    /// <summary>In many dimensions, tails that are too heavy waste nearly every draw.</summary>
    private static double FreedomIn(int dimensions) => 4 + dimensions;
}

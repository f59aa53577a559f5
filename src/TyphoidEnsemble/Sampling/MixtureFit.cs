using MathNet.Numerics.LinearAlgebra;

namespace TyphoidEnsemble.Sampling;

/// <summary>
/// Fits a Gaussian mixture to weighted places by expectation–maximisation, and chooses its size by the Bayesian
/// information criterion.
/// </summary>
internal sealed class MixtureFit
{
    private const int MostComponents = 8,
        Iterations = 14;

    /// <summary>
    /// The share and the width of one more component, which covers all places, so that no gap between the others is
    /// left bare.
    /// </summary>
    private const double CoverShare = 0.06,
        CoverWidth = 1.5;

    /// <summary>The variance along an axis on which all places agree.</summary>
    private const double FallbackVariance = 0.01;

    private readonly double[][] places;
    private readonly double[] weights;
    private readonly int size;
    private readonly double effective;

    private MixtureFit(IEnumerable<(double[] Place, double Weight)> points)
    {
        // Copies of one place tell no more than it does.
        (double[] Place, double Weight)[] distinct =
        [
            .. points
                .Where(point => point.Weight > 1e-12)
                .GroupBy(point => point.Place, (place, copies) => (place, copies.Sum(copy => copy.Weight))),
        ];
        double total = distinct.Sum(point => point.Weight);
        effective = Weights.EffectiveNumber([.. distinct.Select(point => point.Weight)]);
        (places, weights) = (
            [.. distinct.Select(point => point.Place)],
            [.. distinct.Select(point => point.Weight * effective / total)]
        );
        size = places[0].Length;
    }

    private int ParametersPerComponent => 1 + size + (size * (size + 1) / 2);

    public static Mixture Of(IEnumerable<(double[] Place, double Weight)> points, Random random) =>
        new MixtureFit(points).Best(random);

    private Mixture Best(Random random)
    {
        Component whole = Maximise([
            [.. weights],
        ])[0];
        (Component[] Parts, double Score) best = ([whole], Score([whole], Expect([whole], out _)));
        for (
            int count = 2;
            count <= Math.Min(MostComponents, best.Parts.Length + 2) && effective > 3 * count * ParametersPerComponent;
            count++
        )
        {
            // One start splits a part of the best so far. The other scatters centres anew.
            foreach (Component[] start in new[] { Split(best.Parts, count, random), Scattered(whole, count, random) })
            {
                (Component[] parts, double fit) = (start, Expect(start, out double[][] shares));
                for (int k = 0; k < Iterations; k++)
                {
                    fit = Expect(parts = Maximise(shares), out shares);
                }

                best = Score(parts, fit) > best.Score ? (parts, Score(parts, fit)) : best;
            }
        }

        return new Mixture([
            .. best.Parts.Select(part => part with { Weight = part.Weight * (1 - CoverShare) }),
            whole with
            {
                Weight = CoverShare,
                Factor = [.. whole.Factor.Select(entry => entry * CoverWidth)],
            },
        ]);
    }

    private static Component[] Split(Component[] parts, int count, Random random)
    {
        List<Component> all = [.. parts];
        while (all.Count < count)
        {
            Component part = all[random.Next(all.Count)];
            double[] one = part.Step(part.Mean, 0.7 / Math.Sqrt(part.Mean.Length), random);
            all.Remove(part);
            all.AddRange([
                part with
                {
                    Weight = part.Weight / 2,
                    Mean = one,
                },
                part with
                {
                    Weight = part.Weight / 2,
                    Mean = [.. part.Mean.Zip(one, (middle, end) => middle + middle - end)],
                },
            ]);
        }

        return [.. all];
    }

    /// <summary>As in k-means++, each centre is likely to be far from those before it.</summary>
    private Component[] Scattered(Component whole, int count, Random random)
    {
        List<double[]> centres = [];
        while (centres.Count < count)
        {
            double[] chances =
            [
                .. places.Select(
                    (place, i) =>
                        weights[i]
                        * (
                            1e-9
                            + centres.Select(centre => whole.SquaredDistance(centre, place)).DefaultIfEmpty(1).Min()
                        )
                ),
            ];
            centres.Add(places[Weights.Resample(chances, 1, random.NextDouble())[0]]);
        }

        return
        [
            .. centres.Select(centre => new Component(
                1.0 / count,
                centre,
                [.. whole.Factor.Select(entry => entry / count)]
            )),
        ];
    }

    private double Score(Component[] parts, double fit) =>
        fit - (0.5 * parts.Length * ParametersPerComponent * Math.Log(effective));

    /// <summary>Shares each place's weight among the components, and returns the log-likelihood.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Expect(Component[] parts, out double[][] shares)
    {
        shares = Array.ConvertAll(parts, _ => new double[places.Length]);
        (double[] heights, double fit) = (
            Array.ConvertAll(parts, part => Math.Log(part.Weight) - part.LogDeterminant()),
            0
        );
        for (int i = 0; i < places.Length; i++)
        {
            (double top, double sum) = (double.NegativeInfinity, 0);
            for (int k = 0; k < parts.Length; k++)
            {
                top = Math.Max(
                    top,
                    shares[k][i] = heights[k] - (0.5 * parts[k].SquaredDistance(parts[k].Mean, places[i]))
                );
            }

            for (int k = 0; k < parts.Length; k++)
            {
                sum += shares[k][i] = Math.Exp(shares[k][i] - top);
            }

            for (int k = 0; k < parts.Length; k++)
            {
                shares[k][i] *= weights[i] / sum;
            }

            fit += weights[i] * (top + Math.Log(sum));
        }

        return fit;
    }

    /// <summary>
    /// Each covariance is drawn a little toward the pooled one, so that a component with few places does not collapse.
    /// </summary>
    private Component[] Maximise(double[][] shares)
    {
        (double Mass, double[] Mean, double[] Scatter)[] parts =
        [
            .. shares.Select(Moments).Where(part => part.Mass > 1e-6),
        ];
        double[] pooled =
        [
            .. Enumerable.Range(0, size * size).Select(entry => parts.Sum(part => part.Scatter[entry]) / effective),
        ];
        double pull = size + 2;
        return Array.ConvertAll(parts, part => new Component(
            part.Mass / parts.Sum(other => other.Mass),
            part.Mean,
            Cholesky([.. part.Scatter.Zip(pooled, (own, common) => (own + (pull * common)) / (part.Mass + pull))])
        ));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Mass, double[] Mean, double[] Scatter) Moments(double[] shares)
    {
        (double mass, var mean, var scatter) = (shares.Sum(), new double[size], new double[size * size]);
        for (int n = 0; n < places.Length; n++)
        {
            for (int i = 0; i < size; i++)
            {
                mean[i] += shares[n] / mass * places[n][i];
            }
        }

        for (int n = 0; n < places.Length; n++)
        {
            for (int i = 0; i < size; i++)
            {
                for (int j = 0; j <= i; j++)
                {
                    scatter[(i * size) + j] += shares[n] * (places[n][i] - mean[i]) * (places[n][j] - mean[j]);
                }
            }
        }

        return (mass, mean, scatter);
    }

    /// <summary>
    /// Few places may lie in a plane by chance, so the diagonal is raised the more, the fewer they are.
    /// </summary>
    private double[] Cholesky(double[] covariance)
    {
        double lift = 1e-10 + Math.Pow(Math.Min(size / effective, 1), 4);
        bool Varies(int i) => places.Length > 1 && covariance[(i * size) + i] is > 0 and < double.PositiveInfinity;
        double Entry(int i, int j) =>
            Varies(i) && Varies(j) ? covariance[(Math.Max(i, j) * size) + Math.Min(i, j)] * (i == j ? 1 + lift : 1)
            : i == j ? FallbackVariance
            : 0;
        return Matrix<double>.Build.Dense(size, size, Entry).Cholesky().Factor.ToRowMajorArray();
    }
}

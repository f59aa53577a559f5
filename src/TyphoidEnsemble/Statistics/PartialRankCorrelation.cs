using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Providers.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace TyphoidEnsemble.Statistics;

/// <summary>
/// The correlation of each input's ranks with an output's, once the other inputs' ranks are taken out of both.
/// </summary>
internal sealed class PartialRankCorrelation
{
    /// <summary>
    /// Keeps the inverse finite when one input follows from the others. Its diagonal then shows that.
    /// </summary>
    private const double Ridge = 1e-12,
        LargestInflation = 1e8;

    private const int MostBatches = 25;

    private readonly Sample whole;
    private readonly Sample[] batches;
    private readonly double errorOverSpread;

    /// <param name="inputs">By input and then by path.</param>
    /// <param name="drawOf">By path, the number of its draw, from 0. Errors come from batches of whole draws.</param>
    public PartialRankCorrelation(double[][] inputs, int[] drawOf)
    {
        (int draws, int lostFreedom) = (drawOf.Max() + 1, inputs.Length + 1);
        int count = Math.Min(draws / (2 * (lostFreedom + 1)), MostBatches);
        int[] paths = [.. Enumerable.Range(0, drawOf.Length)];

        // A file of draws may be sorted, so batches take them in turn.
        (whole, batches) = (
            new Sample(inputs, paths),
            [.. paths.GroupBy(path => drawOf[path] % count).Select(batch => new Sample(inputs, [.. batch]))]
        );
        errorOverSpread = Math.Sqrt((((double)draws / count) - lostFreedom) / (draws - lostFreedom));
        LargestOfInputs = whole.LargestCorrelation;
    }

    /// <summary>The strongest rank correlation between two of the inputs, whatever its sign.</summary>
    public double LargestOfInputs { get; }

    public static int FewestDraws(int inputs) => Math.Max(50, 10 * (inputs + 2));

    /// <summary>By input. It is NaN where it is not defined.</summary>
    public Measured[] Of(double[] output)
    {
        double[][] byBatch = Array.ConvertAll(batches, batch => batch.Of(output));
        return
        [
            .. whole
                .Of(output)
                .Select(
                    (value, k) =>
                        new Measured(
                            value,
                            errorOverSpread
                                * byBatch.Select(batch => batch[k]).Where(double.IsFinite).StandardDeviation()
                        )
                ),
        ];
    }

    private sealed class Sample
    {
        private readonly int[] paths;
        private readonly double[][] ranks;
        private readonly Matrix<double> precision;

        public Sample(double[][] inputs, int[] paths)
        {
            this.paths = paths;
            ranks = Array.ConvertAll(inputs, RanksOf);
            Matrix<double> correlations = Matrix<double>.Build.DenseIdentity(ranks.Length) * (1 + Ridge);
            for (int i = 0; i < ranks.Length; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    correlations[i, j] = correlations[j, i] = Dot(ranks[i], ranks[j]);
                    LargestCorrelation = Math.Max(LargestCorrelation, Math.Abs(correlations[i, j]));
                }
            }

            precision = correlations.Inverse();
        }

        public double LargestCorrelation { get; }

        public double[] Of(double[] output)
        {
            double[] outputRanks = RanksOf(output);
            Vector<double> plain = Vector<double>.Build.Dense(
                    Array.ConvertAll(ranks, input => Dot(input, outputRanks))
                ),
                slopes = precision * plain;
            double unexplained = Math.Max(1 - slopes.DotProduct(plain), Ridge);
            return
            [
                .. slopes.Select(
                    (slope, k) =>
                        precision[k, k] is > 0 and < LargestInflation
                            ? slope / Math.Sqrt((slope * slope) + (precision[k, k] * unexplained))
                            : double.NaN
                ),
            ];
        }

        private static double Dot(double[] a, double[] b) => LinearAlgebraControl.Provider.DotProduct(a, b);

        /// <summary>
        /// With mean 0 and length 1, or all 0 if the values are the same. Equal values share their mean rank.
        /// </summary>
        private double[] RanksOf(double[] values)
        {
            (double[] sorted, int[] order, var centred) = (
                Array.ConvertAll(paths, path => values[path]),
                [.. Enumerable.Range(0, paths.Length)],
                new double[paths.Length]
            );
            Array.Sort(sorted, order);
            for (int first = 0, end = 0; first < sorted.Length; first = end)
            {
                while (end < sorted.Length && sorted[end] == sorted[first])
                {
                    end++;
                }

                for (int k = first; k < end; k++)
                {
                    centred[order[k]] = first + end - sorted.Length;
                }
            }

            double length = Math.Max(Math.Sqrt(Dot(centred, centred)), 1);
            return Array.ConvertAll(centred, rank => rank / length);
        }
    }
}

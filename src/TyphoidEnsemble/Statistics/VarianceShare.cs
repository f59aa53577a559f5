namespace TyphoidEnsemble.Statistics;

/// <summary>A value with its standard error.</summary>
internal readonly record struct Measured(double Value, double Error);

/// <summary>
/// The first-order Sobol index of one input, from a sample of any design. The sample is cut into bins along the input,
/// and the index is the variance of the bins' means over that of the output.
/// </summary>
internal sealed class VarianceShare
{
    private readonly int[] drawOf,
        binOfDraw;
    private readonly int bins;

    /// <param name="input">By path.</param>
    /// <param name="drawOf">By path, the number of its draw, from 0. Paths of one draw have the same input.</param>
    public VarianceShare(double[] input, int[] drawOf)
    {
        this.drawOf = drawOf;
        var values = new double[drawOf.Max() + 1];
        for (int path = 0; path < input.Length; path++)
        {
            values[drawOf[path]] = input[path];
        }

        int[] order = [.. Enumerable.Range(0, values.Length)];
        Array.Sort(values, order);
        (binOfDraw, int size, int filled) = (new int[order.Length], (int)Math.Sqrt(order.Length), 0);
        for (int k = 0; k < order.Length; k++)
        {
            // Equal values stay together, and no bin is left with only a few draws.
            bool startsBin = filled >= size && values[k] != values[k - 1] && order.Length - k >= size / 2;
            (bins, filled) = startsBin ? (bins + 1, 1) : (bins, filled + 1);
            binOfDraw[order[k]] = bins;
        }

        bins++;
    }

    public Measured Of(double[] output)
    {
        (double mean, double paths) = (output.Average(), output.Length);
        var draws = new (double Paths, double Sum, double Squares)[binOfDraw.Length];
        for (int path = 0; path < output.Length; path++)
        {
            double y = output[path] - mean;
            ref (double Paths, double Sum, double Squares) draw = ref draws[drawOf[path]];
            draw = (draw.Paths + 1, draw.Sum + y, draw.Squares + (y * y));
        }

        var inBins = new (double Paths, double Sum, double OwnPairs, double OwnProducts)[bins];
        foreach ((int k, (double count, double sum, _)) in draws.Index())
        {
            ref (double Paths, double Sum, double OwnPairs, double OwnProducts) bin = ref inBins[binOfDraw[k]];
            bin = (bin.Paths + count, bin.Sum + sum, bin.OwnPairs + (count * count), bin.OwnProducts + (sum * sum));
        }

        // A bin's squared mean comes from products of different draws, so that chance and the other inputs drop out.
        double varianceOfMean = inBins.Sum(bin => bin.OwnProducts) / (paths * paths),
            variance = (draws.Sum(draw => draw.Squares) / paths) + varianceOfMean,
            explained = inBins.Sum(bin =>
                bin.Paths / paths * ((bin.Sum * bin.Sum) - bin.OwnProducts) / ((bin.Paths * bin.Paths) - bin.OwnPairs)
            ),
            share = (explained + varianceOfMean) / variance;

        double Influence(int k)
        {
            double binMean = inBins[binOfDraw[k]].Sum / inBins[binOfDraw[k]].Paths;
            return ((2 * binMean * draws[k].Sum) - (binMean * binMean * draws[k].Paths) - (share * draws[k].Squares))
                / variance;
        }

        return new Measured(
            share,
            Math.Sqrt(Enumerable.Range(0, draws.Length).Sum(k => Math.Pow(Influence(k), 2))) / paths
        );
    }
}

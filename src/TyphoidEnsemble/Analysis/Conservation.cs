namespace TyphoidEnsemble.Analysis;

/// <summary>
/// The sums of compartments that never change. They are found from the slopes at many states, so they include a
/// population whose births match its deaths, which the transitions alone do not show.
/// </summary>
internal static class Conservation
{
    /// <summary>The weights of each such sum, by compartment.</summary>
    public static List<double[]> Laws(
        MeanField equations,
        double[] parameters,
        double[] start,
        int[] free,
        Predicate<int> isOn
    )
    {
        double[][] rows = Samples(equations, parameters, start, free, isOn, out double[] sizes);
        double[][] weights =
        [
            .. free.Select(
                (i, k) => Enumerable.Range(0, equations.Size).Select(other => other == i ? 1 / sizes[k] : 0).ToArray()
            ),
        ];
        List<int> left = [.. Enumerable.Range(0, free.Length)];

        // Elimination with complete pivoting leaves rows of zeros, and with each the combination that made it.
        while (left.Count > 0 && left.MaxBy(k => Largest(rows[k])) is var pivot && Largest(rows[pivot]) > 1e-12)
        {
            double largest = Largest(rows[pivot]);
            int column = Array.FindIndex(rows[pivot], value => Math.Abs(value) == largest);
            left.Remove(pivot);
            foreach (int k in left)
            {
                double factor = rows[k][column] / rows[pivot][column];
                Subtract(rows[k], factor, rows[pivot]);
                Subtract(weights[k], factor, weights[pivot]);
            }
        }

        return [.. left.Select(k => Array.ConvertAll(weights[k], weight => Tidied(weight * sizes[k])))];
    }

    public static void Subtract(double[] row, double factor, double[] other)
    {
        for (int i = 0; i < row.Length && factor != 0; i++)
        {
            row[i] -= factor * other[i];
        }
    }

    private static double Largest(double[] row) => Math.Max(row.Max(), -row.Min());

    /// <summary>Weights are nearly always ratios of small whole numbers.</summary>
    private static double Tidied(double weight) =>
        Math.Abs((weight * 60) - Math.Round(weight * 60)) < 1e-3 ? Math.Round(weight * 60) / 60 : weight;

    /// <summary>By free compartment, its slope at each state, scaled so that no term of any is above 1.</summary>
    private static double[][] Samples(
        MeanField equations,
        double[] parameters,
        double[] start,
        int[] free,
        Predicate<int> isOn,
        out double[] sizes
    )
    {
        var random = new Random(1);
        double typical = start.Where(count => count > 0).DefaultIfEmpty(1).Max();
        (double[] Net, double[] Gross) Sample()
        {
            double[] state = [.. start];
            double level = Math.Pow(10, (5 * random.NextDouble()) - 4);
            Array.ForEach(free, i => state[i] = level * typical * Math.Pow(10, -random.NextDouble()));
            return equations.Balance(parameters, state, isOn);
        }

        (double[] Net, double[] Gross)[] samples =
        [
            .. Enumerable
                .Range(0, free.Length + 40)
                .Select(_ => Sample())
                .Append(equations.Balance(parameters, start, isOn))
                .Where(sample => double.IsFinite(sample.Gross.Sum())),
        ];
        double[] rowSizes = sizes = [
            .. free.Select(i =>
                samples.Select(sample => sample.Gross[i]).DefaultIfEmpty().Max() is > 0 and var size ? size : 1
            ),
        ];
        double[] columnSizes =
        [
            .. samples.Select(sample => free.Select((i, k) => sample.Gross[i] / rowSizes[k]).Append(1e-300).Max()),
        ];
        return
        [
            .. free.Select(
                (i, k) =>
                    samples
                        .Select((sample, m) => sample.Net[i] / rowSizes[k] / columnSizes[m])
                        .DefaultIfEmpty()
                        .ToArray()
            ),
        ];
    }
}

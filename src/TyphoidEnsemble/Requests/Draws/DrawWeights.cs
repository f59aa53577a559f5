using TyphoidEnsemble.Common;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Draws;

/// <summary>The weights of draws, as importance sampling gives them.</summary>
internal static class DrawWeights
{
    /// <summary>The weights, of which the largest is 1. A column whose name begins with "log" holds their logarithms.</summary>
    /// <param name="file">The draws.</param>
    /// <param name="column">The column of the weights.</param>
    /// <param name="others">The columns of the draws' values.</param>
    /// <exception cref="InputException">They are not weights.</exception>
    public static double[] Read(TableFile file, int column, int[] others)
    {
        file.Problems.ThrowIfAny();
        string name = file.Header[column];
        bool areLogarithms = name.TrimStart('.', '_').StartsWith("log", StringComparison.OrdinalIgnoreCase);
        int[] columns = [column, .. others];
        Func<TableRow, int, double> number = file.NumberReader(columns, columns);
        double LogarithmIn(TableRow row) =>
            areLogarithms
                ? row.Cells[0].StartsWith("-inf", StringComparison.OrdinalIgnoreCase)
                    ? double.NegativeInfinity
                    : number(row, 0)
                : number(row, 0) is var weight && weight < 0
                    ? throw file.Refusal(
                        row.Line,
                        $"Row {row.Number} has a weight of {weight.Brief()}. If these are logarithms, call the column {DrawReader.LogWeights}."
                    )
                    : Math.Log(weight);
        double[] logarithms = [.. file.Rows(columns).Select(LogarithmIn)];
        file.Problems.ThrowIfAny();
        double largest = logarithms.Max();
        return double.IsFinite(largest)
            ? Array.ConvertAll(logarithms, logarithm => Math.Exp(logarithm - largest))
            : throw file.Refusal(0, $"Every weight in column '{name}' is zero.");
    }

    /// <summary>Kish's effective sample size.</summary>
    public static double EffectiveNumber(double[] weights) =>
        Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight);

    /// <summary>
    /// A path's row. Steps of the golden ratio spread any number of paths evenly over the weights, so a run can be
    /// extended or divided, and each row still gets its share to within a few paths.
    /// </summary>
    /// <param name="path">The path.</param>
    /// <param name="runningSums">Those of the weights.</param>
    public static int RowOf(long path, double[] runningSums)
    {
        ulong turn = unchecked(((ulong)path * 0x9E37_79B9_7F4A_7C15) + (1UL << 63));
        double target = Math.ScaleB(turn >> 11, -53) * runningSums[^1];
        (int low, int high) = (0, runningSums.Length - 1);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = runningSums[middle] > target ? (low, middle) : (middle + 1, high);
        }

        return low;
    }
}

using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>
/// A row for a month is weighed at the month's end, where a step series already has the next month's value. So such rows
/// read copies of the series that have, at each row's end, the value from just before it.
/// </summary>
internal sealed class SeriesAtRows
{
    private const double JustBefore = 1 - 1e-9;

    /// <summary>Observations whose rows are at the same times share a copy.</summary>
    private readonly List<(TimeSeries[] Variants, double[] ReadAt, TimeSeries[] Copy)> copies = [];

    /// <param name="observable">An observation.</param>
    /// <param name="rows">Its rows, at rising times.</param>
    public Observable For(Observable observable, DataRow[] rows)
    {
        var rewriter = new Fold<Expr>(
            (node, operands) =>
                node is { Variants: { } variants, UsesTime: true } && variants.Any(series => !series.IsLinear)
                    ? Expr.Series(CopyOf(variants, rows), operands[0], operands[1])
                    : node.With(operands)
        );
        return Array.Exists(rows, row => row.EndsBeforeNext) ? observable.Map(rewriter.Of) : observable;
    }

    private TimeSeries[] CopyOf(TimeSeries[] variants, DataRow[] rows)
    {
        double[] times = Array.ConvertAll(rows, row => row.Time),
            readAt = Array.ConvertAll(rows, row => row.Time * (row.EndsBeforeNext ? JustBefore : 1));
        if (copies.Find(made => made.Variants == variants && made.ReadAt.SequenceEqual(readAt)).Copy is { } known)
        {
            return known;
        }

        TimeSeries[] copy = Array.ConvertAll(variants, series =>
            series.IsLinear
                ? series
                : new TimeSeries(times, Array.ConvertAll(readAt, series.At), IsLinear: false, Beyond.Hold)
        );
        copies.Add((variants, readAt, copy));
        return copy;
    }
}

using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>
/// A row for a month is weighed at the month's end, where a step series already has the next month's value. So such rows
/// read copies of the series that have, at each row's end, the value from just before it.
/// A column that an observation reads becomes such a series too.
/// </summary>
internal sealed class SeriesAtRows(ModelDefinition model)
{
    private const double JustBefore = 1 - 1e-9;

    /// <summary>Observations whose rows are at the same times share a copy.</summary>
    private readonly List<(TimeSeries[] Variants, double[] ReadAt, TimeSeries[] Copy)> copies = [];

    /// <param name="observable">An observation.</param>
    /// <param name="rows">Its rows, at rising times.</param>
    /// <exception cref="InputException">A series is blank at one of the rows.</exception>
    public Observable For(Observable observable, DataRow[] rows)
    {
        double[] times = Array.ConvertAll(rows, row => row.Time);
        Dictionary<TimeSeries[], TimeSeries[]> columns = observable
            .Columns.Index()
            .ToDictionary(
                column => column.Item.Value.Variants!,
                column =>
                    new[]
                    {
                        new TimeSeries(
                            times,
                            Array.ConvertAll(rows, row => row.Others[column.Index]),
                            IsLinear: false,
                            Beyond.Hold
                        ),
                    }
            );
        RequireValues(observable, rows);
        bool isShifted = Array.Exists(rows, row => row.EndsBeforeNext);
        var rewriter = new Fold<Expr>(
            (node, operands) =>
                node is not { Variants: { } variants, UsesTime: true } ? node.With(operands)
                : columns.TryGetValue(variants, out TimeSeries[]? column) ? Expr.Series(column, operands[0], 0)
                : isShifted && variants.Any(series => !series.IsLinear)
                    ? Expr.Series(CopyOf(variants, rows), operands[0], operands[1])
                : node
        );
        return observable.Map(rewriter.Of);
    }

    private static double ReadAt(DataRow row) => row.Time * (row.EndsBeforeNext ? JustBefore : 1);

    private void RequireValues(Observable observable, DataRow[] rows)
    {
        HashSet<TimeSeries[]?> read = [.. Walk.Nodes(observable.Arguments).Select(node => node.Variants)];
        foreach (
            NamedSeries series in model.Series.Where(series =>
                read.Contains(series.Value.Variants) && series.Value.Variants![0].Blanks.Length > 0
            )
        )
        {
            if (
                Array.Find(rows, row => series.Value.Variants![0].BlankBetween(ReadAt(row), ReadAt(row)) is not null) is
                { } row
            )
            {
                throw new InputException(
                    $"{model.Where(series.Line)}: The series '{series.Name}' is blank at {Calendar.When(row.Time, model.Calendar)}, "
                        + $"where '{observable.Name}' reads it. Fill the value in, or leave that observation blank."
                );
            }
        }
    }

    private TimeSeries[] CopyOf(TimeSeries[] variants, DataRow[] rows)
    {
        double[] times = Array.ConvertAll(rows, row => row.Time),
            readAt = Array.ConvertAll(rows, ReadAt);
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

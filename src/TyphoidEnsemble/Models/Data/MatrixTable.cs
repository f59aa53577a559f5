using System.Text.RegularExpressions;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Models.Data;

/// <summary>A table of two strata as a matrix, with or without labels. Rows are the first index.</summary>
internal static partial class MatrixTable
{
    private const int LeftOut = -1;

    /// <summary>The values, row after row.</summary>
    public static double[] Values(TableFile file, Stratum down, Stratum across)
    {
        static bool IsNumber(string cell) => NumberStyle.IsNumber(cell);
        file.Comments.Labels.Add(new LabelMatcher(down).Knows);
        int[] columns = [.. Enumerable.Range(0, file.Header.Length)];
        bool IsTitle(TableRow row) =>
            across.Count > 1 && row.Cells.Count(cell => cell != "") == 1 && !IsNumber(row.Cells[0]);
        List<TableRow> rows = [.. file.Rows(columns).SkipWhile(IsTitle)];
        if (file is ParquetFile)
        {
            rows.Insert(0, new TableRow(0, 0, file.Header));
        }
        bool hasTop =
            rows.Count == down.Count + 1
            || (
                rows.Count > 0
                && (rows[0].Cells[0] == "" || rows[0].Cells.Skip(1).Any(cell => cell != "" && !IsNumber(cell)))
            );
        List<TableRow> body = rows[(hasTop ? 1 : 0)..];

        // In Parquet, pandas puts the labels of the rows last.
        int side = columns.FirstOrDefault(
            column =>
                (column == 0 || file is ParquetFile)
                && body.Count > 0
                && body.TrueForAll(row => !IsNumber(row.Cells[column])),
            columns.Length == across.Count + 1 ? 0 : -1
        );
        int[] numeric = [.. columns.Where(column => column != side)];
        string[]? top =
            !hasTop ? null
            : side == 0 && rows[0].Cells is [not "", .., ""] ? rows[0].Cells[..^1]
            : [.. numeric.Select(column => rows[0].Cells[column])];
        int[]? rowPlaces = Places(
            file,
            down,
            side < 0 ? null : [.. body.Select(row => (row.Cells[side], row.Line))],
            body.Count,
            "row"
        );
        int[]? columnPlaces = Places(
            file,
            across,
            top?.Select(cell => (cell, rows[0].Line)).ToArray(),
            numeric.Length,
            "column"
        );
        file.Problems.ThrowIfAny();
        if (rowPlaces is null != columnPlaces is null && down != across)
        {
            (string labelled, string bare, Stratum stratum) = rowPlaces is null
                ? ("columns", "rows", down)
                : ("rows", "columns", across);
            throw file.Refusal(
                0,
                $"The matrix has labels on its {labelled} and none on its {bare}, so their order is not known. Label the {bare} with those of {stratum.Name}."
            );
        }

        // R sorts the labels of both sides alike, and may write only those of one.
        rowPlaces ??= columnPlaces ?? [.. Enumerable.Range(0, down.Count)];
        columnPlaces ??= down == across ? rowPlaces : [.. Enumerable.Range(0, across.Count)];
        CheckCount(file, down, body.Count, rowPlaces.Length, "row");
        CheckCount(file, across, numeric.Length, columnPlaces.Length, "column");
        file.Problems.ThrowIfAny();
        Func<TableRow, int, double> number = file.NumberReader(columns, numeric);
        var values = new double[down.Count * across.Count];
        foreach ((TableRow row, int place) in body.Zip(rowPlaces).Where(pair => pair.Second != LeftOut))
        {
            foreach (int k in Enumerable.Range(0, numeric.Length).Where(k => columnPlaces[k] != LeftOut))
            {
                values[(place * across.Count) + columnPlaces[k]] = number(row, numeric[k]);
            }
        }
        return values;
    }

    private static void CheckCount(TableFile file, Stratum stratum, int count, int wanted, string kind)
    {
        if (count != wanted)
        {
            file.Problems.Add(0, $"The matrix has {count} {kind}s, but {stratum.Name} has {stratum.Count} elements.");
        }
    }

    /// <summary>
    /// The position that each row or column stands for, or null if they have no labels, or are only numbered.
    /// </summary>
    private static int[]? Places(
        TableFile file,
        Stratum stratum,
        (string Cell, int Line)[]? labels,
        int count,
        string kind
    )
    {
        var matcher = new LabelMatcher(stratum);
        bool CountsFrom(int first) =>
            labels.Index().All(label => Counter().Match(label.Item.Cell).Groups[1].Value == $"{first + label.Index}");
        if (
            labels is null
            || (
                count == stratum.Count
                && (CountsFrom(0) || CountsFrom(1))
                && labels.Any(label => matcher.Find(label.Cell) is null)
            )
        )
        {
            return null;
        }
        List<int> places = [];
        HashSet<int> seen = [];
        foreach ((string cell, int line) in labels)
        {
            int? place = matcher.Find(cell) ?? (matcher.IsExcepted(cell) ? LeftOut : null);
            if (place is null || (!seen.Add(place.Value) && place != LeftOut))
            {
                file.Problems.Add(
                    line,
                    place is null ? matcher.Unknown(cell) : $"'{cell}' has more than one {kind}. Keep one."
                );
            }
            places.Add(place ?? 0);
        }
        foreach (string missing in stratum.Labels.Where((_, position) => !seen.Contains(position)).Take(5))
        {
            file.Problems.Add(0, $"There is no {kind} for '{missing}' of {stratum.Name}.");
        }
        return [.. places];
    }

    /// <summary>What R and pandas write for a row or column that has no name.</summary>
    [GeneratedRegex(@"^(?:V|X|\[,?)?([0-9]+)(?:,?\])?$")]
    private static partial Regex Counter();
}

using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Models.Data;

/// <summary>A table with a column for each index of a key, and a row for each element.</summary>
internal sealed class LongTable(TableFile file, IReadOnlyList<StratumIndex> indices)
{
    private readonly LabelMatcher[] matchers = [.. indices.Select(index => new LabelMatcher(index.Stratum))];
    private readonly Stratum[] strata = [.. indices.Select(index => index.Stratum)];

    /// <summary>The column of each index, or −1. Where one name serves twice, R and pandas number the second.</summary>
    public int[] IndexColumns { get; } = FindIndices(file, indices);

    public static bool IsNamed(string cell, string name) => cell.Equals(name, StringComparison.OrdinalIgnoreCase);

    public static Func<string, bool> Expecting(IEnumerable<StratumIndex> indices, params string?[] others) =>
        cell =>
            indices
                .SelectMany(index => new[] { index.Name, index.Stratum.Name })
                .Concat(others)
                .Any(name => name is not null && IsNamed(cell, name));

    /// <summary>The column with that name or, with none given, the only one that is left.</summary>
    public int ValueColumn(string? name, params int[] taken)
    {
        foreach ((int _, StratumIndex index) in IndexColumns.Zip(indices).Where(pair => pair.First < 0))
        {
            file.Problems.Add(
                0,
                $"There is no column '{index.Name}', to hold the labels of {index.Stratum.Name}. "
                    + $"The columns are: {Columns()}."
            );
        }
        int[] rest =
        [
            .. Enumerable
                .Range(0, file.Header.Length)
                .Except([.. IndexColumns, .. taken])
                .Where(column => file.Header[column] is not ("" or "__index_level_0__" or "Unnamed: 0")),
        ];
        int[] found =
            name is null ? rest
            : Array.FindAll(rest, column => file.Header[column] == name) is [_, ..] exact ? exact
            : Array.FindAll(rest, column => IsNamed(file.Header[column], name));
        if (found.Length != 1 && file.Problems.Count == 0)
        {
            file.Problems.Add(
                0,
                name is null
                        ? $"Say which column holds the values, with column = \"...\". The columns are: {Columns()}."
                    : found.Length > 1 ? $"Column '{name}' appears more than once. Keep one."
                    : $"There is no column '{name}'.{Spelling.Hint(name, rest.Select(column => file.Header[column]))}"
            );
        }
        file.Problems.ThrowIfAny();
        return found[0];
    }

    /// <summary>The rank of the element that a row's first cells name, or null after an error.</summary>
    public int? RankOf(TableRow row)
    {
        int?[] positions = [.. matchers.Select((matcher, k) => matcher.Find(row.Cells[k]))];
        foreach (int k in Enumerable.Range(0, positions.Length).Where(k => positions[k] is null))
        {
            file.Problems.Add(row.Line, matchers[k].Unknown(row.Cells[k]));
        }
        return positions.Contains(null)
            ? null
            : (int)Family.Rank(strata, [.. positions.Select(position => position!.Value)]);
    }

    /// <summary>The values by rank, with NaN where there is no row.</summary>
    public double[] Values(string? column)
    {
        int[] columns = [.. IndexColumns, ValueColumn(column)];
        Func<TableRow, int, double> number = file.NumberReader(columns, columns[^1..]);
        double[] values = [.. Enumerable.Repeat(double.NaN, (int)Family.SizeOf(strata))];
        foreach (TableRow row in file.Rows(columns))
        {
            if (RankOf(row) is { } rank)
            {
                if (!double.IsNaN(values[rank]))
                {
                    file.Problems.Add(
                        row.Line,
                        $"'{string.Join("', '", row.Cells[..^1])}' has more than one row. Keep one."
                    );
                }
                values[rank] = number(row, indices.Count);
            }
        }
        return values;
    }

    private static int[] FindIndices(TableFile file, IReadOnlyList<StratumIndex> indices)
    {
        List<int> found = [];
        foreach (StratumIndex index in indices)
        {
            bool isOnlyOfStratum = indices.Count(other => other.Stratum == index.Stratum) == 1;
            string[] names = isOnlyOfStratum
                ? [index.Name, index.Stratum.Name]
                : [index.Name, $"{index.Name}.1", $"{index.Name}_1"];
            found.Add(
                names
                    .SelectMany(name =>
                        Enumerable.Range(0, file.Header.Length).Where(column => IsNamed(file.Header[column], name))
                    )
                    .Except(found)
                    .FirstOrDefault(-1)
            );
        }

        // R and pandas leave the header of row names empty.
        return found is [-1] && file.Header is ["", _, ..] ? [0] : [.. found];
    }

    private string Columns() => Spelling.Excerpt(string.Join(", ", file.Header));
}

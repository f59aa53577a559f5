using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Models.Data;

/// <summary>
/// A table with a column of labels for each index of a key. One index may instead be spread over columns of values, one
/// for each of its labels.
/// </summary>
internal sealed class LongTable
{
    private readonly TableFile file;
    private readonly IReadOnlyList<StratumIndex> indices;
    private readonly TableSource source;
    private readonly LabelMatcher[] matchers;
    private readonly Stratum[] strata;

    /// <summary>The column of each index, or −1.</summary>
    private readonly int[] indexColumns;

    /// <summary>For an index that is spread, the column of each label.</summary>
    private readonly int[]? spread;
    private readonly HashSet<string> reported = [];

    public LongTable(TableFile file, IReadOnlyList<StratumIndex> indices, TableSource source)
    {
        (this.file, this.indices, this.source) = (file, indices, source);
        strata = [.. indices.Select(index => index.Stratum)];
        matchers = Array.ConvertAll(strata, stratum => new LabelMatcher(stratum));
        file.Comments.Labels.AddRange(matchers.Select(matcher => (Func<string, bool>)matcher.Knows));
        indexColumns = FindIndices();
        spread =
            source.Column is null && indexColumns.Count(column => column < 0) == 1
                ? FindSpread(Array.IndexOf(indexColumns, -1))
                : null;

        // R and pandas leave the header of row names empty.
        indexColumns = spread is null && indexColumns is [-1] && file.Header is ["", _, ..] ? [0] : indexColumns;
    }

    public bool HasAllIndices => spread is not null || !indexColumns.Contains(-1);

    /// <summary>The columns of labels. They come first in a row that <see cref="ElementsOf"/> is given.</summary>
    public int[] LabelColumns => field ??= [.. indexColumns.Where(column => column >= 0)];

    /// <summary>
    /// The columns of values: those of a spread index, the one that is named, or the only one that is left.
    /// </summary>
    public int[] ValueColumns(int[] taken)
    {
        foreach (
            (int _, StratumIndex index) in indexColumns.Zip(indices).Where(pair => pair.First < 0 && spread is null)
        )
        {
            file.Problems.Add(
                0,
                $"There is no column '{index.Name}', to hold the labels of {index.Stratum.Name}, nor a column for each label. "
                    + $"Name it with labels = {{ {index.Name} = \"...\" }}. The columns are: {file.ColumnNames}."
            );
        }

        file.Problems.ThrowIfAny();
        int[] rest = Unused(taken);
        return spread
            ?? (
                source.Column is { } name
                    ? file.Find(name) < 0
                        ? throw file.Refusal(
                            0,
                            $"There is no column '{name}'.{Spelling.Hint(name, rest.Select(column => file.Header[column]))}"
                        )
                        : [file.Require(name, "column")]
                    : rest.Length == 1
                        ? rest
                        : throw file.Refusal(
                            0,
                            $"Say which column holds the values, with column = \"...\". The columns are: {file.ColumnNames}."
                        )
            );
    }

    /// <summary>
    /// The rank of each element that a row gives, with the cell of its value. The values end the row.
    /// </summary>
    public IEnumerable<(int Rank, int Cell)> ElementsOf(TableRow row)
    {
        var positions = new int[indices.Count];
        for (int k = 0, cell = 0; k < positions.Length; k++)
        {
            string? label = indexColumns[k] < 0 ? null : row.Cells[cell++];
            if (label is not null && (positions[k] = matchers[k].Find(label) ?? -1) < 0)
            {
                if (!matchers[k].IsExcepted(label) && reported.Add(label))
                {
                    file.Problems.Add(row.Line, matchers[k].Unknown(label));
                }

                yield break;
            }
        }

        int values = spread?.Length ?? 1;
        for (int position = 0; position < values; position++)
        {
            if (spread is not null)
            {
                positions[Array.IndexOf(indexColumns, -1)] = position;
            }

            yield return ((int)Family.Rank(strata, positions), row.Cells.Length - values + position);
        }
    }

    /// <summary>What to do about rows that give the same value twice.</summary>
    public string RemedyForRepeats(int[] used) =>
        Unused(used) is [_, ..] others
            ? $"Choose among them with where = {{ {file.Header[others[0]]} = \"...\" }}. The other columns are: {Spelling.Excerpt(string.Join(", ", others.Select(column => file.Header[column])))}."
            : "Keep one.";

    /// <summary>The values by rank, with NaN where there is no row.</summary>
    public double[] Values()
    {
        int[] numeric = ValueColumns([]),
            columns = [.. LabelColumns, .. numeric];
        Func<TableRow, int, double> number = file.NumberReader(columns, numeric);
        double[] values = [.. Enumerable.Repeat(double.NaN, (int)Family.SizeOf(strata))];
        foreach (TableRow row in file.Rows(columns))
        {
            foreach ((int rank, int cell) in ElementsOf(row))
            {
                string element =
                    LabelColumns.Length == 0
                        ? "The table"
                        : $"'{string.Join("', '", row.Cells[..LabelColumns.Length])}'";
                values[rank] = double.IsNaN(values[rank])
                    ? number(row, cell)
                    : throw file.Refusal(row.Line, $"{element} has more than one row. {RemedyForRepeats(numeric)}");
            }
        }

        return values;
    }

    public int[] Unused(int[] taken) =>
        [
            .. Enumerable
                .Range(0, file.Header.Length)
                .Except([.. indexColumns, .. taken])
                .Where(column => file.Header[column] is not ("" or "__index_level_0__" or "Unnamed: 0"))
                .Where(column =>
                    !file.IsFilteredBy(column)
                    || source.Where.Any(pair => pair.Value.Length > 1 && file.Find(pair.Key) == column)
                ),
        ];

    /// <summary>Where one name serves twice, R and pandas number the second.</summary>
    private int[] FindIndices()
    {
        List<int> found = [];
        foreach (StratumIndex index in indices)
        {
            string[] names =
                index.IsCalled(index.Stratum.Name, indices) && strata.Count(other => other == index.Stratum) == 1
                    ? [index.Name, index.Stratum.Name]
                    : [index.Name, $"{index.Name}.1", $"{index.Name}_1"];
            found.Add(
                source.Labels.FirstOrDefault(pair => index.IsCalled(pair.Key, indices)).Value is { } given
                    ? file.Require(given, "labels")
                    : names
                        .SelectMany(name =>
                            Enumerable
                                .Range(0, file.Header.Length)
                                .Where(column => name.Equals(file.Header[column], StringComparison.OrdinalIgnoreCase))
                        )
                        .Except(found)
                        .FirstOrDefault(-1)
            );
        }

        return [.. found];
    }

    private int[]? FindSpread(int index)
    {
        ILookup<int?, int> byPosition = Enumerable
            .Range(0, file.Header.Length)
            .ToLookup(column => matchers[index].Find(file.Header[column]));
        int[][] columns =
        [
            .. Enumerable.Range(0, strata[index].Count).Select(position => byPosition[position].ToArray()),
        ];
        return columns.Any(alike => alike.Length == 0) ? null
            : columns.FirstOrDefault(alike => alike.Length > 1) is [var twice, ..]
                ? throw file.Refusal(0, $"'{file.Header[twice]}' has more than one column. Keep one.")
            : Array.ConvertAll(columns, alike => alike[0]);
    }
}

using TyphoidEnsemble.Models.Strata;

namespace TyphoidEnsemble.Models.Data;

/// <summary>Finds a label from a file whose row is the sum of all the others, and so would count everybody twice.</summary>
internal sealed class SummedRows
{
    private const int FewestOthers = 3;

    /// <summary>By stratum and file, the positions that have been such a sum in every column so far.</summary>
    private readonly Dictionary<(Stratum Stratum, string File), int[]> suspects = [];

    public IEnumerable<(Stratum Stratum, string Label)> Found =>
        from files in suspects.GroupBy(pair => pair.Key.Stratum)
        let own = files.Where(pair => pair.Key.File == files.Key.File).ToArray()
        from position in (own.Length > 0 ? own : [.. files])
            .Select(pair => pair.Value)
            .Aggregate((some, others) => [.. some.Intersect(others)])
        select (files.Key, files.Key.Labels[position]);

    /// <param name="file">The file.</param>
    /// <param name="strata">Those of its table.</param>
    /// <param name="values">By the rank of their element and their time. A row that is not there has NaN.</param>
    public void Note(string file, Stratum[] strata, IEnumerable<(int Rank, double Time, double Value)> values)
    {
        foreach (
            (int k, Stratum stratum) in strata
                .Index()
                .Where(pair => pair.Item is { File: not null, Count: > FewestOthers })
        )
        {
            int stride = (int)Family.SizeOf(strata[(k + 1)..]);
            int Position(int rank) => rank / stride % stratum.Count;
            int[] left = suspects.GetValueOrDefault((stratum, file)) ?? [.. Enumerable.Range(0, stratum.Count)];
            foreach (
                var column in values
                    .Where(cell => double.IsFinite(cell.Value))
                    .GroupBy(cell => (cell.Rank - (stride * Position(cell.Rank)), cell.Time))
            )
            {
                double half = column.Sum(cell => cell.Value) / 2;
                if (column.Any(cell => cell.Value != 0))
                {
                    suspects[(stratum, file)] = left = [
                        .. column
                            .Where(cell =>
                                half > 0
                                && Math.Abs(cell.Value - half) <= 1e-9 * half
                                && column.Count(other => other.Value > 0) > 2
                            )
                            .Select(cell => Position(cell.Rank))
                            .Intersect(left),
                    ];
                }
            }
        }
    }
}

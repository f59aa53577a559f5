using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Stiff;

/// <summary>
/// Where a sparse matrix's LU factors have entries, when unknowns are eliminated in the order of minimum degree (Tinney
/// and Walker 1967). The pattern is taken as symmetric.
/// </summary>
internal sealed class SparseFactors
{
    /// <summary>With this many entries, a vector of paths takes about 128 MB.</summary>
    private const int MostEntries = 1 << 22;

    /// <summary>The unknowns in their order, each with the later ones that its row and column hold.</summary>
    private readonly List<(int Unknown, int[] Later)> pivots = [];

    public int Entries { get; private set; }

    /// <summary>The multiplications of one factorisation.</summary>
    public double Work { get; private set; }

    /// <summary>Returns null if the factors would be too large.</summary>
    /// <param name="rows">By row, the columns of the matrix's own entries.</param>
    public static SparseFactors? Of(IReadOnlyList<IEnumerable<int>> rows)
    {
        HashSet<int>?[] neighbours = [.. rows.Select(_ => new HashSet<int>())];
        for (int row = 0; row < rows.Count; row++)
        {
            foreach (int column in rows[row].Where(column => column != row))
            {
                neighbours[row]!.Add(column);
                neighbours[column]!.Add(row);
            }
        }

        var factors = new SparseFactors();
        var waiting = new SortedSet<(int Degree, int Unknown)>(neighbours.Select((own, i) => (own!.Count, i)));
        while (waiting.Count > 0 && factors.Entries <= MostEntries)
        {
            int pivot = waiting.Min.Unknown;
            waiting.Remove(waiting.Min);
            int[] later = [.. neighbours[pivot]!];
            neighbours[pivot] = null;
            foreach (int other in later)
            {
                HashSet<int> own = neighbours[other]!;
                waiting.Remove((own.Count, other));
                own.Remove(pivot);

                // One that touches all the others gains nothing, which is the usual case near the end.
                if (own.Count < waiting.Count)
                {
                    own.UnionWith(later);
                    own.Remove(other);
                }

                waiting.Add((own.Count, other));
            }

            factors.pivots.Add((pivot, later));
            factors.Entries += 1 + (2 * later.Length);
            factors.Work += (double)later.Length * later.Length;
        }

        return factors.Entries <= MostEntries ? factors : null;
    }

    /// <summary>The pattern, laid out as <see cref="SparseTable"/> says.</summary>
    /// <param name="sourceOf">Where the matrix's value for a row and a column is kept.</param>
    public int[] Table(Func<int, int, int> sourceOf)
    {
        Dictionary<int, int> places = pivots.Index().ToDictionary(pair => pair.Item.Unknown, pair => pair.Index);
        List<int>[] earlier = [.. pivots.Select(_ => new List<int>())];
        (List<int> rows, List<int> entries) = ([], []);
        foreach ((int place, (int unknown, int[] later)) in pivots.Index())
        {
            int first = entries.Count / SparseTable.EntryFields;
            rows.AddRange([unknown, first, first + earlier[place].Count]);
            int[] laterPlaces = [.. later.Select(other => places[other]).Order()];
            foreach (int column in earlier[place].Append(place).Concat(laterPlaces))
            {
                entries.AddRange([column, sourceOf(unknown, pivots[column].Unknown)]);
            }

            Array.ForEach(laterPlaces, other => earlier[other].Add(place));
        }

        return [.. rows, 0, Entries, 0, .. entries];
    }
}

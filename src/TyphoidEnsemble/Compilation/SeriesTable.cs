using System.Runtime.InteropServices;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>A series that a kernel follows.</summary>
/// <param name="Variants">The versions of it among which scenarios choose.</param>
/// <param name="Position">The slot that holds the path's row in the table.</param>
internal sealed record SeriesCursor(TimeSeries[] Variants, int Position);

/// <summary>
/// The pieces of a program's series up to a horizon, a row for each. Kernels are given it at run time.
/// </summary>
internal sealed class SeriesTable
{
    /// <summary>
    /// The columns. A piece ends at the start of the next row's. Its outlook is itself and the next few pieces: their
    /// lowest and highest values, and when they end.
    /// </summary>
    public const int Start = 0,
        Value = 1,
        Rise = 2,
        InverseLength = 3,
        OutlookLow = 4,
        OutlookHigh = 5,
        OutlookEnd = 6,
        RowLength = 7;

    private const int PiecesInOutlook = 5;

    /// <summary>By series, its cursor's slot, and where the rows of each variant begin.</summary>
    private readonly (int Position, int[] FirstRows)[] cursors;

    public SeriesTable(IReadOnlyList<SeriesCursor> series, double until)
    {
        List<double> numbers = [];
        int Append(TimeSeries variant)
        {
            int first = numbers.Count;
            Piece[] pieces = [.. variant.Pieces(until)];
            foreach ((int k, Piece piece) in pieces.Index())
            {
                int beyond = Math.Min(k + PiecesInOutlook, pieces.Length);
                (double low, double high) = (piece.Value, piece.Value);
                foreach (Piece later in pieces.AsSpan(k..beyond))
                {
                    low = Math.Min(low, later.Value + Math.Min(later.Rise, 0));
                    high = Math.Max(high, later.Value + Math.Max(later.Rise, 0));
                }

                double end = beyond < pieces.Length ? pieces[beyond].Start : double.PositiveInfinity;
                numbers.AddRange([piece.Start, piece.Value, piece.Rise, 1 / piece.Length, low, high, end]);
            }

            numbers.AddRange([double.PositiveInfinity, 0, 0, 0, 0, 0, double.PositiveInfinity]);
            return first;
        }

        cursors = [.. series.Select(cursor => (cursor.Position, Array.ConvertAll(cursor.Variants, Append)))];

        // Lanes that hold no path walk through the table too, and must find an end.
        numbers.Add(double.PositiveInfinity);
        numbers.CopyTo(Numbers = GC.AllocateArray<double>(numbers.Count, pinned: true));
    }

    public double[] Numbers { get; }

    /// <summary>Where the numbers are, for as long as this object lives.</summary>
    public nint Address => Marshal.UnsafeAddrOfPinnedArrayElement(Numbers, 0);

    /// <summary>
    /// Replaces the number of the variant in each cursor by the row just before that variant's first.
    /// </summary>
    public void PointCursors(Span<double> slots)
    {
        foreach ((int position, int[] firstRows) in cursors)
        {
            slots[position] = firstRows[(int)slots[position]] - RowLength;
        }
    }
}

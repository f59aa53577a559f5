using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Storage;

/// <summary>One point's totals as bytes. Whole numbers take seven bits a byte, since most bins hold little.</summary>
internal static class TotalsFormat
{
    public static void Write(Totals totals, BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(totals.LostInBurnIn);
        writer.Write7BitEncodedInt64(totals.BurntIn);
        writer.Write(totals.EffectiveStarts);
        writer.Write(totals.LogSurvival);
        writer.Write(ChainsJson.Write(totals.Chains));

        WriteCounts([.. totals.Paths.Ranges.SelectMany(range => new[] { range.Start, range.End })], writer);
        WriteCounts(totals.Hits, writer);
        foreach (Cell cell in totals.Cells)
        {
            writer.Write7BitEncodedInt64(cell.Moments.Count);
            if (cell.Moments.Count > 0)
            {
                Array.ForEach(
                    [cell.Moments.Origin, cell.Moments.Sum, cell.Moments.SumOfSquares, cell.Min, cell.Max],
                    writer.Write
                );
                WriteCounts(cell.Counts, writer);
            }
        }

        WriteCounts([.. totals.Kept.Keys], writer);
        foreach (double[] values in totals.Kept.Values)
        {
            Array.ForEach(values, writer.Write);
        }
    }

    /// <summary>Fills totals that are empty.</summary>
    public static void Read(Totals totals, BinaryReader reader)
    {
        (totals.LostInBurnIn, totals.BurntIn) = (reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt64());
        (totals.EffectiveStarts, totals.LogSurvival) = (reader.ReadDouble(), reader.ReadDouble());
        foreach ((long index, FittedChain chain) in ChainsJson.Read(reader.ReadString()))
        {
            totals.Chains[index] = chain;
        }

        ReadPaths(totals, reader);
    }

    /// <summary>The paths that are done, their hits and cells, and those that are kept whole.</summary>
    public static void ReadPaths(Totals totals, BinaryReader reader)
    {
        foreach (long[] ends in ReadCounts(reader).Chunk(2))
        {
            totals.Paths.Add(new PathRange(ends[0], ends[1]));
        }

        Fill(totals.Hits, reader);
        foreach (Cell cell in totals.Cells)
        {
            if (reader.Read7BitEncodedInt64() is > 0 and var count)
            {
                cell.Add(new Moments(count, reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble()));
                cell.Cover(reader.ReadDouble(), reader.ReadDouble());
                Fill(cell.Counts, reader);
            }
        }

        foreach (long path in ReadCounts(reader))
        {
            totals.Kept[path] = [.. totals.Cells.Select(_ => reader.ReadDouble())];
        }
    }

    private static void WriteCounts(ReadOnlySpan<long> counts, BinaryWriter writer)
    {
        writer.Write7BitEncodedInt(counts.Length);
        foreach (long count in counts)
        {
            writer.Write7BitEncodedInt64(count);
        }
    }

    private static long[] ReadCounts(BinaryReader reader) =>
        [.. Enumerable.Range(0, reader.Read7BitEncodedInt()).Select(_ => reader.Read7BitEncodedInt64())];

    private static void Fill(Span<long> counts, BinaryReader reader)
    {
        long[] stored = ReadCounts(reader);
        (
            stored.Length == counts.Length
                ? stored
                : throw new InvalidDataException("Its tables do not have the sizes that its record implies.")
        ).CopyTo(counts);
    }
}

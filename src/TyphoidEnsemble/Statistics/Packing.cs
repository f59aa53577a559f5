namespace TyphoidEnsemble.Statistics;

/// <summary>Cells and counts as bytes. Whole numbers take seven bits a byte, since most bins hold little.</summary>
internal static class Packing
{
    public static void Write(Cell cell, BinaryWriter writer)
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

    /// <summary>Fills a cell that is empty.</summary>
    public static void Read(Cell cell, BinaryReader reader)
    {
        if (reader.Read7BitEncodedInt64() is > 0 and var count)
        {
            cell.Add(new Moments(count, reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble()));
            cell.Cover(reader.ReadDouble(), reader.ReadDouble());
            Fill(cell.Counts, reader);
        }
    }

    public static void WriteCounts(ReadOnlySpan<long> counts, BinaryWriter writer)
    {
        writer.Write7BitEncodedInt(counts.Length);
        foreach (long count in counts)
        {
            writer.Write7BitEncodedInt64(count);
        }
    }

    public static long[] ReadCounts(BinaryReader reader) =>
        [.. Enumerable.Range(0, reader.Read7BitEncodedInt()).Select(_ => reader.Read7BitEncodedInt64())];

    public static void Fill(Span<long> counts, BinaryReader reader)
    {
        long[] stored = ReadCounts(reader);
        (
            stored.Length == counts.Length
                ? stored
                : throw new InvalidDataException("Its tables do not have the sizes that its record implies.")
        ).CopyTo(counts);
    }
}

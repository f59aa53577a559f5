using TyphoidEnsemble.Statistics;
using static TyphoidEnsemble.Statistics.Packing;

namespace TyphoidEnsemble.Storage;

/// <summary>One point's totals as bytes. </summary>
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
            Packing.Write(cell, writer);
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
            Packing.Read(cell, reader);
        }

        foreach (long path in ReadCounts(reader))
        {
            totals.Kept[path] = [.. totals.Cells.Select(_ => reader.ReadDouble())];
        }
    }
}

using System.IO.Hashing;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>Where the values of one block are.</summary>
internal readonly record struct StoredBlock(SafeFileHandle File, long Offset, int Point, PathRange Paths, int Values)
{
    public FinalBlock Read()
    {
        var values = new double[Values];
        RandomAccess.Read(File, MemoryMarshal.AsBytes(values.AsSpan()), Offset);
        return new FinalBlock(Paths, values);
    }
}

/// <summary>
/// The format of the rows of --per-path: a signature, the format version and the run's identity, and then blocks. A
/// block is its point, first path, paths and values, as four 64-bit numbers, then those values, and last a checksum
/// that is keyed by the run's identity.
/// </summary>
internal static class FinalsFile
{
    private const int BlockHeadBytes = 4 * sizeof(long),
        ChecksumBytes = sizeof(ulong);

    public static byte[] Head(Guid run, int format = RunRecord.Format) =>
        [.. "TYPHROWS"u8, .. BitConverter.GetBytes(format), .. run.ToByteArray()];

    public static byte[] Bytes(Guid run, int point, FinalBlock block)
    {
        byte[] bytes =
        [
            .. MemoryMarshal.AsBytes<long>([point, block.Paths.Start, block.Paths.Count, block.Values.Length]),
            .. MemoryMarshal.AsBytes(block.Values.AsSpan()),
            .. new byte[ChecksumBytes],
        ];
        BitConverter.TryWriteBytes(bytes.AsSpan(^ChecksumBytes), Checksum(run, bytes.AsSpan(..^ChecksumBytes)));
        return bytes;
    }

    public static StoredBlock BlockAt(SafeFileHandle file, long start, int point, FinalBlock block) =>
        new(file, start + BlockHeadBytes, point, block.Paths, block.Values.Length);

    /// <summary>
    /// The sound blocks of one run, up to the first that is cut short or damaged. Another run's file has none.
    /// </summary>
    /// <param name="file">The file.</param>
    /// <param name="run">The run's identity.</param>
    /// <param name="expected">What the file must begin with. If that is nothing, its blocks have no checksums.</param>
    public static IEnumerable<StoredBlock> Blocks(SafeFileHandle file, Guid run, byte[] expected)
    {
        var found = new byte[expected.Length];
        RandomAccess.Read(file, found, 0);
        bool isChecked = expected.Length > 0;
        (long end, long offset, var head) = (RandomAccess.GetLength(file), expected.Length, new long[4]);
        while (
            found.AsSpan().SequenceEqual(expected)
            && RandomAccess.Read(file, MemoryMarshal.AsBytes(head.AsSpan()), offset) == BlockHeadBytes
            && head is [>= 0 and < int.MaxValue, >= 0, > 0, >= 0]
            && head[3] <= Math.Min(end - offset - BlockHeadBytes, int.MaxValue / 2) / sizeof(double)
        )
        {
            int length = BlockHeadBytes + ((int)head[3] * sizeof(double)) + (isChecked ? ChecksumBytes : 0);
            if (isChecked && !IsSound(file, offset, length, run))
            {
                yield break;
            }

            yield return new StoredBlock(
                file,
                offset + BlockHeadBytes,
                (int)head[0],
                new PathRange(head[1], head[1] + head[2]),
                (int)head[3]
            );
            offset += length;
        }
    }

    private static bool IsSound(SafeFileHandle file, long offset, int length, Guid run)
    {
        var bytes = new byte[length];
        return RandomAccess.Read(file, bytes, offset) == length
            && BitConverter.ToUInt64(bytes.AsSpan(^ChecksumBytes)) == Checksum(run, bytes.AsSpan(..^ChecksumBytes));
    }

    private static ulong Checksum(Guid run, ReadOnlySpan<byte> bytes) =>
        XxHash3.HashToUInt64(bytes, BitConverter.ToInt64(run.ToByteArray()));
}

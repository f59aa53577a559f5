using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>
/// Each path's values at the horizon, on disk, in blocks as they were finished. A block is its point, first path, paths
/// and values, as four 64-bit numbers, and then those values. Of blocks that overlap, the later counts.
/// </summary>
internal sealed class FinalsSpool
{
    private const int HeaderBytes = 4 * sizeof(long);
    private readonly List<Block> blocks = [];
    private readonly Lock writing = new();
    private SafeFileHandle? target;
    private long length;

    /// <summary>Takes in the whole blocks of a file, if there is one.</summary>
    public void Include(string path)
    {
        if (File.Exists(path))
        {
            Scan(File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete));
        }
    }

    /// <summary>Has new blocks go to the end of a file, and not to a temporary one.</summary>
    public void ContinueIn(string path, bool isNew)
    {
        target = File.OpenHandle(
            path,
            isNew ? FileMode.Create : FileMode.OpenOrCreate,
            FileAccess.ReadWrite,
            FileShare.ReadWrite | FileShare.Delete
        );
        RandomAccess.SetLength(target, length = Scan(target));
    }

    public void Add(int point, FinalBlock block)
    {
        lock (writing)
        {
            target ??= File.OpenHandle(
                Path.GetTempFileName(),
                FileMode.Create,
                FileAccess.ReadWrite,
                FileShare.None,
                FileOptions.DeleteOnClose
            );
            RandomAccess.Write(target, Bytes(point, block), length);
            blocks.Add(new Block(target, length + HeaderBytes, point, block.Paths, block.Values.Length));
            length += HeaderBytes + (block.Values.Length * sizeof(double));
        }
    }

    public void Flush()
    {
        if (target is not null)
        {
            RandomAccess.FlushToDisk(target);
        }
    }

    /// <summary>The blocks of the paths that the totals hold, in order.</summary>
    /// <exception cref="InputException">Some are missing.</exception>
    public IEnumerable<(int Point, FinalBlock Block)> Read(Totals[] totals)
    {
        RangeSet[] found = [.. totals.Select(_ => new RangeSet())];
        List<Block> live = [];
        foreach (Block block in Enumerable.Reverse(blocks).Where(block => block.Point < totals.Length))
        {
            if (
                !totals[block.Point].Paths.Missing(block.Paths).Any()
                && found[block.Point].Missing(block.Paths).FirstOrDefault() == block.Paths
            )
            {
                found[block.Point].Add(block.Paths);
                live.Add(block);
            }
        }
        return found.Zip(totals).Any(pair => pair.First.Count != pair.Second.Paths.Count)
            ? throw new InputException(
                "Some rows of --per-path are missing: "
                    + "a file ending in finals.state is damaged or was not copied with the run."
            )
            : live.OrderBy(block => (block.Point, block.Paths.Start))
                .Select(block =>
                {
                    var values = new double[block.Values];
                    RandomAccess.Read(block.File, MemoryMarshal.AsBytes(values.AsSpan()), block.Offset);
                    return (block.Point, new FinalBlock(block.Paths, values));
                });
    }

    public void CopyTo(Stream stream, Totals[] totals)
    {
        foreach ((int point, FinalBlock block) in Read(totals))
        {
            stream.Write(Bytes(point, block));
        }
    }

    private static byte[] Bytes(int point, FinalBlock block) =>
        [
            .. MemoryMarshal.AsBytes<long>([point, block.Paths.Start, block.Paths.Count, block.Values.Length]),
            .. MemoryMarshal.AsBytes(block.Values.AsSpan()),
        ];

    /// <summary>Returns where the last whole block ends.</summary>
    private long Scan(SafeFileHandle file)
    {
        (long end, long offset, var header) = (RandomAccess.GetLength(file), 0, new long[4]);
        while (
            RandomAccess.Read(file, MemoryMarshal.AsBytes(header.AsSpan()), offset) == HeaderBytes
            && header is [>= 0 and < int.MaxValue, >= 0, > 0, >= 0]
            && header[3] <= (end - offset - HeaderBytes) / sizeof(double)
        )
        {
            blocks.Add(
                new Block(
                    file,
                    offset + HeaderBytes,
                    (int)header[0],
                    new PathRange(header[1], header[1] + header[2]),
                    (int)header[3]
                )
            );
            offset += HeaderBytes + (header[3] * sizeof(double));
        }
        return offset;
    }

    private readonly record struct Block(SafeFileHandle File, long Offset, int Point, PathRange Paths, int Values);
}

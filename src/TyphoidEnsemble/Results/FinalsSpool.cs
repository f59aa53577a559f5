using Microsoft.Win32.SafeHandles;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>
/// Each path's values at the horizon, on disk, in blocks as they were finished. Of blocks that overlap, the later
/// counts.
/// </summary>
/// <param name="identity">Tells this run's files from those of any other.</param>
internal sealed class FinalsSpool(Guid identity)
{
    private readonly List<SafeFileHandle> files = [];
    private readonly List<StoredBlock> blocks = [];
    private readonly Lock writing = new();
    private SafeFileHandle? target;
    private string targetPath = "";
    private long length;

    public Guid Identity => identity;

    /// <summary>Takes in the sound blocks that this run has in a file, if there is such a file.</summary>
    public void Include(string path)
    {
        if (File.Exists(path))
        {
            SafeFileHandle file = File.OpenHandle(
                path,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            );
            files.Add(file);
            blocks.AddRange(FinalsFile.Blocks(file, identity, FinalsFile.Head(identity)));
        }
    }

    /// <summary>Takes over the blocks of a shard, with its files.</summary>
    public void Absorb(FinalsSpool other)
    {
        files.AddRange(other.files);
        blocks.AddRange(other.blocks);
    }

    /// <summary>Has new blocks go to the end of a file that <see cref="CopyTo"/> wrote, and not to a temporary one.
    /// </summary>
    public void ContinueIn(string path)
    {
        target = File.OpenHandle(
            targetPath = path,
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.ReadWrite | FileShare.Delete
        );
        files.Add(target);
        length = RandomAccess.GetLength(target);
    }

    /// <exception cref="SimulationException">Writing failed.</exception>
    public void Add(int point, FinalBlock block)
    {
        byte[] bytes = FinalsFile.Bytes(identity, point, block);
        lock (writing)
        {
            try
            {
                if (target is null)
                {
                    target = File.OpenHandle(
                        targetPath = Path.GetTempFileName(),
                        FileMode.Create,
                        FileAccess.ReadWrite,
                        FileShare.None,
                        FileOptions.DeleteOnClose
                    );
                    files.Add(target);
                }

                RandomAccess.Write(target, bytes, length);
            }
            catch (Exception error) when (WriteFailure.Is(error))
            {
                throw WriteFailure.Explain(
                    $"each path's outcomes to '{targetPath}'",
                    error,
                    "The rows that were there are unchanged."
                );
            }

            blocks.Add(FinalsFile.BlockAt(target, length, point, block));
            length += bytes.Length;
        }
    }

    /// <summary>Lets go of the files now. Until then, Windows cannot delete their folder.</summary>
    public void Close() => files.ForEach(file => file.Dispose());

    public void Flush()
    {
        if (target is not null)
        {
            RandomAccess.FlushToDisk(target);
        }
    }

    /// <summary>The blocks of the paths that the totals hold, in order.</summary>
    /// <exception cref="InputException">All are needed, and some are missing.</exception>
    public IEnumerable<(int Point, FinalBlock Block)> Read(Totals[] totals, bool needsAll)
    {
        RangeSet[] found = [.. totals.Select(_ => new RangeSet())];
        List<StoredBlock> live = [];
        foreach (StoredBlock block in Enumerable.Reverse(blocks).Where(block => block.Point < totals.Length))
        {
            bool isCounted = !totals[block.Point].Paths.Missing(block.Paths).Any();
            if (isCounted && found[block.Point].Missing(block.Paths).FirstOrDefault() == block.Paths)
            {
                found[block.Point].Add(block.Paths);
                live.Add(block);
            }
        }

        return needsAll && found.Zip(totals).Any(pair => pair.First.Count != pair.Second.Paths.Count)
            ? throw new InputException(
                "Some rows of --per-path are missing: a file ending in finals.state is damaged, is from another run, "
                    + "or was not copied with the run. Restore it from a copy, or run again."
            )
            : live.OrderBy(block => (block.Point, block.Paths.Start)).Select(block => (block.Point, block.Read()));
    }

    /// <summary>Writes a whole file, with the rows of the paths that the totals hold.</summary>
    public void CopyTo(Stream stream, Totals[] totals, bool needsAll)
    {
        stream.Write(FinalsFile.Head(identity));
        foreach ((int point, FinalBlock block) in Read(totals, needsAll))
        {
            stream.Write(FinalsFile.Bytes(identity, point, block));
        }
    }
}

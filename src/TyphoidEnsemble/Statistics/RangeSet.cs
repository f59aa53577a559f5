namespace TyphoidEnsemble.Statistics;

/// <summary>The paths from <paramref name="Start"/> up to but not including <paramref name="End"/>.</summary>
internal readonly record struct PathRange(long Start, long End)
{
    public PathRange Before(long path) => new(Math.Min(Start, path), Math.Min(End, path));

    public long Count => End - Start;
}

/// <summary>A set of paths, as sorted ranges that do not touch.</summary>
internal sealed class RangeSet
{
    private readonly List<PathRange> ranges = [];

    public IReadOnlyList<PathRange> Ranges => ranges;

    public long Count { get; private set; }

    /// <exception cref="InvalidOperationException">A path would be counted twice.</exception>
    public void Add(PathRange range)
    {
        int next = ranges.Count;
        while (next > 0 && ranges[next - 1].Start >= range.End)
        {
            next--;
        }

        if (next > 0 && ranges[next - 1].End > range.Start)
        {
            throw new InvalidOperationException(
                $"Some of the paths {range.Start} to {range.End - 1} would be counted twice."
            );
        }

        Count += range.Count;
        if (next < ranges.Count && ranges[next].Start == range.End)
        {
            range = range with { End = ranges[next].End };
            ranges.RemoveAt(next);
        }

        if (next > 0 && ranges[next - 1].End == range.Start)
        {
            ranges[next - 1] = ranges[next - 1] with { End = range.End };
        }
        else
        {
            ranges.Insert(next, range);
        }
    }

    /// <summary>The parts of a range that are not in the set.</summary>
    public IEnumerable<PathRange> Missing(PathRange wanted)
    {
        long start = wanted.Start;
        foreach (PathRange present in ranges.Append(new PathRange(wanted.End, wanted.End)))
        {
            if (Math.Min(present.Start, wanted.End) > start)
            {
                yield return new PathRange(start, Math.Min(present.Start, wanted.End));
            }

            start = Math.Max(start, present.End);
        }
    }

    public void Clear()
    {
        ranges.Clear();
        Count = 0;
    }
}

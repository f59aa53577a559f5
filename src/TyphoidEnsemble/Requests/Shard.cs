using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Requests;

/// <summary>One of some equal parts of each point's paths, counted from 1.</summary>
internal sealed record Shard(int Index, int Count)
{
    public PathRange Of(long paths) =>
        new((long)((Int128)paths * (Index - 1) / Count), (long)((Int128)paths * Index / Count));

    /// <summary>Numbers as people and Slurm write them: 1-3,7.</summary>
    public static string List(IEnumerable<int> numbers) =>
        string.Join(
            ',',
            numbers
                .Order()
                .Select((number, rank) => (number, rank))
                .GroupBy(pair => pair.number - pair.rank, pair => pair.number)
                .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}")
        );
}

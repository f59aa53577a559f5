using System.Diagnostics;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>
/// Times splitting on events of known probability, and counts how often its intervals hold the truth.
/// </summary>
internal static class RareEvents
{
    public static void PrintTimes()
    {
        foreach (RareCase known in RareCase.All)
        {
            var watch = Stopwatch.StartNew();
            EnsembleResult result = known.Estimate(new RunOptions { Seed = 1, Backend = Backend.Cpu });
            Passage last = result.Passages.Last();
            string estimate = $"{last.Probability:0.00e0} ({last.Lower:0.00e0} to {last.Upper:0.00e0})";
            Console.WriteLine(
                $"| {known.Name} | {known.Probability:0.00e0} | {estimate} | {known.MeanTime:0.00e0} | "
                    + $"{result.MeanTimes[0]:0.00e0} | {last.Paths} | {watch.Elapsed.TotalSeconds:F1} s |"
            );
        }
    }

    public static void PrintCoverage(int seeds, string[] names)
    {
        foreach (RareCase known in RareCase.All.Where(known => names.Length == 0 || names.Contains(known.Name)))
        {
            Passage[] rows =
            [
                .. ParallelEnumerable
                    .Range(1, seeds)
                    .Select(seed =>
                        known
                            .Estimate(
                                new RunOptions
                                {
                                    Seed = (ulong)seed,
                                    RelativeMargin = 0.3,
                                    Every = known.Until,
                                    Threads = 1,
                                    Backend = Backend.Cpu,
                                }
                            )
                            .Passages.Last()
                    ),
            ];
            double covered = rows.Count(row => row.Lower <= known.Probability && known.Probability <= row.Upper);
            Console.WriteLine(
                $"{known.Name}: {covered / seeds:P1} of {seeds} intervals cover the truth, "
                    + $"and the mean estimate is {rows.Average(row => row.Probability) / known.Probability:F3} of it."
            );
        }
    }
}

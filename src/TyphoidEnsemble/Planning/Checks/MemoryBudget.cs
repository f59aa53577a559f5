using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Checks;

internal static class MemoryBudget
{
    private const double CellBytes = 200,
        WholeHistogramBytes = 4096,
        RealHistogramBytes = 8192,
        BatchBytes = 128;

    /// <summary>Refuses a run whose tables would not fit in memory, and says what would shrink them.</summary>
    public static void Check(RunOptions options, double points, IReadOnlyList<bool> whole)
    {
        double times = Math.Ceiling(options.Until!.Value / options.Every!.Value) + 1,
            cells = times * whole.Count;
        int threads = (int)Math.Min(options.ThreadCount(), points * Math.Ceiling(options.Paths!.Value / 16.0));
        double perTime =
            8
            + whole.Sum(isWhole =>
                CellBytes
                + (
                    options.Paths == 1 ? 0
                    : isWhole ? WholeHistogramBytes
                    : RealHistogramBytes
                )
            );
        double tables =
            (times * perTime * (points + threads)) + (cells * BatchBytes * threads) + (points * times * CellBytes);
        double kept = points * Math.Min(options.KeepPaths, options.Paths!.Value) * ((cells * 8) + CellBytes);
        double available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes * 0.8;
        if (tables + kept > available || cells > int.MaxValue / 64)
        {
            string remedy =
                kept > tables
                    ? "Lower --keep-paths"
                    : "Raise --every, name fewer variables with "
                        + $"--record{(points > 1 ? ", run fewer points" : "")} or lower --threads";
            throw new InputException(
                $"The results would take about {((tables + kept) / 1e9).Brief(3)} GB of memory, "
                    + $"and {(available / 1e9).Brief(3)} GB is available. {remedy}."
            );
        }
    }
}

using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Studies.Splitting;

/// <summary>
/// What the replicates of splitting say of one point. They are read in order, so threads change nothing.
/// </summary>
internal sealed class RareEstimate
{
    /// <summary>An estimate that rests on fewer replicates than this, in effect, is not to be trusted.</summary>
    private const double FewestEffective = 8,
        HazardTolerance = 0.2;
    private const int Patience = 180;
    private readonly Layout layout;
    private readonly int point;
    private readonly double[][] replicates;

    public RareEstimate(RunState run, int point)
    {
        (layout, this.point) = (run.Layout, point);
        lock (run.Totals[point])
        {
            replicates = [.. run.Totals[point].Kept.Values];
        }
    }

    /// <summary>Half the 95% interval at the horizon, over the estimate.</summary>
    public double RelativeMargin => Margin(At(^1)) / At(^1).Mean();

    /// <summary>Replicates beyond the blocks of shared starts use those again, and so are not sure to narrow the interval.</summary>
    private double Widening =>
        layout.SharesStarts ? Math.Sqrt(Math.Max((double)replicates.Length / SharedStarts.Blocks, 1)) : 1;

    /// <summary>Whether more replicates would be a waste.</summary>
    public bool IsHopeless =>
        At(^1).Sum() == 0 || (replicates.Length >= Patience && Effective(At(^1)) < replicates.Length / 20.0);

    /// <summary>Why the estimate cannot be trusted, if it cannot.</summary>
    public string? Doubt =>
        At(^1).Sum() == 0
            ? $"none of the {replicates.Length} replicates arrived. "
                + "The event may be impossible by then, or the level may not lead to it"
        : IsHopeless || Effective(At(^1)) < Math.Min(FewestEffective, replicates.Length / 2.0)
            ? $"a few of the {replicates.Length} replicates carry nearly all of it, "
                + "so the level leads poorly to the event"
        : null;

    public static string MarginSoFar(RunState run) =>
        run.Points.Select(point => new RareEstimate(run, point).RelativeMargin).Where(double.IsFinite).ToArray()
            is [_, ..] margins
            ? $", margin {(100 * margins.Max()).Brief(2)}%"
            : "";

    /// <summary>
    /// A time by which too few have arrived takes its upper end from a later one, and from 1 if there is none.
    /// </summary>
    public IEnumerable<Passage> Passages()
    {
        (var rows, double ceiling, bool isTrusted) = (new Passage[layout.Times.Length], 1, Doubt is null);
        for (int k = rows.Length - 1; k >= 0; k--)
        {
            double[] values = At(k);
            bool isKnown =
                isTrusted && values.Length > 1 && Effective(values) >= Math.Min(FewestEffective, values.Length / 2.0);
            (double mean, double margin) = (values.Sum() / values.Length, Margin(values) * Widening);
            ceiling = isKnown ? Math.Min(mean + margin, 1) : ceiling;
            rows[k] = new Passage(
                layout.Points[point],
                layout.Times[k],
                values.Length,
                mean,
                isKnown ? Math.Max(mean - margin, 0) : 0,
                ceiling
            );
        }
        return rows;
    }

    /// <summary>One over the hazard in the second half of the horizon, or why there is no such time.</summary>
    public (double? Time, string? Obstacle) MeanTime()
    {
        double[] times = layout.Times;
        int end = times.Length - 1;
        int Near(double share, int first, int last) =>
            Enumerable
                .Range(first, Math.Max(last - first + 1, 1))
                .MinBy(k => Math.Abs(times[Math.Min(k, end)] - (share * layout.Until)));
        int half = Near(0.5, 1, end - 2),
            threeQuarters = Near(0.75, half + 1, end - 1);

        string? obstacle =
            layout.ChangesWithTime ? "the model changes with time"
            : layout.Points[point].VariesByPath ? "parameters are uncertain"
            : Doubt is not null ? "the estimate cannot be trusted"
            : end < 4 ? "that needs at least four output intervals"
            : null;
        if (obstacle is not null)
        {
            return (null, obstacle);
        }
        double[] Hazards(int from, int to)
        {
            (double survivors, double share) = (
                1 - At(from).Mean(),
                (At(to).Mean() - At(from).Mean()) / (1 - At(from).Mean())
            );
            double compounding = share > 1e-6 ? -Math.Log(1 - share) / share : 1;
            return
            [
                .. replicates.Select(estimate =>
                    compounding * (estimate[to] - estimate[from]) / survivors / (times[to] - times[from])
                ),
            ];
        }
        double hazard = Hazards(half, end).Mean();
        double[] changes =
        [
            .. Hazards(threeQuarters, end).Zip(Hazards(half, threeQuarters), (late, early) => late - early),
        ];
        return !(hazard > 0 && double.IsFinite(hazard))
                ? (null, "nothing is left to happen in the second half of the horizon")
            : Math.Abs(changes.Mean()) - Margin(changes) > HazardTolerance * hazard
                ? (null, "the hazard differs by over 20% between the last two quarters of the horizon")
            : (1 / hazard, null);
    }

    private static double Margin(double[] values) =>
        values.Length < 2
            ? double.NaN
            : StudentT.InvCDF(0, 1, values.Length - 1, 0.975) * values.StandardDeviation() / Math.Sqrt(values.Length);

    private static double Effective(double[] values) => Math.Pow(values.Sum(), 2) / values.Sum(value => value * value);

    private double[] At(Index time) => Array.ConvertAll(replicates, estimate => estimate[time]);
}

using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>Remembers what some filters went through: their ancestry, and each row's part in the likelihood.</summary>
/// <param name="schedule">The data.</param>
/// <param name="sizes">By filter, its particles.</param>
internal sealed class FilterHistory(DataSchedule schedule, int[] sizes) : Ancestry
{
    /// <summary>By row of the data and then by filter, for the rows that share their stop with others.</summary>
    private readonly Dictionary<int, (double Gain, double Effective)[]> shared = [];
    private double[]? logWeights;

    public override Range Rows => schedule.RowsAt.Any(rows => rows.Skip(1).Any()) ? DensityRows : 0..0;

    private Range DensityRows => Weighing.FirstDensityRow..schedule.Weighing.FirstTermRow;

    public override void Arrived(int stop, IParticles particles, IReadOnlyList<PathFault> failures)
    {
        if (schedule.RowsAt[stop].Skip(1).Any())
        {
            Apportion(stop, particles, failures);
        }
    }

    public override void Weighed(int stop, IParticles particles)
    {
        base.Weighed(stop, particles);
        logWeights = schedule.RowsAt[stop + 1].Skip(1).Any() ? particles.LogWeights() : null;
    }

    /// <summary>
    /// A row's log-likelihood given the rows before it, and the effective number of particles after it.
    /// </summary>
    public (double Gain, double Effective) Of(int row, int filter, FilterLog log)
    {
        int at = (schedule.StopOfRow[row] * sizes.Length) + filter;
        return shared.TryGetValue(row, out var parts) ? parts[filter] : (log.Gains[at], log.Effective[at]);
    }

    /// <summary>The kernel weighs a stop's rows together. This takes them one by one.</summary>
    private void Apportion(int stop, IParticles particles, IReadOnlyList<PathFault> failures)
    {
        int[] rows = [.. schedule.RowsAt[stop]];
        Array.ForEach(rows, row => shared[row] = new (double, double)[sizes.Length]);
        ISnapshot snapshot = particles.Snapshot(DensityRows);
        HashSet<long> failed = [.. failures.Select(fault => fault.Path)];
        double[][] densities =
        [
            .. Enumerable.Range(0, sizes.Max()).Select(_ => new double[schedule.Weighing.FirstDataRow]),
        ];
        for (int filter = 0, first = 0; filter < sizes.Length; first += sizes[filter++])
        {
            int size = sizes[filter];
            double[] weights = logWeights?[first..(first + size)] ?? new double[size];
            double before = Totals(weights).LogSum;
            for (int k = 0; k < size; k++)
            {
                snapshot.CopyTo(first + k, densities[k]);
                weights[k] = failed.Contains(first + k) ? double.NegativeInfinity : weights[k];
            }

            foreach (int row in rows)
            {
                for (int k = 0; k < size; k++)
                {
                    double sum = weights[k] + densities[k][Weighing.FirstDensityRow + schedule.ChannelOfRow[row]];
                    weights[k] = double.IsFinite(sum) ? sum : double.NegativeInfinity;
                }

                (double after, double effective) = Totals(weights);
                (shared[row][filter], before) = ((after - before, effective), after);
            }
        }
    }

    private static (double LogSum, double Effective) Totals(double[] logarithms)
    {
        (double top, double sum, double squares) = (logarithms.Max(), 0, 0);
        foreach (double logarithm in logarithms)
        {
            double weight = Math.Exp(logarithm - top);
            (sum, squares) = (sum + weight, squares + (weight * weight));
        }

        return double.IsFinite(top) ? (top + Math.Log(sum), sum * sum / squares) : (top, 0);
    }
}

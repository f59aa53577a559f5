using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>Remembers what some filters went through: their ancestry, each row's part in the likelihood, and their states if those fit.</summary>
/// <param name="schedule">The data.</param>
/// <param name="filters">The number of filters.</param>
/// <param name="size">The particles in each.</param>
/// <param name="keptRows">The rows of the slots to keep at each stop, if any.</param>
internal sealed class FilterHistory(DataSchedule schedule, int filters, int size, (int First, int Count)? keptRows)
    : Ancestry
{
    /// <summary>By row of the data and then by filter, for the rows that share their stop with others.</summary>
    private readonly Dictionary<int, (double Gain, double Effective)[]> shared = [];
    private double[]? logWeights;

    public List<ISnapshot> States { get; } = [];

    public override void Arrived(int stop, IParticles particles, IReadOnlyList<PathFault> failures)
    {
        if (keptRows is var (first, count))
        {
            States.Add(particles.Snapshot(first, count));
        }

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
        int at = (schedule.StopOfRow[row] * filters) + filter;
        return shared.TryGetValue(row, out var parts) ? parts[filter] : (log.Gains[at], log.Effective[at]);
    }

    /// <summary>The kernel weighs a stop's rows together. This takes them one by one.</summary>
    private void Apportion(int stop, IParticles particles, IReadOnlyList<PathFault> failures)
    {
        int[] rows = [.. schedule.RowsAt[stop]];
        Array.ForEach(rows, row => shared[row] = new (double, double)[filters]);
        ISnapshot snapshot = particles.Snapshot(Weighing.FirstDensityRow, schedule.Weighing.Channels.Count);
        HashSet<long> failed = [.. failures.Select(fault => fault.Path)];
        double[][] densities = [.. Enumerable.Range(0, size).Select(_ => new double[schedule.Weighing.FirstDataRow])];
        for (int filter = 0; filter < filters; filter++)
        {
            double[] weights = logWeights?[(filter * size)..((filter + 1) * size)] ?? new double[size];
            double before = Totals(weights).LogSum;
            for (int k = 0; k < size; k++)
            {
                snapshot.CopyTo((filter * size) + k, densities[k]);
                weights[k] = failed.Contains((filter * size) + k) ? double.NegativeInfinity : weights[k];
            }

            foreach (int row in rows)
            {
                for (int k = 0; k < size; k++)
                {
                    weights[k] =
                        weights[k] + densities[k][Weighing.FirstDensityRow + schedule.ChannelOfRow[row]] is var sum
                        && double.IsFinite(sum)
                            ? sum
                            : double.NegativeInfinity;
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

using MathNet.Numerics.LinearAlgebra;

namespace TyphoidEnsemble.Analysis;

/// <summary>
/// Holds the number infected at a level, by a cure at whatever rate that takes. It is zero at a true equilibrium.
/// </summary>
/// <param name="Origins">By infected compartment, where its cured go, if they are people.</param>
/// <param name="Counted">The compartments whose sum is held.</param>
/// <param name="Level">That sum.</param>
internal sealed record HeldPrevalence(IReadOnlyDictionary<int, int?> Origins, int[] Counted, double Level)
{
    /// <summary>What a cure at rate 1 does to each compartment.</summary>
    public double[] Cure(double[] state)
    {
        var change = new double[state.Length];
        foreach ((int infected, int? origin) in Origins)
        {
            change[infected] -= state[infected];
            change[origin ?? infected] += origin is null ? 0 : state[infected];
        }

        return change;
    }
}

/// <summary>A state at rest, with the rate of cure that holds it there.</summary>
internal sealed record Rest(double[] State, double Cure);

/// <summary>
/// Newton's method for an equilibrium, reached through implicit Euler steps that grow as long as the linearisation
/// holds (pseudo-transient continuation). Every test is relative to a compartment's own size, so units play no part.
/// </summary>
/// <param name="equations">The equations.</param>
/// <param name="free">The compartments that move.</param>
/// <param name="isOn">The transitions that act.</param>
/// <param name="laws">The sums that are conserved, each of which stands in for one equation.</param>
/// <param name="cancellation">Stops the search.</param>
internal sealed class NewtonSearch(
    MeanField equations,
    int[] free,
    Predicate<int> isOn,
    List<double[]> laws,
    CancellationToken cancellation
)
{
    /// <summary>Steps are in units of the fastest time scale. One of this length is Newton's.</summary>
    private const double NewtonReach = 1e14;

    private const double Balance = 1e-12;

    /// <summary>Follows the flow from a state until it is at rest.</summary>
    public Rest? Settle(double[] parameters, double[] start, HeldPrevalence? held = null) =>
        Search(parameters, new Rest(start, 0), start, held, reach: 0.1, mostSteps: 400);

    /// <summary>Goes from a state that is nearly at rest to the equilibrium beside it.</summary>
    /// <param name="parameters">The parameters.</param>
    /// <param name="near">That state.</param>
    /// <param name="totals">A state with the right conserved sums.</param>
    /// <param name="held">A level of infection to hold.</param>
    public Rest? Polish(double[] parameters, Rest near, double[] totals, HeldPrevalence? held = null) =>
        Search(parameters, near, totals, held, NewtonReach, mostSteps: 12);

    private static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();

    private Rest? Search(
        double[] parameters,
        Rest start,
        double[] totals,
        HeldPrevalence? held,
        double reach,
        int mostSteps
    )
    {
        (double[] x, double cure) = start;
        double[] peaks = [.. x];
        Linearisation? local = null;
        for (int step = 0; step < mostSteps && reach > 1e-12 && x.Max() < 1e40; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            local ??= Linearise(parameters, x, held, cure);
            int[] live = [.. free.Where(i => x[i] > 0 || local.Net[i] > 0)];
            bool isBalanced = live.All(i => Math.Abs(local.Net[i]) <= Balance * local.Gross[i]);
            bool hasTotals = laws.All(law =>
                Math.Abs(Dot(law, x) - Dot(law, totals))
                <= Balance * law.Zip(x, (w, count) => Math.Abs(w * count)).Sum()
            );
            if (live.Length == 0 || (isBalanced && hasTotals && reach >= NewtonReach))
            {
                return new Rest(x, cure);
            }

            double pace = live.Max(i =>
                Math.Max(Math.Abs(local.Jacobian[i, i]), x[i] > 0 ? Math.Abs(local.Net[i]) / peaks[i] : 0)
            );
            double length = reach / (pace > 0 ? pace : 1);
            if (Step(parameters, new Rest(x, cure), local, live, length, totals, held) is not { } next)
            {
                reach /= 4;
                continue;
            }

            peaks = [.. peaks.Zip(next.State, Math.Max)];
            x = [.. next.State.Select((count, i) => count < 1e-30 * peaks[i] ? 0 : count)];
            (cure, local, reach) = (next.Cure, null, Math.Min(reach * (isBalanced ? 1e3 : 4), NewtonReach));
        }

        return null;
    }

    private Linearisation Linearise(double[] parameters, double[] x, HeldPrevalence? held, double cure)
    {
        Linearisation local = equations.Linearise(parameters, x, isOn);
        foreach ((int infected, int? origin) in held?.Origins ?? new Dictionary<int, int?>())
        {
            foreach (
                (int row, int sign) in origin is null ? [(infected, -1)] : new[] { (infected, -1), (origin.Value, 1) }
            )
            {
                local.Net[row] += sign * cure * x[infected];
                local.Gross[row] += Math.Abs(cure) * x[infected];
                local.Jacobian[row, infected] += sign * cure;
            }
        }

        return local;
    }

    /// <summary>
    /// One implicit Euler step, unless it leaves the range of the linearisation or makes a count negative.
    /// </summary>
    private Rest? Step(
        double[] parameters,
        Rest from,
        Linearisation local,
        int[] live,
        double length,
        double[] totals,
        HeldPrevalence? held
    )
    {
        double[] x = from.State;
        double[] sizes =
        [
            .. live.Select(i => x[i] > 0 ? x[i] : local.Net[i] / ((1 / length) + Math.Abs(local.Jacobian[i, i]))),
        ];
        double[] relative = RelativeMoves(x, local, live, sizes, length, totals, held);
        double cure = from.Cure + (held is null ? 0 : relative[^1]);
        double[] next = [.. x];
        var moves = new double[x.Length];
        foreach ((int k, int i) in live.Index())
        {
            moves[i] = relative[k] * sizes[k];
            next[i] = Math.Max(x[i] + moves[i], 0);
            if (!(x[i] + moves[i] >= -1e-9 * sizes[k]) || !double.IsFinite(moves[i]))
            {
                return null;
            }
        }

        (double[] net, double[] gross) = equations.Balance(parameters, next, isOn);
        double[] cured = held?.Cure(next) ?? new double[x.Length];
        bool Holds(int i) =>
            Math.Abs(net[i] + (cure * cured[i]) - (moves[i] / length))
            <= 0.3 * (gross[i] + local.Gross[i] + Math.Abs(cure * cured[i]));
        if (length < 1e9 / local.Jacobian.Diagonal().AbsoluteMaximum() && !live.All(Holds))
        {
            return null;
        }

        // What only accumulates keeps count of what has flowed into it.
        foreach (int sink in Enumerable.Range(0, x.Length).Except(equations.Active).Except(equations.Model.Infected))
        {
            next[sink] = Math.Min(Math.Max(x[sink] + (length * net[sink]), 0), 1e39);
        }

        return new Rest(next, cure);
    }

    /// <summary>
    /// Solves the step's linear system for each move over its compartment's size, and last for the change of the cure.
    /// </summary>
    private double[] RelativeMoves(
        double[] x,
        Linearisation local,
        int[] live,
        double[] sizes,
        double length,
        double[] totals,
        HeldPrevalence? held
    )
    {
        int count = live.Length,
            unknowns = count + (held is null ? 0 : 1);
        double[] cured = held?.Cure(x) ?? [];
        Matrix<double> system = Matrix<double>.Build.Dense(unknowns, unknowns, (row, column) => row == count
                ? (column < count && held!.Counted.Contains(live[column]) ? sizes[column] : 0)
            : column == count ? -cured[live[row]]
            : ((row == column ? 1 / length : 0) - local.Jacobian[live[row], live[column]]) * sizes[column]);
        double[] right =
        [
            .. live.Select(i => local.Net[i]),
            .. held is null ? [] : new[] { held.Level - held.Counted.Sum(i => x[i]) },
        ];

        // Each law replaces the equation of its largest term, which the others then determine with least loss.
        List<double[]> rows =
        [
            .. laws.Select(law =>
                (double[])[.. live.Select((i, k) => law[i] * sizes[k]), Dot(law, totals) - Dot(law, x)]
            ),
        ];
        foreach ((int done, double[] row) in rows.Index())
        {
            int pivot = Enumerable.Range(0, count).MaxBy(k => Math.Abs(row[k]));
            if (row[pivot] != 0)
            {
                system.SetRow(pivot, [.. row[..count], .. new double[unknowns - count]]);
                right[pivot] = row[count];
                foreach (double[] later in rows.Skip(done + 1))
                {
                    double[] before = [.. later];
                    Conservation.Subtract(later, later[pivot] / row[pivot], row);
                    Array.ForEach([.. Enumerable.Range(0, count)], k =>
                        later[k] = Math.Abs(later[k]) < 1e-10 * Math.Abs(before[k]) ? 0 : later[k]
                    );
                }
            }
        }

        return system.SolveScaled(right);
    }
}

using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Analysis;

/// <summary>
/// Finds equilibria by implicit Euler steps that grow until they are Newton's. It moves only in the directions that
/// the transitions can, so groups of constant size keep their size and do not make the system singular.
/// </summary>
internal sealed class Equilibria(MeanField equations, double[] parameters, double[] initial)
{
    private const int MostSteps = 3000;
    private const double Balance = 1e-13,
        Negligible = 1e-18;

    private readonly double size = Math.Max(initial.Sum(), double.Epsilon);

    private IReadOnlyList<int> Infected => equations.Model.Infected;

    /// <summary>
    /// Where the population settles without infection, after the infected are given back to the susceptible.
    /// </summary>
    public double[]? DiseaseFree()
    {
        double[] start = [.. initial];
        foreach (int i in Infected)
        {
            if (Origin(i) is { } susceptible)
            {
                start[susceptible] += start[i];
            }

            start[i] = 0;
        }

        return Settle(start, [.. Enumerable.Range(0, equations.Size).Except(Infected).Except(equations.Sinks)]);
    }

    /// <summary>
    /// An equilibrium with infection. It starts from high prevalence too, as one can exist below the threshold.
    /// </summary>
    public double[]? Endemic(double[]? diseaseFree)
    {
        double[] high = [.. diseaseFree ?? initial];
        foreach (int i in Infected)
        {
            int? susceptible = Origin(i);
            double moved = (susceptible is null ? size : high[susceptible.Value]) / (Infected.Count + 1);
            high[i] += moved;
            high[susceptible ?? i] -= susceptible is null ? 0 : moved;
        }

        return new[] { initial, high }
            .Select(start => Settle(start, [.. Enumerable.Range(0, equations.Size).Except(equations.Sinks)]))
            .FirstOrDefault(state => state is not null && Infected.Sum(i => state[i]) > 1e-11 * size);
    }

    /// <summary>Whether no disturbance that the transitions can make grows.</summary>
    public bool IsStable(double[] state)
    {
        int[] free = [.. Enumerable.Range(0, equations.Size).Except(equations.Sinks)];
        Matrix<double> jacobian = MeanField.Columns(
            MeanField.Rows(equations.Changes * equations.Slopes(parameters, state), free),
            free
        );
        return jacobian.Enumerate().All(double.IsFinite)
            && jacobian.Evd().EigenValues.All(value => value.Real <= 1e-10 * jacobian.InfinityNorm());
    }

    /// <summary>The uninfected compartment that people in an infected one came from.</summary>
    private int? Origin(int infected)
    {
        List<int> trail = [infected];
        for (int next = 0; next < trail.Count; next++)
        {
            foreach (
                Transition transition in equations
                    .Model.Transitions.Where(transition =>
                        transition.Changes.Any(term => term.Compartment == trail[next] && term.Count > 0)
                    )
                    .ToArray()
            )
            {
                trail.AddRange(
                    transition
                        .Changes.Where(term => term.Count < 0)
                        .Select(term => term.Compartment)
                        .Except(trail)
                        .ToArray()
                );
            }

            if (trail.Except(Infected).ToArray() is [var susceptible, ..])
            {
                return susceptible;
            }
        }

        return null;
    }

    private double[]? Settle(double[] start, int[] free)
    {
        double[] x = [.. start];
        if (free.Length == 0 || Directions(free, start) is not { } directions)
        {
            return x;
        }

        Matrix<double> changes = MeanField.Rows(equations.Changes, free),
            identity = Matrix<double>.Build.DenseIdentity(directions.ColumnCount);
        double reach = 0.01;
        for (int step = 0; step < MostSteps && x.Sum() < 1e30; step++)
        {
            Vector<double> rates = equations.Rates(parameters, x),
                net = changes * rates,
                gross = changes.PointwiseAbs() * rates.PointwiseAbs();
            Matrix<double> jacobian =
                directions.TransposeThisAndMultiply(MeanField.Columns(changes * equations.Slopes(parameters, x), free))
                * directions;
            double pace = Math.Max(jacobian.InfinityNorm(), 1e-12 * gross.Sum() / size),
                floor = Math.Max(size, x.Sum());
            if (
                Enumerable
                    .Range(0, free.Length)
                    .All(k => Math.Abs(net[k]) <= (Balance * gross[k]) + (Negligible * floor * pace))
            )
            {
                return [.. x.Select(count => count < 1e-13 * floor ? 0 : count)];
            }

            Vector<double> move =
                directions * ((identity * (pace / reach)) - jacobian).Solve(directions.TransposeThisAndMultiply(net));

            // No compartment may halve or treble in one step, or the search could jump to an equilibrium that the flow
            // leaves.
            bool gentle = Enumerable
                .Range(0, free.Length)
                .All(k =>
                    move[k] >= (-0.5 * x[free[k]]) - (1e-15 * floor) && move[k] <= (2 * x[free[k]]) + (1e-3 * floor)
                );
            reach = gentle ? Math.Min(reach * 1.5, 1e11) : reach / 4;
            for (int k = 0; k < free.Length && gentle; k++)
            {
                x[free[k]] = Math.Max(x[free[k]] + move[k], 0);
            }
        }

        return null;
    }

    /// <summary>
    /// An orthonormal basis of the changes that the transitions which can fire make to the free compartments.
    /// </summary>
    private Matrix<double>? Directions(int[] free, double[] start)
    {
        Vector<double>[] rates =
        [
            .. new[] { 1e-3, 0.3, 30 }.Select(share =>
                equations.Rates(
                    parameters,
                    [.. start.Select((count, i) => free.Contains(i) ? (1 + (0.01 * i)) * share * size : count)]
                )
            ),
            equations.Rates(parameters, start),
        ];
        Matrix<double> changes = MeanField
            .Rows(equations.Changes, free)
            .MapIndexed((_, j, change) => rates.Any(rate => rate[j] != 0) ? change : 0);
        Evd<double> gram = changes.TransposeAndMultiply(changes).Evd(Symmetricity.Symmetric);
        int[] spanning = [.. Enumerable.Range(0, free.Length).Where(k => gram.EigenValues[k].Real > 1e-9)];
        return spanning.Length == 0 ? null : MeanField.Columns(gram.EigenVectors, spanning);
    }
}

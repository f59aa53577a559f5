using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Analysis;

/// <summary>What a few infected do at the disease-free state, from the rates' slopes there.</summary>
internal sealed class Invasion
{
    private readonly ModelDefinition model;

    /// <summary>Infected compartments by transitions, and transitions by infected compartments.</summary>
    private readonly Matrix<double> changes,
        slopes;

    public Invasion(MeanField equations, double[] parameters, double[] diseaseFree)
    {
        model = equations.Model;
        changes = MeanField.Rows(equations.Changes, model.Infected);
        slopes = MeanField.Columns(equations.Slopes(parameters, diseaseFree), model.Infected);
        IsLinear =
            (
                slopes - MeanField.Columns(equations.Slopes(parameters, diseaseFree, trace: 1e-60), model.Infected)
            ).L1Norm()
            <= 1e-6 * slopes.L1Norm();
        Inflow = model
            .Transitions.Zip(equations.Rates(parameters, diseaseFree))
            .FirstOrDefault(pair =>
                pair.Second != 0
                && pair.First.Changes.Any(term => term.Count > 0 && model.Infected.Contains(term.Compartment))
            )
            .First;
    }

    /// <summary>Whether every rate has a finite slope where nobody is infected.</summary>
    public bool IsLinear { get; }

    /// <summary>A transition that infects even when nobody is infected.</summary>
    public Transition? Inflow { get; }

    private int Types => model.Infected.Count;

    /// <summary>
    /// The non-zero eigenvalues of F V⁻¹ (van den Driessche and Watmough 2002), largest first, or why there is no such
    /// matrix.
    /// </summary>
    public (Complex[]? Eigenvalues, string? Obstacle) NextGeneration()
    {
        IReadOnlyList<int> infections = model.NamedNewInfections
            ?? [.. Enumerable.Range(0, model.Transitions.Count).Where(j => IsNewInfection(model.Transitions[j]))];
        if (infections.Count == 0)
        {
            return (
                null,
                "no transition takes from an uninfected compartment and adds to an infected one; "
                    + "name them in 'new_infections'"
            );
        }

        Matrix<double> gains = changes.MapIndexed((_, j, change) => infections.Contains(j) ? Math.Max(change, 0) : 0);
        Matrix<double> f = gains * slopes,
            v = (gains - changes) * slopes;
        if (v.Evd().EigenValues.Any(value => value.Real <= 1e-13 * v.InfinityNorm()))
        {
            return (
                null,
                "some infection would never end even with no new infections; check 'infected' and 'new_infections'"
            );
        }

        // Only the compartments that new infections enter have rows, and leaving out the rest spares the solver a
        // defective zero.
        int[] entered = [.. Enumerable.Range(0, Types).Where(i => f.Row(i).L1Norm() > 0)];
        Complex[] values =
            entered.Length == 0
                ? []
                :
                [
                    .. MeanField
                        .Columns(MeanField.Rows(f * v.Inverse(), entered), entered)
                        .Evd()
                        .EigenValues.OrderByDescending(value => value.Magnitude),
                ];
        return ([.. values.Where(value => value.Magnitude > 1e-9 * values[0].Magnitude)], null);
    }

    /// <summary>
    /// For each type, the probability that the line of one infected dies out: the least fixed point of the offspring's
    /// generating function, which Newton's method reaches from zero. Null if the lines are not independent.
    /// </summary>
    public double[]? ExtinctionByType()
    {
        (int Type, double Rate, double[] Offspring)[] events =
        [
            .. from i in Enumerable.Range(0, Types)
            from j in Enumerable.Range(0, slopes.RowCount)
            where slopes[j, i] != 0 && changes.Column(j).L1Norm() > 0
            select (i, slopes[j, i], changes.Column(j).MapIndexed((k, change) => change + (k == i ? 1 : 0)).ToArray()),
        ];
        if (events.Any(happening => happening.Rate < 0 || happening.Offspring.Min() < 0))
        {
            return null;
        }

        Matrix<double> growth = changes * slopes;
        if (growth.Evd().EigenValues.All(value => value.Real < -1e-13 * growth.InfinityNorm()))
        {
            return [.. Enumerable.Repeat(1.0, Types)];
        }

        var q = new double[Types];
        for (int iteration = 0; iteration < 100; iteration++)
        {
            // A hair on the diagonal keeps a type that never changes, or a critical one, from making the system
            // singular.
            Matrix<double> jacobian =
                Matrix<double>.Build.DenseIdentity(Types) * (1e-13 * (growth.InfinityNorm() + double.Epsilon) + 1e-300);
            MathNet.Numerics.LinearAlgebra.Vector<double> residual = CreateVector.Dense<double>(Types);
            foreach ((int i, double rate, double[] offspring) in events)
            {
                residual[i] += rate * (AllDie(offspring, -1) - q[i]);
                jacobian[i, i] += rate;
                foreach (int k in Enumerable.Range(0, Types).Where(k => offspring[k] > 0))
                {
                    jacobian[i, k] -= rate * offspring[k] * AllDie(offspring, k);
                }
            }

            q = [.. jacobian.Solve(residual).Select((move, i) => Math.Min(q[i] + Math.Max(move, 0), 1))];
        }

        return q;

        double AllDie(double[] offspring, int lessOneOf) =>
            Enumerable
                .Range(0, Types)
                .Aggregate(1.0, (product, k) => product * Math.Pow(q[k], offspring[k] - (k == lessOneOf ? 1 : 0)));
    }

    private bool IsNewInfection(Transition transition) =>
        transition.Changes.Any(term => term.Count < 0 && !model.Infected.Contains(term.Compartment))
        && transition.Changes.Any(term => term.Count > 0 && model.Infected.Contains(term.Compartment));
}

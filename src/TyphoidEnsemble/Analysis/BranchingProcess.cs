using MathNet.Numerics.LinearAlgebra;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Analysis;

/// <summary>
/// Something that happens to each infected of one type at a rate, with what it does to the numbers of all types.
/// </summary>
internal sealed record BranchingEvent(int Type, double Rate, Term[] Changes)
{
    /// <summary>What stands in the place of that one afterwards.</summary>
    public Term[] Offspring { get; } =
    [
        .. Changes
            .Append(new Term(Type, 1))
            .GroupBy(term => term.Compartment, (type, terms) => new Term(type, terms.Sum(term => term.Count)))
            .Where(term => term.Count != 0),
    ];
}

/// <summary>The multitype branching process of the first cases.</summary>
internal static class BranchingProcess
{
    /// <summary>
    /// For each type, the probability that the line of one infected survives, or null if the lines are not independent.
    /// It is the greatest fixed point, which Newton's method reaches from 1. That of a single germ may be far below the
    /// rounding of 1.
    /// </summary>
    public static double[]? Survival(Invasion invasion)
    {
        if (
            !invasion.IsLinear
            || invasion.Events.Any(happening => happening.Rate < 0 || happening.Offspring.Any(term => term.Count < 0))
        )
        {
            return null;
        }

        int types = invasion.Types;
        double[] p = [.. Enumerable.Repeat(invasion.Fades ? 0.0 : 1, types)];
        for (int iteration = 0; iteration < 300 && p.Max() > 0; iteration++)
        {
            Matrix<double> jacobian = Matrix<double>.Build.Dense(types, types);
            var residual = new double[types];
            foreach (BranchingEvent happening in invasion.Events)
            {
                Add(happening, p, residual, jacobian);
            }

            // A hair on the diagonal keeps a type that never changes, or a critical one, from making the system
            // singular.
            jacobian.SetDiagonal(jacobian.Diagonal().Map(value => (value * (1 + 1e-13)) + 1e-300, Zeros.Include));
            double[] sizes = [.. p.Select(survival => Math.Max(survival, 1e-100))];
            double[] moves = jacobian.MapIndexed((_, column, value) => value * sizes[column]).SolveScaled(residual);
            if (moves.All(move => !(Math.Abs(move) > 1e-14)))
            {
                break;
            }

            p =
            [
                .. p.Select(
                    (survival, i) => double.IsFinite(moves[i]) ? survival * Math.Clamp(1 + moves[i], 1e-6, 1) : survival
                ),
            ];
        }

        return p;
    }

    /// <summary>
    /// The probability that all these lines die out, and that they do not, each to full relative accuracy.
    /// </summary>
    public static (double AllDie, double SomeSurvive) Fate(IEnumerable<(double Survival, double Count)> lines)
    {
        double log = lines
            .Where(line => line.Count > 0)
            .Sum(line =>
                line.Count
                * (line.Survival < 1e-8 ? -line.Survival * (1 + (line.Survival / 2)) : Math.Log(1 - line.Survival))
            );
        return (Math.Exp(log), log > -1e-5 ? -log * (1 + (log / 2)) : 1 - Math.Exp(log));
    }

    private static void Add(BranchingEvent happening, double[] p, double[] residual, Matrix<double> jacobian)
    {
        (double AllDie, double SomeSurvive) Without(int type) =>
            Fate(
                happening.Offspring.Select(term =>
                    (p[term.Compartment], term.Count - (term.Compartment == type ? 1.0 : 0))
                )
            );

        // Where the parent lives on, its own line is taken out beforehand, so that nothing cancels.
        (int parent, double rate) = (happening.Type, happening.Rate);
        int own = happening.Offspring.FirstOrDefault(term => term.Compartment == parent).Count;
        (double othersDie, double othersSurvive) = Without(parent);
        residual[parent] += rate * (own > 0 ? (1 - p[parent]) * othersSurvive : othersSurvive - p[parent]);
        jacobian[parent, parent] += rate * (own > 0 ? othersSurvive - ((own - 1) * othersDie) : 1);
        foreach ((int type, int count) in happening.Offspring.Where(term => term.Compartment != parent))
        {
            jacobian[parent, type] -= rate * count * Without(type).AllDie;
        }
    }
}

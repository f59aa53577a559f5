using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Analysis;

/// <summary>Eigenvalues that do not depend on the units of the compartments.</summary>
internal static class Spectrum
{
    /// <summary>Beside the largest eigenvalue of its block, a real part this small is rounding error.</summary>
    private const double Rounding = 1e-11;

    public static Matrix<double> Part(this Matrix<double> matrix, IReadOnlyList<int> indices) =>
        Matrix<double>.Build.Dense(indices.Count, indices.Count, (row, column) =>
            matrix[indices[row], indices[column]]
        );

    public static IEnumerable<Complex> Eigenvalues(this Matrix<double> matrix) =>
        ByBlock(matrix).SelectMany(values => values);

    /// <summary>The sign of the fastest growth: 1 if some disturbance grows, −1 if all fade, and otherwise 0.</summary>
    public static int Growth(this Matrix<double> matrix) =>
        ByBlock(matrix)
            .Max(values =>
            {
                double fastest = values.Max(value => value.Real);
                return Math.Abs(fastest) <= Rounding * values.Max(value => value.Magnitude) ? 0 : Math.Sign(fastest);
            });

    /// <summary>Solves a system whose rows may differ in size by any factor.</summary>
    public static double[] SolveScaled(this Matrix<double> matrix, double[] right)
    {
        double[] sizes = [.. matrix.RowNorms(double.PositiveInfinity).Select(size => size > 0 ? size : 1)];
        Matrix<double> scaled = matrix.MapIndexed((row, _, value) => value / sizes[row]);
        return [.. scaled.LU().Solve(CreateVector.Dense(right.Length, row => right[row] / sizes[row]))];
    }

    /// <summary>Those of each group of compartments that all act on each other.</summary>
    private static IEnumerable<Complex[]> ByBlock(Matrix<double> matrix)
    {
        int[] all = [.. Enumerable.Range(0, matrix.RowCount)];
        for (HashSet<int> left = [.. all]; left.Count > 0; )
        {
            HashSet<int> downstream = Graph.Reach([left.First()], from => left.Where(to => matrix[to, from] != 0));
            int[] block = [.. Graph.Reach([left.First()], to => downstream.Where(from => matrix[to, from] != 0))];
            left.ExceptWith(block);
            yield return [.. Balanced(matrix.Part(block)).Evd().EigenValues];
        }
    }

    /// <summary>A similar matrix whose rows are as large as its columns (Osborne 1960).</summary>
    private static Matrix<double> Balanced(Matrix<double> matrix)
    {
        for (bool changed = matrix.RowCount > 1; changed; )
        {
            changed = false;
            for (int i = 0; i < matrix.RowCount; i++)
            {
                double diagonal = matrix[i, i];
                matrix[i, i] = 0;
                double factor = Math.Sqrt(matrix.Row(i).L1Norm()) / Math.Sqrt(matrix.Column(i).L1Norm());
                if (double.IsNormal(factor) && factor is < 0.5 or > 2)
                {
                    matrix.SetRow(i, matrix.Row(i) / factor);
                    matrix.SetColumn(i, matrix.Column(i) * factor);
                    changed = true;
                }

                matrix[i, i] = diagonal;
            }
        }

        return matrix;
    }
}

using MathNet.Numerics.LinearAlgebra;

namespace TyphoidEnsemble.Sampling;

/// <summary>A place, with what is known of the surface there.</summary>
/// <param name="Place">The place.</param>
/// <param name="LogLikelihood">The log-likelihood.</param>
/// <param name="Height">That, with the pull of the priors.</param>
/// <param name="Curvature">Minus the second derivatives of the height, as Fisher's information gives them. It is empty under noise.</param>
internal sealed record Site(double[] Place, double LogLikelihood, double Height, double[] Curvature)
{
    /// <summary>How many climbs have ended here.</summary>
    public int Starts { get; init; } = 1;

    /// <summary>The standard error of the log-likelihood.</summary>
    public double Error { get; init; }

    public Matrix<double> Precision() => Matrix<double>.Build.Dense(Place.Length, Place.Length, Curvature);

    /// <summary>The squared distance to a place, in the standard deviations of this site.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double SquaredDistance(double[] to)
    {
        double total = 0;
        for (int i = 0; i < to.Length; i++)
        {
            for (int j = 0; j < to.Length; j++)
            {
                total += (to[i] - Place[i]) * Curvature[(i * to.Length) + j] * (to[j] - Place[j]);
            }
        }

        return total;
    }

    /// <summary>The normal distribution with this curvature, never wider than the prior.</summary>
    /// <param name="weight">Its share of a mixture.</param>
    /// <param name="widening">The factor on its standard deviations.</param>
    public Component AsComponent(double weight, double widening = 1) =>
        Component.Of(
            weight,
            Place,
            Spectrum.Map(Precision(), curvature => 1 / Math.Max(curvature / (widening * widening), 1))
        );

    /// <summary>The logarithm of the mass around it by Laplace's approximation, up to a constant.</summary>
    public double LogMass() => Height + AsComponent(1).LogDeterminant();

    /// <summary>The place that is so many standard deviations along one axis, with the others following as the curvature says.</summary>
    public double[] AlongRidge(int axis, double deviations)
    {
        Vector<double> along = Spectrum.Map(Precision(), bend => 1 / Math.Max(bend, 1)).Column(axis);
        return Places.Moved(Place, along * (deviations / Math.Sqrt(along[axis])));
    }
}

/// <summary>Symmetric matrices, by their eigenvalues.</summary>
internal static class Spectrum
{
    public static (Matrix<double> Axes, Vector<double> Values) Of(Matrix<double> matrix) =>
        matrix.Evd(Symmetricity.Symmetric) is var parts ? (parts.EigenVectors, parts.D.Diagonal()) : default;

    public static Matrix<double> Map(Matrix<double> matrix, Func<double, double> change)
    {
        (Matrix<double> axes, Vector<double> values) = Of(matrix);
        return (
            axes * Matrix<double>.Build.DiagonalOfDiagonalVector(values.Map(change, Zeros.Include))
        ).TransposeAndMultiply(axes);
    }
}

using MathNet.Numerics.LinearAlgebra;

namespace TyphoidEnsemble.Sampling;

/// <summary>
/// Climbs from one place by Gauss–Newton steps on the deviance residuals, within a region that it has come to trust (Moré
/// 1978).
/// </summary>
internal sealed class Climber
{
    /// <summary>Differences are taken over this share of a standard deviation. Tiny ones would measure the solver's error.</summary>
    private const double ProbeShare = 0.1,
        FirstProbe = 0.01,
        LargestRadius = 3;

    private const int MostTries = 4;

    private readonly ITarget target;
    private readonly Pull pull;
    private double[] terms;
    private double radius = 1;
    private int failures;

    /// <param name="target">The likelihood.</param>
    /// <param name="pull">What is added to it.</param>
    /// <param name="place">The start.</param>
    /// <param name="estimate">The likelihood there, with its terms.</param>
    /// <param name="curvature">That of a place nearby, or nothing.</param>
    public Climber(ITarget target, Pull pull, double[] place, Estimate estimate, double[] curvature) =>
        (this.target, this.pull, terms, Site) = (
            target,
            pull,
            estimate.Terms!,
            new Site(place, estimate.LogLikelihood, estimate.LogLikelihood + pull.At(place), curvature)
        );

    public Site Site { get; set; }

    public bool IsDone { get; private set; }

    /// <summary>The gain of each step so far.</summary>
    public List<double> Gains { get; } = [];

    /// <summary>It is done once a step promises less than this.</summary>
    public double Tolerance { get; init; } = 0.01;

    /// <summary>The axis along which it may not move, for a profile.</summary>
    public int? Held { get; init; }

    /// <summary>Measures the surface, and takes one step up it.</summary>
    public async Task Step()
    {
        bool knewScales = Site.Curvature.Length > 0;
        if (await Measure() is not var (jacobian, slopes))
        {
            IsDone = true;
            return;
        }

        Matrix<double> curvature = Site.Precision().Clone();
        if (Held is { } held)
        {
            curvature.ClearRow(held);
            curvature.ClearColumn(held);
            (curvature[held, held], slopes[held]) = (1, 0);
        }

        (Matrix<double> axes, Vector<double> bends) = Spectrum.Of(curvature);
        Vector<double> Solve(Vector<double> slope, double damping) =>
            axes
            * axes.TransposeThisAndMultiply(slope)
                .MapIndexed((i, along) => along / (Math.Max(bends[i], 1e-6) + damping));
        for (int tries = 0; tries < MostTries; tries++)
        {
            double damping = 0;
            Vector<double> step = Solve(slopes, 0);
            for (; step.L2Norm() > radius; step = Solve(slopes, damping))
            {
                damping = Math.Max(1.5 * damping, 0.01);
            }

            double promised = slopes.DotProduct(step) - (0.5 * step.DotProduct(curvature * step));
            if (!(promised > Tolerance))
            {
                IsDone = knewScales;
                Gains.Add(0);
                return;
            }

            (Site trial, double[]? found) = await Try(step);
            if (found is not null && trial.Height - Site.Height < promised / 2)
            {
                // The residuals' departure from a straight line shows how the ridge bends (Transtrum and Sethna 2012).
                Vector<double> expected = jacobian * step,
                    back = jacobian.TransposeThisAndMultiply(
                        expected.MapIndexed((k, change) => k % 2 == 0 ? terms[k] + change - found[k] : 0, Zeros.Include)
                    );
                back = Solve(back.MapIndexed((i, slope) => i == Held ? 0 : slope), damping);
                (trial, found) =
                    back.L2Norm() < step.L2Norm()
                    && await Try(step + back) is var bent
                    && bent.Site.Height > trial.Height
                        ? bent
                        : (trial, found);
            }

            double gain = trial.Height - Site.Height;
            radius =
                gain > 0.6 * promised
                    ? Math.Min(
                        Math.Max(2 * step.L2Norm(), radius),
                        Math.Max(LargestRadius, Site.Place.Max(Math.Abs) / 2)
                    )
                : gain > promised / 4 ? radius
                : step.L2Norm() / (gain > 0 ? 2 : 4);
            if (gain > 0)
            {
                (Site, terms) = (trial, found!);
                Gains.Add(gain);
                return;
            }
        }

        Gains.Add(0);
        IsDone = ++failures > 1;
    }

    private async Task<(Site Site, double[]? Terms)> Try(Vector<double> step)
    {
        double[] place = Places.Moved(Site.Place, step);
        Estimate estimate = (await target.EstimateAt([new Probe(place, WantsTerms: true)]))[0];
        double height = estimate.Terms is null ? double.NegativeInfinity : estimate.LogLikelihood + pull.At(place);
        return (Site with { Place = place, LogLikelihood = estimate.LogLikelihood, Height = height }, estimate.Terms);
    }

    /// <summary>Sets the curvature. Returns the terms' derivatives and the height's, unless they are not finite.</summary>
    private async Task<(Matrix<double> Jacobian, Vector<double> Slopes)?> Measure()
    {
        int size = target.Dimensions;
        (Matrix<double> axes, Vector<double> bends) = Spectrum.Of(
            Site.Curvature.Length > 0
                ? Site.Precision()
                : Matrix<double>.Build.DenseDiagonal(size, Math.Pow(ProbeShare / FirstProbe, 2))
        );
        async Task<double[]> SlopesAlong(int axis)
        {
            double length = ProbeShare / Math.Sqrt(Math.Max(bends[axis], 1));
            foreach (double signed in new[] { length, -length })
            {
                if (await Try(axes.Column(axis) * signed) is (_, { } there))
                {
                    for (int k = 0; k < there.Length; k++)
                    {
                        there[k] = (there[k] - terms[k]) / signed;
                    }

                    return there;
                }
            }

            return new double[terms.Length];
        }

        Matrix<double> jacobian = Matrix<double>
            .Build.DenseOfColumnArrays(await Task.WhenAll(Enumerable.Range(0, size).Select(SlopesAlong)))
            .TransposeAndMultiply(axes);
        (Vector<double> slopes, Vector<double> ofPull) = pull.Derivatives(Site.Place);
        slopes += jacobian.TransposeThisAndMultiply(
            Vector<double>.Build.Dense(terms.Length, k => k % 2 == 0 ? -terms[k] : 1)
        );
        Matrix<double> curvature =
            jacobian.TransposeThisAndMultiply(jacobian) + Matrix<double>.Build.DiagonalOfDiagonalVector(ofPull);
        bool isFinite = curvature.FrobeniusNorm() + slopes.L2Norm() < 1e100;
        Site = Site with
        {
            Curvature = (isFinite ? curvature : Matrix<double>.Build.DenseIdentity(size)).ToColumnMajorArray(),
        };
        return isFinite ? (jacobian, slopes) : null;
    }
}

using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Interpolation;

namespace TyphoidEnsemble.Sampling;

/// <summary>
/// Finds how far each score can go from the best place, with the others refitted, for a given fall in height. Unlike the
/// curvature alone, this holds on a bound, on a skewed surface, and where the data says less than the prior.
/// </summary>
/// <param name="search">What climbs.</param>
/// <param name="pull">What is added to the likelihood.</param>
/// <param name="best">The highest site.</param>
/// <param name="inside">A place near it that is on no bound.</param>
internal sealed class ProfileLimits(ModeSearch search, Pull pull, Site best, double[] inside)
{
    private const int MostTries = 60,
        MostRefits = 8;

    /// <summary>A profile that is level beyond this score has no end.</summary>
    private const double Remote = 4.5;

    /// <summary>The depths at which limits are given. A depth is the signed root of twice the fall, which is nearly normal.</summary>
    private static readonly double[] Depths = Generate.LinearSpaced(31, -3, 3);

    /// <summary>Places whose scores have the quantiles that some limits give, and the correlations of a site's curvature.</summary>
    public static double[][] Draw(Site best, double[][] limits, int count, Random random)
    {
        var normal = Component.Of(1, best.Place, Spectrum.Map(best.Precision(), bend => 1 / Math.Max(bend, 1e-6)));
        double[][] places =
        [
            .. Enumerable.Range(0, count).Select(_ => normal.Step(new double[limits.Length], 1, random)),
        ];
        foreach ((int axis, double[] own) in limits.Index())
        {
            IInterpolation scoreAt = Interpolate.Linear(Depths, own);
            foreach ((int rank, double[] place) in places.OrderBy(place => place[axis]).ToArray().Index())
            {
                place[axis] = scoreAt.Interpolate(Normal.InvCDF(0, 1, (rank + 0.5) / count));
            }
        }

        return places;
    }

    /// <summary>One axis's score at each depth. Where its profile stops falling, the last score stands for the rest.</summary>
    public async Task<double[]> Along(int axis)
    {
        List<(double Depth, double Score)>[] sides = await Task.WhenAll(Walk(axis, -1), Walk(axis, 1));
        return Array.ConvertAll(Depths, depth =>
        {
            List<(double Depth, double Score)> side = sides[depth < 0 ? 0 : 1];
            int beyond = side.FindIndex(point => point.Depth > Math.Abs(depth));
            return beyond < 0
                ? side[^1].Score
                : double.Lerp(
                    side[beyond - 1].Score,
                    side[beyond].Score,
                    (Math.Abs(depth) - side[beyond - 1].Depth) / (side[beyond].Depth - side[beyond - 1].Depth)
                );
        });
    }

    private async Task<List<(double Depth, double Score)>> Walk(int axis, int direction)
    {
        (List<(double Depth, double Score)> points, Site site, double length) = ([(0, best.Place[axis])], best, 0.7);
        for (int tries = 0; tries < MostTries && points[^1].Depth <= Depths[^1] && length > 1e-3; tries++)
        {
            Site? next = await Refitted(site.AlongRidge(axis, direction * length), axis, site.Curvature);
            double gain =
                Math.Sqrt(2 * Math.Max(best.Height - (next?.Height ?? double.NegativeInfinity), 0)) - points[^1].Depth;
            if (next is null || (gain > 1 && length > 0.01))
            {
                length /= 2;
                continue;
            }

            (site, length) = (next, gain < 0.4 ? 1.5 * length : length);
            points.Add((points[^1].Depth + Math.Max(gain, 0), site.Place[axis]));
            if (gain < 0.01 && direction * site.Place[axis] > Remote)
            {
                break;
            }
        }

        return points;
    }

    /// <summary>A score that has run off towards a bound has no slope to bring it back, so a second climb starts it inside.</summary>
    private async Task<Site?> Refitted(double[] place, int axis, double[] curvature)
    {
        double[] freed =
        [
            .. place.Select(
                (score, i) => i != axis && Math.Abs(score) > 3 && best.Precision()[i, i] < 1 ? inside[i] : score
            ),
        ];
        double[][] starts = freed.SequenceEqual(place) ? [place] : [place, freed];
        Climber?[] climbers = await Task.WhenAll(
            starts.Select(start => search.Refit(start, axis, pull, curvature, 0.005, MostRefits))
        );
        return climbers.Select(climber => climber?.Site).MaxBy(site => site?.Height);
    }
}

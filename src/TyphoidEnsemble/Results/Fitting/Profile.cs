using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>The log-likelihood along one swept parameter, with all others at their best.</summary>
internal sealed class Profile
{
    /// <summary>By Wilks's theorem, a 95% interval ends where the root of twice the fall reaches this.</summary>
    private const double Reach = Wilson.Z;

    private const int FewestInside = 3;

    private readonly (double Value, double LogLikelihood)[] points;
    private readonly (double Value, double LogLikelihood) top;

    /// <param name="curve">At least one point with a finite log-likelihood.</param>
    public Profile(IEnumerable<(double Value, double LogLikelihood)> curve)
    {
        points = [.. curve.DistinctBy(point => point.Value).OrderBy(point => point.Value)];
        int highest = points.Index().MaxBy(point => point.Item.LogLikelihood).Index;
        top = points[highest];
        if (
            highest > 0
            && highest < points.Length - 1
            && points[(highest - 1)..(highest + 2)] is var near
            && Array.TrueForAll(near, point => double.IsFinite(point.LogLikelihood))
        )
        {
            // The summit of the parabola through the highest point and its neighbours.
            (double before, double after) = (near[0].Value - top.Value, near[2].Value - top.Value);
            (double rise, double fall) = (
                (near[0].LogLikelihood - top.LogLikelihood) / before,
                (near[2].LogLikelihood - top.LogLikelihood) / after
            );
            double bend = (fall - rise) / (after - before),
                slope = rise - (bend * before);
            top = bend < 0 ? (top.Value - (slope / (2 * bend)), top.LogLikelihood - (slope * slope / (4 * bend))) : top;
        }
    }

    /// <summary>
    /// If too few points are inside the interval to tell its ends, or one is next to a point with no likelihood, the points that enclose it.
    /// </summary>
    public (double Low, double High)? Unresolved
    {
        get
        {
            int[] inside =
            [
                .. Enumerable
                    .Range(0, points.Length)
                    .Where(k =>
                        points[k].LogLikelihood >= points.Max(point => point.LogLikelihood) - (Reach * Reach / 2)
                    ),
            ];
            var (below, above) = (
                points[Math.Max(inside[0] - 1, 0)],
                points[Math.Min(inside[^1] + 1, points.Length - 1)]
            );
            return
                inside.Length < Math.Min(FewestInside, points.Length)
                || !double.IsFinite(below.LogLikelihood + above.LogLikelihood)
                ? (below.Value, above.Value)
                : null;
        }
    }

    /// <summary>The interval's ends. One is null if the sweep does not go far enough that way.</summary>
    public (double? Low, double? High) Interval =>
        (
            End([.. points.Where(point => point.Value < top.Value), top]),
            End([.. points.Where(point => point.Value > top.Value).Reverse(), top])
        );

    /// <summary>The first crossing on the way inwards. The root of the fall is nearly straight, so that is interpolated.</summary>
    private double? End((double Value, double LogLikelihood)[] inwards)
    {
        double Root(int k) => Math.Sqrt(2 * (top.LogLikelihood - inwards[k].LogLikelihood));
        int inside = Enumerable.Range(0, inwards.Length).First(k => Root(k) <= Reach);
        return inside == 0
            ? null
            : double.Lerp(
                inwards[inside].Value,
                inwards[inside - 1].Value,
                (Reach - Root(inside)) / (Root(inside - 1) - Root(inside))
            );
    }
}

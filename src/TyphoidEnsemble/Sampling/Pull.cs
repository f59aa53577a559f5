using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace TyphoidEnsemble.Sampling;

/// <summary>What is added to the log-likelihood to make the height that is climbed.</summary>
internal sealed class Pull(Func<double[], double> logWeight)
{
    /// <summary>It keeps a parameter that the data ignores from wandering off, and moves no other.</summary>
    private const double Faint = 1e-4;

    private const double Nudge = 0.01;

    /// <summary>That of the posterior of places, which is the one to sample.</summary>
    public static Pull OfScores { get; } = new(place => -0.5 * place.Sum(score => score * score));

    /// <summary>It fades with distance, so that a narrow prior cannot hold back a maximum that is far from it.</summary>
    public static Pull None { get; } = new(place => -0.5 * Faint * place.Sum(score => Math.Log(1 + (score * score))));

    public static Pull OfValues(ITarget target) => new(place => target.LogPriorOfValues(place) + None.At(place));

    public double At(double[] place) =>
        logWeight(place) is var weight && double.IsFinite(weight) ? weight : double.NegativeInfinity;

    /// <summary>The slope along each axis, and minus the second derivative.</summary>
    public (Vector<double> Slopes, Vector<double> Bends) Derivatives(double[] place)
    {
        (double here, var slopes, var bends) = (
            At(place),
            Vector<double>.Build.Dense(place.Length),
            Vector<double>.Build.Dense(place.Length, Faint)
        );
        for (int i = 0; i < place.Length; i++)
        {
            (double up, double down) = (
                At(Places.With(place, i, place[i] + Nudge)),
                At(Places.With(place, i, place[i] - Nudge))
            );
            if (double.IsFinite(up + down))
            {
                (slopes[i], bends[i]) = (
                    (up - down) / (2 * Nudge),
                    Math.Max(((2 * here) - up - down) / (Nudge * Nudge), Faint)
                );
            }
        }

        return (slopes, bends);
    }
}

internal static class Places
{
    /// <summary>No search goes beyond this score, where the prior's density is e^−500,000 of its highest.</summary>
    public const double Farthest = 1000;

    public static double[] With(double[] place, int axis, double score) =>
        [.. place[..axis], score, .. place[(axis + 1)..]];

    public static double[] Moved(double[] place, Vector<double> step) =>
        [.. place.Select((score, i) => Math.Clamp(score + step[i], -Farthest, Farthest))];

    public static double[] FromPrior(int dimensions, Random random) =>
        [.. Enumerable.Range(0, dimensions).Select(_ => Normal.Sample(random, 0, 1))];
}

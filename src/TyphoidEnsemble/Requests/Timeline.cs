using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Requests;

/// <summary>The output times, at which every path stops.</summary>
internal sealed class Timeline
{
    public Timeline(double until, double every)
    {
        OutputTimes =
        [
            .. Enumerable
                .Range(0, int.MaxValue)
                .Select(k => Numbers.Tidy(k * every))
                .TakeWhile(time => time < until && !Numbers.NearlyEqual(time, until)),
            until,
        ];
        double Gap(int k) =>
            k == 0 ? 0
            : k < OutputTimes.Length - 1 ? every
            : until - OutputTimes[k - 1];
        Stops = [.. OutputTimes.Select((time, k) => new Stop(time, Gap(k)))];
    }

    /// <param name="times">Rising times, from zero.</param>
    public Timeline(double[] times) =>
        (OutputTimes, Stops) = (
            times,
            [.. times.Select((time, k) => new Stop(time, k == 0 ? 0 : time - times[k - 1]))]
        );

    public double[] OutputTimes { get; }

    public Stop[] Stops { get; }
}

/// <param name="Time">When it is.</param>
/// <param name="Gap">The time since the stop before.</param>
internal readonly record struct Stop(double Time, double Gap);

using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Requests;

/// <summary>The output times, at which every path stops.</summary>
internal sealed class Timeline
{
    public Timeline(double until, double every)
    {
        OutputTimes = Before(until, k => Numbers.Tidy(k * every));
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

    /// <summary>The output times that some options ask for, once their defaults are filled in.</summary>
    public static Timeline Of(RunOptions options, Calendar? calendar)
    {
        double until = options.Until!.Value;
        return options.EveryPeriod is { } period
            ? new Timeline(Before(until, k => calendar!.TimeAfter(k, period)))
            : new Timeline(until, options.Every!.Value);
    }

    /// <summary>The output time before a given one, or 0 for the first.</summary>
    public double TimeBefore(double time) => OutputTimes[Math.Max(Array.BinarySearch(OutputTimes, time) - 1, 0)];

    private static double[] Before(double until, Func<int, double> timeOf) =>
        [
            .. Enumerable
                .Range(0, int.MaxValue)
                .Select(timeOf)
                .TakeWhile(time => time < until && !Numbers.NearlyEqual(time, until)),
            until,
        ];

    public double[] OutputTimes { get; }

    public Stop[] Stops { get; }
}

/// <param name="Time">When it is.</param>
/// <param name="Gap">The time since the stop before.</param>
internal readonly record struct Stop(double Time, double Gap);

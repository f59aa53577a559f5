using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Requests;

/// <summary>The output times, at which every path stops.</summary>
internal sealed class Timeline
{
    public Timeline(double until, double every, double start = 0)
    {
        OutputTimes = Before(until, k => k == 0 ? start : Numbers.Tidy(start + (k * every)));
        double Gap(int k) =>
            k == 0 ? 0
            : k < OutputTimes.Length - 1 ? every
            : until - OutputTimes[k - 1];
        Stops = [.. OutputTimes.Select((time, k) => new Stop(time, Gap(k)))];
    }

    /// <param name="times">Rising times, from the start.</param>
    public Timeline(double[] times) =>
        (OutputTimes, Stops) = (
            times,
            [.. times.Select((time, k) => new Stop(time, k == 0 ? 0 : time - times[k - 1]))]
        );

    /// <summary>The output times that some options ask for, once their defaults are filled in.</summary>
    public static Timeline Of(RunOptions options, Calendar? calendar)
    {
        (double until, double start) = (options.Until!.Value, options.Start?.Time ?? 0);

        return options.OutputTimes is { } times ? new Timeline([.. times[..^1], until])
            : options.EveryPeriod is { } period
                ? new Timeline([
                    start,
                    .. Before(until, k => calendar!.TimeAfter(k, period)).Where(time => time.IsAfter(start)),
                ])
            : new Timeline(until, options.Every!.Value, start);
    }

    /// <summary>The output time before a given one, or the first for itself.</summary>
    public double TimeBefore(double time) => OutputTimes[Math.Max(Array.BinarySearch(OutputTimes, time) - 1, 0)];

    private static double[] Before(double until, Func<int, double> timeOf) =>
        [.. Enumerable.Range(0, int.MaxValue).Select(timeOf).TakeWhile(time => until.IsAfter(time)), until];

    public double[] OutputTimes { get; }

    public Stop[] Stops { get; }

    /// <summary>It is 0, except in a forecast.</summary>
    public double Start => OutputTimes[0];
}

/// <param name="Time">When it is.</param>
/// <param name="Gap">The time since the stop before.</param>
internal readonly record struct Stop(double Time, double Gap);

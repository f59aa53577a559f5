using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Results;

/// <summary>A value that was observed of a recorded variable, which is known by its label.</summary>
internal sealed record Observation(string Variable, double Time, double Value)
{
    /// <summary>For a count, where its interval starts.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Start { get; init; }

    /// <summary>Whether it saw series as they were just before its time.</summary>
    [JsonIgnore]
    public bool EndsBeforeNext { get; init; }
}

/// <summary>Holds observed data against a run's bands.</summary>
internal static class Observations
{
    private const int MostPoints = 40;

    /// <summary>
    /// The scores and, for other variables with data, how many values are within each point's 95% band.
    /// </summary>
    public static IEnumerable<string> Coverage(RunState run, Delivery delivery) =>
        [
            .. delivery.Scores?.Sentences(run.Layout) ?? [],
            .. Unscored(
                run,
                (delivery.Observed ?? []).Where(value =>
                    delivery.Scores?.Observations.Any(scored => scored.Label == value.Variable) != true
                )
            ),
        ];

    private static IEnumerable<string> Unscored(RunState run, IEnumerable<Observation> observed)
    {
        foreach (IGrouping<string, Observation> data in observed.GroupBy(observation => observation.Variable))
        {
            int variable = Array.FindIndex(run.Layout.Variables, recorded => recorded.Label == data.Key);
            if (run.Layout.CountsByInterval(variable) && OtherInterval(data, run.Layout.Every) is { } interval)
            {
                yield return $"Observed {data.Key} is {interval.Brief(4)} apart, "
                    + $"but the run counts it over {run.Layout.Every.Brief(4)}. "
                    + "If each value covers the time since the last, "
                    + $"run with --every {interval.Brief(4)}, or the share below means nothing.";
            }

            if (!run.Layout.Variables[variable].IsObservable)
            {
                yield return $"The band of {data.Key} has no observation noise, so it is narrower than data would be. [observations] can add that.";
            }

            foreach (int point in run.Points.Take(MostPoints))
            {
                Band[] bands = [.. run.BandsOf(point, variable).Skip(run.Layout.CountsByInterval(variable) ? 1 : 0)];
                bool[] inside = [.. data.Select(observation => IsInside(bands, observation)).OfType<bool>()];
                string where = run.Totals.Length > 1 ? $" ({run.Layout.Points[point].Label})" : "",
                    beyond = inside.Length < data.Count()
                        ? $" {data.Count() - inside.Length} more are outside its times."
                        : "";
                int held = inside.Count(isIn => isIn);
                string share = inside.Length > 0 ? $" ({(100.0 * held / inside.Length).Brief(3)}%)" : "";
                yield return $"Observed {data.Key}: "
                    + $"{held} of {inside.Length} points{share} "
                    + $"are inside the 95% band{where}.{beyond}";
            }

            if (run.Points.Count() is > MostPoints and var all)
            {
                yield return $"Those are the first {MostPoints} of {all.Grouped()} points. 'typhoid fit' compares them all.";
            }
        }
    }

    /// <summary>The data's spacing, unless it is the run's. Months differ by a tenth.</summary>
    private static double? OtherInterval(IEnumerable<Observation> data, double every)
    {
        double[] times = [.. data.Select(observation => observation.Time).Distinct().Order()];
        double interval = times.Skip(1).Zip(times, (later, earlier) => later - earlier).DefaultIfEmpty(every).Min();
        return Math.Abs(interval - every) > 0.1 * every ? interval : null;
    }

    /// <summary>Between output times, the band is as it is drawn.</summary>
    private static bool? IsInside(Band[] bands, Observation observation)
    {
        int next = Array.FindIndex(bands, band =>
            band.Time >= observation.Time || Numbers.NearlyEqual(band.Time, observation.Time)
        );
        if (next < 0 || (next == 0 && !Numbers.NearlyEqual(bands[0].Time, observation.Time)))
        {
            return null;
        }
        (Band before, Band after) = (bands[Math.Max(next - 1, 0)], bands[next]);
        double? Edge(double share) =>
            next == 0
                ? after.Quantile(share)
                : after.Quantile(share)
                    + (
                        (before.Quantile(share) - after.Quantile(share))
                        * (after.Time - observation.Time)
                        / (after.Time - before.Time)
                    );
        return observation.Value >= Edge(0.025) && observation.Value <= Edge(0.975);
    }
}

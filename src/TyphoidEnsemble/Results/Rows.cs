using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble;

/// <summary>What every row of a result has: the ensemble that it belongs to, and a time.</summary>
public abstract class ResultRow
{
    private protected ResultRow(ResultPoint point, double time) => (Point, Time) = (point, time);

    /// <summary>The scenario's name.</summary>
    public string Scenario => Point.Scenario;

    /// <summary>The values of the swept parameters, by name.</summary>
    public IReadOnlyDictionary<string, double> Swept => Point.Layout.Options.Sweep.Keys.Zip(Point.Swept).ToDictionary();

    /// <summary>The output time.</summary>
    public double Time { get; }

    /// <summary>The day that holds that time, if the model has a start_date.</summary>
    public DateOnly? Date => Point.Layout.Model.Calendar?.DateOf(Time);

    /// <summary>The day on which the row's incidence starts, if it is of one and the model has a start_date.</summary>
    public DateOnly? Since =>
        Source?.Counting switch
        {
            Counting.SinceLastOutput => Point.Layout.Model.Calendar?.DateOf(
                IntervalStart ?? Point.Layout.TimeBefore(Time)
            ),
            Counting.SinceStart => Point.Layout.Model.Calendar?.DateOf(Point.Layout.Times[0]),
            _ => null,
        };

    internal ResultPoint Point { get; }

    /// <summary>Where its incidence starts, if that is not the output time before.</summary>
    private protected virtual double? IntervalStart => null;

    /// <summary>The variable that the row is of, if it is of one.</summary>
    internal Reported? Source { get; private protected init; }
}

/// <summary>The distribution of one variable at one time. A statistic is null where no path defines it.</summary>
public sealed class Band : ResultRow
{
    private readonly Cell cell;

    internal Band(ResultPoint point, double time, Reported variable, Cell cell)
        : base(point, time) => (Source, this.cell) = (variable, cell);

    /// <summary>The variable's name, as it was recorded: I, or I[age].</summary>
    public string Variable => Source!.Name;

    /// <summary>By stratum, the label that it is of. It is summed over the others.</summary>
    public IReadOnlyDictionary<string, string> Strata => Source!.Strata;

    /// <summary>The number of paths on which the variable is defined.</summary>
    public long Paths => cell.Moments.Count;

    /// <summary>The mean.</summary>
    public double? Mean => Paths > 0 && double.IsFinite(cell.Moments.Mean) ? cell.Moments.Mean : null;

    /// <summary>The sample standard deviation, which divides by n − 1.</summary>
    public double? Sd => cell.Moments.StandardDeviation;

    /// <summary>The smallest value.</summary>
    public double? Min => Paths > 0 ? cell.Min : null;

    /// <summary>The largest value.</summary>
    public double? Max => Paths > 0 ? cell.Max : null;

    /// <summary>For an outcome that is only 0 or 1, the 95% interval of its probability. Otherwise null.</summary>
    public (double Lower, double Upper)? Interval =>
        Source!.Measure == Measure.Probability && Mean is { } share && Wilson.Worth(Paths, EffectiveStarts) is var worth
            ? Wilson.Interval(share * worth, worth)
            : null;

    internal double EffectiveStarts { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// The smallest value with at least this share of paths at or below it: within 1% of that value and 0.2% of
    /// the range, or within 1e-6.
    /// </summary>
    /// <param name="share">Any share from 0 to 1.</param>
    public double? Quantile(double share) =>
        share is not (>= 0 and <= 1)
            ? throw new ArgumentOutOfRangeException(nameof(share), "A quantile is a share from 0 to 1.")
        : Paths > 0 ? cell.Quantile(share)
        : null;
}

/// <summary>The probability that something, such as extinction, has happened by a time.</summary>
public sealed class Passage : ResultRow
{
    /// <summary>Whether the probability comes from replicates, and is no count of paths.</summary>
    private readonly bool isEstimated;

    internal Passage(
        ResultPoint point,
        double time,
        long paths,
        long count,
        double effectiveStarts = double.PositiveInfinity
    )
        : base(point, time)
    {
        double worth = Wilson.Worth(paths, effectiveStarts);
        (Paths, Count, Probability) = (paths, count, (double)count / paths);
        (Lower, Upper) = Wilson.Interval(count == paths ? worth : count * (worth / paths), worth);
    }

    internal Passage(ResultPoint point, double time, long replicates, double probability, double lower, double upper)
        : base(point, time)
    {
        (Paths, Probability, Lower, Upper) = (replicates, probability, lower, upper);
        isEstimated = true;
    }

    /// <summary>The number of paths or, under splitting, of replicates.</summary>
    public long Paths { get; }

    /// <summary>The number of paths on which it has happened. It is 0 under splitting.</summary>
    public long Count { get; }

    /// <summary>The share of paths on which it has happened.</summary>
    public double Probability { get; }

    /// <summary>
    /// The lower end of the 95% interval: Wilson's, or under splitting, that from the replicates' spread.
    /// </summary>
    public double Lower { get; }

    /// <summary>
    /// The upper end of the 95% interval: Wilson's, or under splitting, that from the replicates' spread.
    /// </summary>
    public double Upper { get; }

    /// <summary>
    /// Of extinction in a run, the share of paths with nobody infected at this time. It is below the probability where infection
    /// can come back, and null where it was not counted.
    /// </summary>
    public double? Free { get; internal init; }

    /// <summary>Enough digits to tell 0.99996 from 1.</summary>
    internal int Digits =>
        isEstimated
            ? 3
            : 4 + (int)Math.Max(0, Count < Paths ? -Math.Log10(1 - Probability) - 1 : Math.Log10(Paths) - 2);
}

/// <summary>One value of a path that was kept whole.</summary>
public sealed class PathValue : ResultRow
{
    internal PathValue(ResultPoint point, double time, long path, Reported variable, double value)
        : base(point, time) => (Path, Source, Value) = (path, variable, double.IsFinite(value) ? value + 0.0 : null);

    /// <summary>The path's index, from 0.</summary>
    public long Path { get; }

    /// <summary>The variable's name.</summary>
    public string Variable => Source!.Name;

    /// <inheritdoc cref="Band.Strata"/>
    public IReadOnlyDictionary<string, string> Strata => Source!.Strata;

    /// <summary>The value, or null where it is undefined.</summary>
    public double? Value { get; }
}

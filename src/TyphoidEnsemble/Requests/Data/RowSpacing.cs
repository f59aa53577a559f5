using MathNet.Numerics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>How some rows are spaced, and so which interval each of their counts covers.</summary>
internal sealed class RowSpacing
{
    private const double Rounding = 1e-6,
        FewDays = 4;

    private readonly double[] times,
        positions;
    private readonly TimeAxis axis;
    private readonly RowRules rules;
    private readonly bool arePeriods;

    /// <summary>The first row's position, and the way from there to the last's.</summary>
    private readonly double origin,
        span;

    /// <summary>If the rows are evenly spaced, apart from absent ones, by how much.</summary>
    private readonly double? step;

    /// <param name="rows">Their times, of which all or none are periods.</param>
    /// <param name="rules">What their file's keys say.</param>
    public RowSpacing(RowTime[] rows, RowRules rules)
    {
        (times, this.rules, arePeriods) = (
            DataSet.Distinct(rows.Select(row => row.Start)),
            rules,
            rows[0].End is not null
        );
        Rows = times.Length;
        (double firstOwn, double lastOwn) = (times[0], times[^1]);
        if (times is [var lone] && !arePeriods && rules.Neighbour?.Invoke(lone) is { } neighbour)
        {
            times = [Math.Min(lone, neighbour), Math.Max(lone, neighbour)];
        }

        axis = rules.Axis
            ?? TimeAxis.For(
                [.. times, .. rows.Select(row => row.End).OfType<double>()],
                rules.Model,
                rules.HasPlainWeeks
            );
        positions = Array.ConvertAll(times, time => axis.PositionOf(time));
        (origin, span) = (axis.PositionOf(firstOwn), axis.PositionOf(lastOwn) - axis.PositionOf(firstOwn));
        double[] gaps = [.. positions.Skip(1).Zip(positions, (later, earlier) => later - earlier)];
        double usual = gaps.Order().ElementAtOrDefault(gaps.Length / 2);
        int[] odd = [.. Enumerable.Range(0, gaps.Length).Where(k => Math.Abs(gaps[k] - usual) > Rounding * usual)];
        double least = gaps.DefaultIfEmpty(double.NaN).Min();

        // Rows that are all five years apart lack none. Nor do weekly dates, of which one has slipped, make daily ones.
        bool mostAreUsual = 2 * odd.Length < gaps.Length,
            mayBeSparse = arePeriods
                ? rules.Absent is not null || odd.Length > 0
                : (rules.Absent is not null || rules.AreDays)
                    && (2 * odd.Length > gaps.Length || gaps.Length == 2 || usual < FewDays);
        double shortest =
            arePeriods ? CommonLength(rows)
            : mayBeSparse && rules.Absent is not null && least < FewDays && gaps.All(double.IsInteger)
                ? Euclid.GreatestCommonDivisor([.. gaps.Select(gap => (long)gap)])
            : least;
        bool isEven =
            shortest > 0
            && (mayBeSparse || (mostAreUsual && Math.Abs(usual - shortest) <= Rounding * usual))
            && gaps.All(gap => Math.Abs((gap / shortest) - Math.Round(gap / shortest)) < Rounding * gap / shortest);
        step = isEven && !rules.HasSince ? shortest : null;
        FirstOutOfStep =
            !isEven && !arePeriods && !rules.HasSince && gaps.Length >= 4 && mostAreUsual ? times[odd[0] + 1] : null;
    }

    public int Rows { get; }

    public bool IsEven => step is not null;

    /// <summary>The first time that breaks a spacing which most rows keep. It may have been mistyped.</summary>
    public double? FirstOutOfStep { get; }

    /// <summary>Whether its rows are dates that could end their intervals or start them, and no key says which.</summary>
    public bool IsAmbiguous => rules is { AreDays: true, Covers: null, HasSince: false } && !IsDaily;

    /// <summary>Whether a long gap is taken to be all in the next row, for want of an even spacing.</summary>
    public bool SpansGaps => step is null && !arePeriods && !rules.HasSince && Rows > 1;

    public string Description =>
        (step, Covers) switch
        {
            _ when rules.HasSince => "each row covers the time from its 'since', if it has one",
            _ when arePeriods => "each row covers its own period",
            _ when times.Length == 1 => "its one row covers the time since 0",
            (_, not Covers.Before) when IsDaily => "each row covers its own day",
            ({ } length, _) =>
                $"each row covers the {(length == 1 ? axis.Name : $"{length.Brief()} {axis.Name.TrimEnd('s')}s")} "
                    + $"{(Covers == Covers.After ? "from" : Covers.Word())} its {(rules.AreDays ? "date" : "time")}",
            (_, Covers.After) => "each row covers the time until the next",
            (_, Covers.Through) => "each row covers the days after the one before, through its own",
            _ => "each row covers the time since the one before",
        };

    /// <summary>The times of an even spacing, whether they have rows or not, each with its place.</summary>
    public IEnumerable<(long Place, RowTime When)> Grid
    {
        get
        {
            double length = step!.Value;
            RowTime At(long place) =>
                new(
                    axis.TimeAt(origin + (place * length)),
                    arePeriods ? axis.TimeAt(origin + ((place + 1) * length)) : null
                );
            long first = 0;
            while (At(first - 1).Start >= rules.Reach.From)
            {
                first--;
            }

            for (long place = first; place <= Math.Round(span / length) || rules.Reaches(At(place)); place++)
            {
                yield return (place, At(place));
            }
        }
    }

    private bool IsDaily => rules.AreDays && step == 1 && axis.Name == "day";

    private Covers Covers => rules.Covers ?? (IsDaily ? Covers.Through : Covers.Before);

    /// <summary>Whether another spacing is this one, for a part of its time.</summary>
    public bool Includes(RowSpacing part) => step is not null && step == part.step && axis.Name == part.axis.Name;

    /// <summary>Which time of the grid one is.</summary>
    public long PlaceOf(double time) => (long)Math.Round((axis.PositionOf(time) - origin) / step!.Value);

    /// <param name="when">The row's time.</param>
    /// <param name="since">The time in its column 'since'.</param>
    /// <param name="place">Its place on the grid, if it is absent.</param>
    public RowInterval Of(RowTime when, double? since, long? place = null)
    {
        if (when.End is { } periodEnd)
        {
            return new RowInterval(since ?? when.Start, periodEnd, EndsBeforeNext: true);
        }

        double Moved(double time) => Covers == Covers.Through ? rules.DayAfter(time) : time;
        double own = Moved(when.Start);
        if (since is not null || times.Length == 1)
        {
            return new RowInterval(since ?? 0, own, own > when.Start);
        }

        // The first row is as long as the second, and the last as the one before it.
        int k = Array.BinarySearch(times, when.Start) is var found && found >= 0 ? found : ~found - 1,
            pair = Math.Clamp(Covers == Covers.After ? k : k - 1, 0, times.Length - 2);
        double length = step ?? positions[pair + 1] - positions[pair],
            position = place is null ? positions[k] : origin + (place.Value * length),
            other = Moved(axis.TimeAt(position + (Covers == Covers.After ? length : -length)));
        other = Math.Abs(other) < Rounding * Math.Abs(other - own) ? 0 : other;
        return Covers == Covers.After
            ? new RowInterval(own, other, EndsBeforeNext: true)
            : new RowInterval(other, own, own > when.Start);
    }

    private double CommonLength(RowTime[] periods) =>
        periods.Select(row => axis.PositionOf(row.End!.Value) - axis.PositionOf(row.Start)).Distinct().ToArray()
            is [var only]
            ? only
            : double.NaN;
}

/// <summary>The interval that a row's counts cover.</summary>
/// <param name="Start">Its start.</param>
/// <param name="End">Its end.</param>
/// <param name="EndsBeforeNext">Whether its end is after the row's own time.</param>
internal readonly record struct RowInterval(double Start, double End, bool EndsBeforeNext);

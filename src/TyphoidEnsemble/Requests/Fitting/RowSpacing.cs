using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>The interval that each row of a file covers, where the rows have only a time or a date.</summary>
internal sealed class RowSpacing
{
    private const double Rounding = 1e-6;

    private readonly double[] times,
        positions;
    private readonly Func<double, double> timeAt;
    private readonly string unit;
    private readonly bool coversAfter;

    /// <summary>If the rows are evenly spaced, apart from absent ones, by how much.</summary>
    private readonly double? step;

    /// <param name="times">The rows' distinct times, in order.</param>
    /// <param name="coversAfter">Whether a row covers the time until the next.</param>
    /// <param name="model">The model.</param>
    /// <param name="mayLackRows">Whether a long gap among even ones stands for absent rows.</param>
    public RowSpacing(double[] times, bool coversAfter, ModelDefinition model, bool mayLackRows = true)
    {
        (this.times, this.coversAfter) = (times, coversAfter);
        (positions, timeAt, unit) = OnCalendar(model.Calendar) ?? (times, time => time, model.TimeUnit ?? "time unit");
        double[] gaps = [.. positions.Skip(1).Zip(positions, (later, earlier) => later - earlier)];
        double least = gaps.DefaultIfEmpty().Min();
        bool IsMultiple(double gap, double count) => Math.Abs((gap / least) - count) < Rounding * count;
        int shortest = gaps.Count(gap => IsMultiple(gap, 1));
        bool isEven = 2 * shortest > gaps.Length && gaps.All(gap => IsMultiple(gap, Math.Round(gap / least)));
        step = isEven && mayLackRows ? least : null;
        AbsentRows = step is null ? 0 : (long)gaps.Sum(gap => Math.Round(gap / least) - 1);
        double usual = gaps.Order().ElementAtOrDefault(gaps.Length / 2);
        int[] odd = [.. Enumerable.Range(0, gaps.Length).Where(k => Math.Abs(gaps[k] - usual) > Rounding * usual)];
        FirstOutOfStep = step is null && gaps.Length >= 4 && 2 * odd.Length < gaps.Length ? times[odd[0] + 1] : null;
    }

    public int Rows => times.Length;

    public bool IsEven => step is not null;

    public long AbsentRows { get; }

    /// <summary>The first time that breaks a spacing which most rows keep. It may have been mistyped.</summary>
    public double? FirstOutOfStep { get; }

    public string Description =>
        (step, coversAfter) switch
        {
            _ when times.Length == 1 => "its one row covers the time since 0",
            ({ } length, _) =>
                $"each row covers the {(length == 1 ? unit : $"{length.Brief()} {unit.TrimEnd('s')}s")} {(coversAfter ? "from" : "before")} its {(ReferenceEquals(positions, times) ? "time" : "date")}",
            (_, true) => "each row covers the time until the next",
            _ => "each row covers the time since the one before",
        };

    public (double Start, double End) Of(double time)
    {
        int k = Array.FindIndex(
            times,
            Math.Max(~Array.BinarySearch(times, time) - 1, Array.BinarySearch(times, time)),
            own => Numbers.NearlyEqual(own, time)
        );
        if (times.Length == 1)
        {
            return (0, time);
        }

        // The first row is as long as the second, and the last as the one before it.
        int pair = Math.Clamp(coversAfter ? k : k - 1, 0, times.Length - 2);
        double length = step ?? positions[pair + 1] - positions[pair],
            other = timeAt(positions[k] + (coversAfter ? length : -length));
        other = Math.Abs(other) < Rounding * Math.Abs(other - time) ? 0 : other;
        return coversAfter ? (time, other) : (other, time);
    }

    /// <summary>
    /// Dates count in months if all are on one day of theirs, or all on the last, and otherwise in days.
    /// </summary>
    private (double[] Positions, Func<double, double> TimeAt, string Unit)? OnCalendar(Calendar? calendar)
    {
        DateOnly[] dates = [.. times.Select(time => calendar?.DateOf(time)).OfType<DateOnly>()];
        if (
            dates.Length < times.Length
            || dates.Zip(times).Any(pair => Math.Abs(calendar!.TimeOf(pair.First) - pair.Second) > 1e-9)
        )
        {
            return null;
        }

        int shift = dates.All(date => date.AddDays(1).Day == 1) ? 1 : 0;
        DateOnly first = dates[0].AddDays(shift);
        double MonthOf(DateOnly date) => (12 * (date.Year - first.Year)) + date.Month - first.Month;
        return dates.All(date => date.AddDays(shift).Day == first.Day)
            ? (
                [.. dates.Select(date => MonthOf(date.AddDays(shift)))],
                month => calendar!.TimeOf(first.AddMonths((int)month).AddDays(-shift)),
                "month"
            )
            : (
                [.. dates.Select(date => (double)date.DayNumber)],
                day => calendar!.TimeOf(DateOnly.FromDayNumber((int)day)),
                "day"
            );
    }
}

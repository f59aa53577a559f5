using TyphoidEnsemble.Common;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>Recovers times that were written with few decimals, such as 2019.0833 for the start of February.</summary>
internal static class RoundedTimes
{
    private const int MostDecimals = 8;

    /// <summary>The times of some rows, with the axis that they are on if it is one of years.</summary>
    /// <param name="numbers">The times as they are written.</param>
    /// <param name="years">The calendar, if they are its years.</param>
    public static (double[] Times, TimeAxis? Axis) Of(double[] numbers, Calendar? years)
    {
        double[] distinct = [.. numbers.Distinct().Order()];
        int decimals = Enumerable
            .Range(0, MostDecimals + 1)
            .FirstOrDefault(k => distinct.All(number => Math.Round(number, k) == number), MostDecimals);
        double rounding = Math.Pow(10, -decimals);
        double[]? even = decimals > (years is null ? 1 : 0) ? Evened(distinct, rounding) : null;
        double Even(double number) => even?[Array.BinarySearch(distinct, number)] ?? number;
        if (years is null)
        {
            return (Array.ConvertAll(numbers, Even), null);
        }

        double TimeAt(double year) => years.TimeOf(Period.OfYear(year).Start);
        if (even is not null)
        {
            return (
                Array.ConvertAll(numbers, number => TimeAt(Even(number))),
                new("year", even.ToDictionary(TimeAt).GetValueOrDefault, TimeAt)
            );
        }

        // They may be dates that were turned into years.
        DateTime Midnight(double year) => Period.OfYear(year).Start.AddHours(12).Date;
        double days = 366 * rounding;
        bool areDates =
            days < 0.4
            && distinct.All(year => Math.Abs((Period.OfYear(year).Start - Midnight(year)).TotalDays) <= days);
        return (Array.ConvertAll(numbers, year => areDates ? years.TimeOf(Midnight(year)) : TimeAt(year)), null);
    }

    /// <summary>The evenly spaced times, some perhaps absent, that rising ones are within rounding of.</summary>
    private static double[]? Evened(double[] times, double rounding)
    {
        double[] gaps = [.. times.Skip(1).Zip(times, (later, earlier) => later - earlier)];
        double least = gaps.DefaultIfEmpty().Min();
        double[] single = Array.FindAll(gaps, gap => gap < 1.5 * least);
        if (gaps.Length < 2 || 2 * single.Length <= gaps.Length || single.Average() < 5 * rounding)
        {
            return null;
        }

        (double usual, var steps) = (single.Average(), new double[times.Length]);
        for (int k = 0; k < gaps.Length; k++)
        {
            steps[k + 1] = steps[k] + Math.Round(gaps[k] / usual);
        }

        double step = (times[^1] - times[0]) / steps[^1],
            parts = Math.Round(1 / step),
            before = Math.Round(times[0] / step);
        double[][] grids =
        [
            Array.ConvertAll(steps, count => (Math.Round(times[0] * parts) + count) / parts),
            Array.ConvertAll(steps, count => times[^1] * (before + count) / (before + steps[^1])),
            Array.ConvertAll(steps, count => Numbers.Tidy(times[0] + (count * step))),
        ];
        return Array.Find(grids, grid =>
            grid.Zip(times).All(pair => Math.Abs(pair.First - pair.Second) < 0.99 * rounding)
        );
    }
}

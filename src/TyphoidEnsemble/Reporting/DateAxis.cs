using System.Globalization;
using OxyPlot.Axes;

namespace TyphoidEnsemble.Reporting;

/// <summary>An axis of a model's times, with its ticks at the starts of years, months or days.</summary>
internal sealed class DateAxis(Calendar calendar) : LinearAxis
{
    private const int MostTicks = 5;

    private double Days => (Maximum - Minimum) * calendar.DaysPerUnit;

    public override void GetTickValues(
        out IList<double> majorLabelValues,
        out IList<double> majorTickValues,
        out IList<double> minorTickValues
    )
    {
        DateOnly start = calendar.DateOf(Minimum)!.Value;
        int Step(double daysEach) => (int)Math.Ceiling(Days / daysEach / MostTicks);
        DateOnly Tick(int k) =>
            Days > 1100 ? new DateOnly(Math.Min(start.Year + 1 + (k * Step(365.25)), 9999), 1, 1)
            : Days > 100 ? new DateOnly(start.Year, start.Month, 1).AddMonths(1 + (k * Step(28)))
            : start.AddDays(k * Step(0.7));
        majorLabelValues = majorTickValues = [
            .. Enumerable
                .Range(0, MostTicks + 1)
                .Select(k => calendar.TimeOf(Tick(k)))
                .Where(time => time < double.Lerp(Minimum, Maximum, 0.97)),
        ];
        minorTickValues = [];
    }

    protected override string FormatValueOverride(double x) =>
        calendar
            .DateOf(x)
            ?.ToString(
                Days > 1100 ? "yyyy"
                    : Days > 100 ? "yyyy-MM"
                    : Calendar.IsoFormat,
                CultureInfo.InvariantCulture
            )
        ?? "";
}

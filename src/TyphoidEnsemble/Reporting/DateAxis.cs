using System.Globalization;
using OxyPlot.Axes;

namespace TyphoidEnsemble.Reporting;

/// <summary>An axis of a model's times, with its ticks at round years, months or days.</summary>
internal sealed class DateAxis(Calendar calendar) : LinearAxis
{
    private const double PixelsOfTick = 85;

    private static readonly int[] DaySteps = [1, 2, 7, 14],
        MonthSteps = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12_000, 24_000, 60_000];

    private string format = "";

    public override void GetTickValues(
        out IList<double> majorLabelValues,
        out IList<double> majorTickValues,
        out IList<double> minorTickValues
    )
    {
        double pixels = Math.Max(
                IsHorizontal() ? PlotModel.PlotArea.Width : 2 * PlotModel.PlotArea.Height,
                2 * PixelsOfTick
            ),
            leastDays = (Maximum - Minimum) * calendar.DaysPerUnit * PixelsOfTick / pixels;
        DateOnly start = calendar.DateOf(Minimum)!.Value;
        int days = Array.Find(DaySteps, step => step >= 1.15 * leastDays),
            months = MonthSteps.First(step => step * Calendar.DaysPerMonth >= (step < 12 ? 1 : 0.6) * leastDays),
            firstMonth = ((12 * start.Year) + start.Month - 1) / months * months;
        format =
            days > 0 ? "d MMM yyyy"
            : months < 12 ? "MMM yyyy"
            : "yyyy";
        IEnumerable<int> counts = Enumerable.Range(0, (int)(pixels / PixelsOfTick * 2) + 2);
        IEnumerable<DateOnly> ticks =
            days > 0
                ? counts
                    .Select(k => start.DayNumber + (k * days))
                    .Where(day => day <= DateOnly.MaxValue.DayNumber)
                    .Select(DateOnly.FromDayNumber)
                : counts
                    .Select(k => firstMonth + (k * months))
                    .Where(month => month / 12 is >= 1 and <= 9999)
                    .Select(month => new DateOnly(month / 12, (month % 12) + 1, 1));
        majorLabelValues = majorTickValues = [
            .. ticks.Select(calendar.TimeOf).Where(time => time >= Minimum && time <= Maximum),
        ];
        minorTickValues = [];
    }

    protected override string FormatValueOverride(double x) =>
        calendar.DateOf(x)?.ToString(format, CultureInfo.InvariantCulture) ?? "";
}

using System.Globalization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>The words on axes and in legends.</summary>
internal static class Captions
{
    public static string Time(Layout layout) => layout.Model.TimeUnit is { } unit ? $"time ({unit})" : "time";

    public static string Horizon(Layout layout) =>
        layout.Model.Calendar?.DateOf(layout.Until) is { } date
            ? Calendar.Iso(date)
            : $"t = {layout.Options.Until!.Value.Brief()}{(layout.Model.TimeUnit is { } unit ? $" ({unit})" : "")}";

    /// <summary>A point's label, without the scenario if a sweep has only one.</summary>
    public static string Of(ResultPoint point, Layout layout) =>
        string.Join(
            ", ",
            layout
                .Options.Sweep.Keys.Zip(point.Swept, (name, value) => Setting(name, value, layout))
                .Prepend(layout.Model.Labelled(point.Scenario))
                .Skip(layout.Options.Scenarios.Count == 1 && point.Swept.Length > 0 ? 1 : 0)
        );

    public static string Setting(string name, double value, Layout layout) =>
        $"{layout.Model.Labelled(name)} = {Swept(name, value, layout)}";

    public static string Swept(string name, double value, Layout layout) =>
        layout.SweptDates?.ContainsKey(name) == true ? Moment(value, layout) : Number(value);

    /// <summary>A time, as a date if the model has them.</summary>
    public static string Moment(double? time, Layout layout) =>
        time is { } known && layout.Model.Calendar?.DateOf(known) is { } date
            ? Calendar.Iso(date)
            : AnswerTable.Show(time);

    public static string OtherSide(Layout layout) =>
        layout.Options.Versus!.Split('=', 2) is [var name, var value]
            ? $"{layout.Model.Labelled(name.Trim())} = {value.Trim()}"
            : layout.Model.Labelled(layout.Options.Versus);

    public static string OnOwnScale(string title, int group) =>
        group == 0 ? title : $"{title} (the smaller ones, on their own scale)";

    public static string Title(int output, Layout layout) => layout.Model.Labelled(layout.Outputs[output].Label);

    /// <summary>An exact number, such as a tick, with its thousands apart, unless it could be a year.</summary>
    public static string Number(double value) =>
        Math.Abs(value) is >= 10_000 and < 1e12
            ? Numbers.Tidy(value).ToString("#,0.######", CultureInfo.InvariantCulture)
            : value.Brief(10);

    /// <summary>A sentence that stands for all that there is to say of a condition that held on no path.</summary>
    public static string? NeverHappened(RunState run)
    {
        Layout layout = run.Layout;
        if (
            !layout.HasCondition
            || !layout.CountsPaths
            || run.AllPaths == 0
            || run.Totals.Any(totals => totals.Hits.Sum() > 0)
        )
        {
            return null;
        }

        string bound = run.Points.Max(point => run.PassagesOf(point).Last().Upper).Brief(2),
            where = run.Points.Skip(1).Any() ? " of any scenario or sweep point" : "";
        return $"{layout.Question.Subject} by {Horizon(layout)}: "
            + (
                layout.IsDeterministic
                    ? "not reached on the deterministic path."
                    : $"on no path{where}, so its probability is below {bound}."
            );
    }

    /// <summary>A derived value has whatever unit its formula gives it.</summary>
    public static string Unit(int output, Layout layout)
    {
        (string name, Measure measure) = (layout.Outputs[output].Name.Family, layout.Outputs[output].Measure);
        string? given = layout.Model.UnitOf(name);
        string count = given ?? (measure == Measure.WeightedCount ? "weighted count" : "count");
        return measure == Measure.Probability ? "probability"
            : output >= layout.Variables.Length ? given ?? layout.Model.Labelled(name)
            : layout.CountsByInterval(output) && layout.Period is { } period ? $"{count} in each {period.Word()}"
            : layout.CountsByInterval(output) ? $"{count} per {layout.Every.Brief(3)} {IntervalUnit(layout)}"
            : layout.IsCumulative(output) ? $"{count} so far"
            : measure == Measure.People ? count
            : given ?? layout.Model.Labelled(name);
    }

    public static string UnitAtHorizon(int output, Layout layout) =>
        layout.EndsEarly && layout.CountsByInterval(output)
            ? $"count since {Calendar.When(layout.TimeBefore(layout.Until), layout.Model.Calendar)}"
            : Unit(output, layout);

    /// <summary>Where the interval of a count that is reported at some time starts. Any other value has none.</summary>
    public static double StartOf(double time, int output, Layout layout)
    {
        int found = layout.Times.FirstFrom(time);
        bool isCount = output < layout.Variables.Length && layout.CountsByInterval(output);
        return isCount && found > 0 && found < layout.Times.Length ? layout.Times[found - 1] : time;
    }

    /// <summary>A variable's name at the horizon, with the period that it counts if that is the calendar's.</summary>
    public static string AtHorizon(int output, Layout layout)
    {
        string label = layout.Model.WithUnit(layout.Variables[output].Label);
        if (
            !IsOfPeriod(output, layout)
            || layout.Model.Calendar!.DateOf(layout.TimeBefore(layout.Until)) is not { } since
        )
        {
            return label;
        }

        return (layout.EndsEarly ? null : layout.Period, since.Month, since.Day) switch
        {
            (CalendarPeriod.Year, 1, 1) => $"{label} in {since.Year}",
            (CalendarPeriod.Month, _, 1) => $"{label} in {Calendar.Iso(since)[..^3]}",
            _ => $"{label} since {Calendar.Iso(since)}",
        };
    }

    private static bool IsOfPeriod(int output, Layout layout) =>
        output < layout.Variables.Length
        && layout.CountsByInterval(output)
        && layout.Period is not (null or CalendarPeriod.Week);

    private static string IntervalUnit(Layout layout) =>
        layout.Model.TimeUnit is "day" or "week" or "month" or "year" && layout.Every != 1
            ? $"{layout.Model.TimeUnit}s"
            : layout.Model.TimeUnit ?? "of time";
}

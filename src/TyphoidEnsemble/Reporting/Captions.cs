using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Reporting;

/// <summary>The words on axes and in legends.</summary>
internal static class Captions
{
    public static string Time(RunPlan plan) => plan.Model.TimeUnit is { } unit ? $"time ({unit})" : "time";

    public static string Horizon(RunPlan plan) =>
        plan.Model.Calendar?.DateOf(plan.Until) is { } date
            ? $"{Calendar.Iso(date)} (t = {plan.Until.Brief()})"
            : $"t = {plan.Options.Until!.Value.Brief()}{(plan.Model.TimeUnit is { } unit ? $" ({unit})" : "")}";

    /// <summary>A point's label, without the scenario if a sweep has only one.</summary>
    public static string Of(Point point, RunPlan plan) =>
        plan.Options.Scenarios.Count == 1 && point.Swept.Length > 0
            ? point.Label[(point.Scenario.Length + 2)..]
            : point.Label;

    /// <summary>A derived value has whatever unit its formula gives it.</summary>
    public static string Unit(int output, RunPlan plan)
    {
        string name = plan.Outputs.All[output].Name.Family;
        bool IsNamed(string element) => element.Family == name;
        string count = plan.SingleModel.Incidence.Any(counted =>
            (IsNamed(counted.Name) || IsNamed(counted.TotalName)) && counted.AllWeights.Any()
        )
            ? "weighted count"
            : "count";
        return output >= plan.Variables.Length ? name
            : plan.CountsByInterval(output) && plan.Period is { } period ? $"{count} in each {period.Word()}"
            : plan.CountsByInterval(output) ? $"{count} per {plan.Every.Brief(3)} {IntervalUnit(plan)}"
            : plan.IsCumulative(output) ? $"{count} so far"
            : plan.SingleModel.Compartments.Any(compartment => IsNamed(compartment.Name)) ? count
            : name;
    }

    /// <summary>
    /// Where a value is drawn. A year's incidence is reported on 1 January of the next, but is drawn at its own year.
    /// </summary>
    public static double PlaceOf(double time, int output, RunPlan plan)
    {
        if (!IsOfPeriod(output, plan))
        {
            return time;
        }

        int found = Array.BinarySearch(plan.Timeline.OutputTimes, time * (1 - 1e-12));
        found = found < 0 ? ~found : found;
        return found > 0 && found < plan.Timeline.OutputTimes.Length ? plan.Timeline.OutputTimes[found - 1] : time;
    }

    /// <summary>A variable's name at the horizon, with the period that it counts if that is the calendar's.</summary>
    public static string AtHorizon(int output, RunPlan plan)
    {
        string label = plan.Variables[output].Label;
        if (
            !IsOfPeriod(output, plan)
            || plan.Model.Calendar!.DateOf(plan.Timeline.TimeBefore(plan.Until)) is not { } since
        )
        {
            return label;
        }

        return (plan.EndsEarly ? null : plan.Period, since.Month, since.Day) switch
        {
            (CalendarPeriod.Year, 1, 1) => $"{label} in {since.Year}",
            (CalendarPeriod.Month, _, 1) => $"{label} in {Calendar.Iso(since)[..^3]}",
            _ => $"{label} since {Calendar.Iso(since)}",
        };
    }

    private static bool IsOfPeriod(int output, RunPlan plan) =>
        output < plan.Variables.Length
        && plan.CountsByInterval(output)
        && plan.Period is not (null or CalendarPeriod.Week);

    private static string IntervalUnit(RunPlan plan) =>
        plan.Model.TimeUnit is "day" or "week" or "month" or "year" && plan.Every != 1
            ? $"{plan.Model.TimeUnit}s"
            : plan.Model.TimeUnit ?? "of time";
}

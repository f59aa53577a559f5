using System.Globalization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Results;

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
        string.Join(
            ", ",
            plan.Options.Sweep.Keys.Zip(point.Swept, (name, value) => Setting(name, value, plan))
                .Prepend(plan.SingleModel.Labelled(point.Scenario))
                .Skip(plan.Options.Scenarios.Count == 1 && point.Swept.Length > 0 ? 1 : 0)
        );

    public static string Setting(string name, double value, RunPlan plan) =>
        $"{plan.SingleModel.Labelled(name)} = {Number(value)}";

    public static string OtherSide(RunPlan plan) =>
        plan.Options.Versus!.Split('=', 2) is [var name, var value]
            ? $"{plan.SingleModel.Labelled(name.Trim())} = {value.Trim()}"
            : plan.SingleModel.Labelled(plan.Options.Versus);

    public static string OnOwnScale(string title, int group) =>
        group == 0 ? title : $"{title} (the smaller ones, on their own scale)";

    public static string Title(int output, RunPlan plan) => plan.SingleModel.Labelled(plan.Outputs.All[output].Label);

    /// <summary>An exact number, such as a tick, with its thousands apart.</summary>
    public static string Number(double value) =>
        Math.Abs(value) is >= 1000 and < 1e12
            ? Numbers.Tidy(value).ToString("#,0.######", CultureInfo.InvariantCulture)
            : value.Brief(10);

    /// <summary>A sentence that stands for all that there is to say of a condition that held on no path.</summary>
    public static string? NeverHappened(RunState run)
    {
        RunPlan plan = run.Plan;
        if (
            plan.Spec.Condition is null
            || !plan.Study.CountsPaths
            || run.AllPaths == 0
            || run.Totals.Any(totals => totals.Hits.Sum() > 0)
        )
        {
            return null;
        }

        string bound = run.Points.Max(point => run.PassagesOf(point).Last().Upper).Brief(2),
            where = run.Points.Skip(1).Any() ? " of any scenario or sweep point" : "";
        return $"{plan.Question.Subject} by {Horizon(plan)}: "
            + (
                plan.IsDeterministic
                    ? "not reached on the deterministic path."
                    : $"on no path{where}, so its probability is below {bound}."
            );
    }

    /// <summary>A derived value has whatever unit its formula gives it.</summary>
    public static string Unit(int output, RunPlan plan)
    {
        string name = plan.Outputs.All[output].Name.Family;
        bool IsNamed(string element) => element.Family == name;
        string? given = plan.SingleModel.UnitOf(name);
        string count =
            given is not null ? given
            : plan.SingleModel.Incidence.Any(counted =>
                (IsNamed(counted.Name) || IsNamed(counted.TotalName)) && counted.AllWeights.Any()
            )
                ? "weighted count"
            : "count";
        return output >= plan.Variables.Length ? given ?? plan.SingleModel.Labelled(name)
            : plan.CountsByInterval(output) && plan.Period is { } period ? $"{count} in each {period.Word()}"
            : plan.CountsByInterval(output) ? $"{count} per {plan.Every.Brief(3)} {IntervalUnit(plan)}"
            : plan.IsCumulative(output) ? $"{count} so far"
            : plan.SingleModel.Compartments.Any(compartment => IsNamed(compartment.Name)) ? count
            : given ?? plan.SingleModel.Labelled(name);
    }

    public static string UnitAtHorizon(int output, RunPlan plan) =>
        plan.EndsEarly && plan.CountsByInterval(output)
            ? $"count since {DataSet.When(plan.Timeline.TimeBefore(plan.Until), plan.Model)}"
            : Unit(output, plan);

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
        string label = plan.SingleModel.WithUnit(plan.Variables[output].Label);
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

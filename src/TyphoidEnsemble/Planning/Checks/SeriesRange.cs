using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>Refuses a run that would leave a series' data, or go through too many knots.</summary>
internal static class SeriesRange
{
    private const string MayBeYears =
        "Are its times calendar years? Then give the model a start_date, and name the file's column with time = \"...\", or write dates.";

    public static double KnotsOf(ModelDefinition model, double until) =>
        model.Series.Sum(series => series.Value.Variants!.Sum(variant => variant.KnotsUntil(until)));

    /// <returns>A warning of each series that holds one value only because its data lie outside the run.</returns>
    public static List<Warning> Check(KernelSpec spec, double until, Point[] points, bool observesAtStops)
    {
        ModelDefinition model = spec.Model;
        if (KnotsOf(model, until) > Limits.Knots)
        {
            throw new InputException(
                $"{model.Origin}: Its series have more than the limit of {Limits.Knots.Grouped()} knots within the run, repeats included."
            );
        }
        string When(double time) =>
            model.Calendar?.DateOf(time) is { } date ? $"{time.Brief()} ({Calendar.Iso(date)})" : time.Brief();
        (List<Warning> warnings, double start) = ([], model.ContinuesFrom ?? 0);
        if (model.Series.Count == 0)
        {
            return warnings;
        }

        static HashSet<TimeSeries[]?> In(IEnumerable<Expr> values) =>
            [.. Walk.Nodes([.. values]).Select(node => node.Variants)];
        HashSet<TimeSeries[]?> followed = In([
                .. model.Transitions.Select(transition => transition.Rate),
                .. model.Events.SelectMany(source => source.Reads),
                .. model.Incidence.SelectMany(counted => counted.AllWeights),
                .. model.Observables.Where(_ => observesAtStops).SelectMany(observable => observable.Arguments),
                .. model.Derived.Where(derived => derived.IsHidden).Select(derived => derived.Value),
                .. spec.Outputs,
                spec.Condition ?? 0,
                spec.Level ?? 0,
            ]),
            used =

            [
                .. followed,
                .. In([
                    .. model.Derived.Select(derived => derived.Value),
                    .. model.Observables.SelectMany(observable => observable.Arguments),
                ]),
            ];
        foreach (Point point in points.DistinctBy(point => point.Scenario))
        {
            double[] values = point.ValuesOf(0);
            foreach (NamedSeries series in model.Series.Where(series => used.Contains(series.Value.Variants)))
            {
                TimeSeries data = series.Value.Variants![
                    series.Value[1].Op == Op.Parameter ? (int)values[series.Value[1].Index] : 0
                ];
                if (followed.Contains(series.Value.Variants) && data.BlankBetween(start, until) is { } blank)
                {
                    throw new InputException(
                        $"{model.Where(series.Line)}: The series '{series.Name}' is blank "
                            + (model.IsBurnIn ? "within the burn-in" : $"at {When(blank)}, which the run reaches")
                            + ". Fill the value in, or remove its row."
                    );
                }

                if (model.IsBurnIn)
                {
                    continue;
                }

                string span =
                    $"{model.Where(series.Line)}: In scenario '{point.Scenario}', "
                    + $"the series '{series.Name}' has data from {When(data.Times[0])} to {When(data.End)}, "
                    + $"but the run goes from {start.Brief()} to {When(until)}.";
                bool isWhollyOutside = data.Times is not [0] && (data.Times[0] >= until || data.End <= 0);
                if (
                    data.Outside == Beyond.Error
                    && (data.Times[0] > start || (data.End < until && !Numbers.NearlyEqual(data.End, until)))
                )
                {
                    throw new InputException(
                        $"{span} Extend it, or give it outside = \"hold\" or \"repeat\".{(isWhollyOutside ? $" {MayBeYears}" : "")}"
                    );
                }

                if (data.Outside == Beyond.Hold && isWhollyOutside)
                {
                    warnings.Add(
                        new Warning(
                            WarningCodes.OutsideSeries,
                            $"{span} So it has one value throughout. {MayBeYears}",
                            $"line {series.Line}"
                        )
                    );
                }
            }
        }

        return warnings;
    }
}

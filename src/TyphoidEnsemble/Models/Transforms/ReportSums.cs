using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>
/// Makes observations the sums of several reports. A hidden event draws each report from hidden copies of its
/// incidences, and starts those again. So every method has it.
/// </summary>
internal static class ReportSums
{
    /// <param name="model">The model.</param>
    /// <param name="summed">The places of the observations.</param>
    /// <param name="times">The start, and then when they are reported.</param>
    /// <param name="startsSum">Whether the interval from one of those times is the first of a sum.</param>
    public static ModelDefinition In(ModelDefinition model, int[] summed, double[] times, Func<double, bool> startsSum)
    {
        Observable[] observables = [.. model.Observables];
        (List<Quantity> parameters, List<Incidence> incidence, List<NamedSeries> series) = (
            [.. model.Parameters],
            [.. model.Incidence],
            [.. model.Series]
        );
        string label = $"the report of '{observables[summed[0]].Name}'";
        Expr NewValue()
        {
            parameters.Add(new Quantity($"{Quantity.Hidden}{label} {parameters.Count}", 0, "0", 0));
            return Expr.Adjustable(parameters.Count - 1);
        }

        Expr NewSeries(Func<int, double> atReport)
        {
            var steps = new TimeSeries(
                [0, .. times[1..]],
                [0, .. Enumerable.Range(1, times.Length - 1).Select(atReport)],
                IsLinear: false,
                Beyond.Hold
            );
            series.Add(
                new NamedSeries(
                    $"{Quantity.Hidden}{label}, series {series.Count}",
                    Expr.Series([steps], Expr.Time, 0),
                    "",
                    0
                )
            );
            return series[^1].Value;
        }

        Dictionary<int, Expr> copies = [];
        foreach (
            int state in Walk.Indices(Op.State, summed.SelectMany(k => observables[k].Arguments))
                .Where(model.IsRecent)
                .Order()
        )
        {
            copies[state] = Expr.State(model.TotalState(incidence.Count));
            incidence.Add(
                incidence[model.IncidenceOf(state)] with
                {
                    Name = $"{Quantity.Hidden}{label}, count {incidence.Count}",
                }
            );
        }

        Fold<Expr> sinceReport = Walk.Substitution(leaf =>
            leaf.Op == Op.State ? copies.GetValueOrDefault(leaf.Index) : null
        );
        (Expr due, Expr isFirst, Expr made) = (
            NewSeries(k => k),
            NewSeries(k => startsSum(times[k - 1]) ? 1 : 0),
            NewValue()
        );
        List<Assignment> assignments = [new(made, due), .. copies.Values.Select(copy => new Assignment(copy, 0))];
        foreach (int k in summed)
        {
            // An event's right sides are all read first, so the latest report joins the sum only at the next.
            (Observable observable, Expr latest, Expr earlier) = (observables[k], NewValue(), NewValue());
            Expr[] arguments = [.. observable.InRange(wholeCounts: false).Select(sinceReport.Of)];
            assignments.Add(new(latest, 0) { Draw = new Draw(observable.Family, arguments, IsOfReport: true) });
            assignments.Add(new(earlier, Expr.Select(isFirst > 0, 0, earlier + latest)));
            observables[k] = observable with { Shown = earlier + latest };
        }

        var report = new ModelEvent(label, 0, label)
        {
            IsHelper = true,
            Trigger = new Trigger(due > made, 0, new TriggerRules()),
            Assignments = assignments,
        };
        return model with
        {
            Parameters = parameters,
            Adjustables = model
                .Adjustables.Union(Enumerable.Range(model.Parameters.Count, parameters.Count - model.Parameters.Count))
                .ToHashSet(),
            Incidence = incidence,
            Series = series,
            Events = [.. model.Events, report],
            Observables = observables,
        };
    }
}

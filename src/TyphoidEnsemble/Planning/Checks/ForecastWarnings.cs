using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Requests.Forecasts;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>Where a forecast may not go on from its fit as the user expects.</summary>
internal static class ForecastWarnings
{
    public static IEnumerable<Warning> Of(Experiment experiment) =>
        experiment
            .Points.DistinctBy(point => point.Scenario)
            .SelectMany(point =>
                Overridden(experiment, point)
                    .Concat(PastEvents(experiment, point))
                    .Concat(ShortReviews(experiment, point))
            )
            .Concat(RoundedInfection(experiment))
            .Concat(DroppedFirings(experiment));

    private static IEnumerable<Warning> DroppedFirings(Experiment experiment) =>
        from text in experiment.Options.Start!.WaitingEvents.Except(
            experiment.SingleModel.Events.Select(source => source.Text)
        )
        select new Warning(
            $"When the fit ended, an event was waiting for its delay ({text}). The model has no event with that trigger and delay now, so it does not fire."
        );

    private static IEnumerable<Warning> RoundedInfection(Experiment experiment)
    {
        (ModelDefinition model, ForecastStart start) = (experiment.SingleModel, experiment.Options.Start!);
        double[][] infected =
        [
            .. model
                .Infected.Select(i =>
                    ForecastStart.ColumnFor(new StateName(StateKind.Compartment, model.Compartments[i].Name))
                )
                .Select(start.Columns.GetValueOrDefault)
                .OfType<double[]>(),
        ];
        bool hasFractions = infected.Any(counts => !counts.All(double.IsInteger));
        if (experiment.Method.WholeCounts && hasFractions && infected.Sum(counts => counts.Average()) < 0.5)
        {
            yield return new Warning(
                "The fit ends with less than half a person infected, which is rounded to nobody on most paths. If the model is not in people, fit it again with --scale."
            );
        }
    }

    /// <summary>The fit did not count for a review that it lacked.</summary>
    private static IEnumerable<Warning> ShortReviews(Experiment experiment, Point point)
    {
        ForecastStart start = experiment.Options.Start!;
        double[] parameters = point.StartOf(0).Parameters;
        return from source in experiment.Model.Events
            where Reviews.Counts(source) && ModelChanges.IsNew(source, start)
            let first = source.Timetable.First
            let opening = new Evaluator([source.Timetable.Every is { } every ? first - every : 0]).Evaluate(parameters)[
                0
            ]
            where opening < start.Time && !Numbers.NearlyEqual(opening, start.Time)
            select new Warning(
                $"short review {source.Label}",
                $"{source.Subject} is new since the fit, so its first review counts only from {DataSet.When(start.Time, experiment.Model)}, where the forecast starts."
            );
    }

    private static IEnumerable<Warning> Overridden(Experiment experiment, Point point) =>
        from name in experiment.Options.Start!.Fitted.Intersect(experiment.SingleModel.SettableNames)
        where experiment.Model.ElementsOf(name).Any(element => point.Inputs.PriorOf(element)?.ByPath is null)
        select new Warning(
            $"fitted {name.Family}",
            $"'{name.Family}' was fitted, but a scenario or an option gives it a value, so it no longer varies with the posterior. To scale it, multiply it by another parameter."
        );

    /// <summary>A new or changed event would do nothing, since all of its times are past.</summary>
    private static IEnumerable<Warning> PastEvents(Experiment experiment, Point point)
    {
        (ModelDefinition model, RunOptions options) = (experiment.Model, experiment.Options);
        HashSet<string> changed =
        [
            .. point.Inputs.Scenario.Overrides.Select(value => value.Name),
            .. options.Set.Keys.Concat(options.Sweep.Keys).SelectMany(model.ElementsOf),
        ];
        bool IsChanged(ModelEvent source) =>
            Walk.Nodes([.. source.Reads, .. source.Timetable.Times])
                .Any(node =>
                    node.Op is Op.Parameter or Op.Adjustable && changed.Contains(model.Parameters[node.Index].Name)
                );
        double[] parameters = point.StartOf(0).Parameters;
        return from source in model.Events
            where
                source is { Timetable.Times.Count: > 0, IsHelper: false }
                && (ModelChanges.IsNewOrEdited(source, options.Start!) || IsChanged(source))
            where double.IsInfinity(new Evaluator([source.Timetable.First]).Evaluate(parameters)[0])
            select new Warning(
                $"past {source.Label}",
                $"{source.Subject} does not fire in the forecast, which starts at {DataSet.When(options.Start!.Time, model)}. Give it a later time."
            );
    }
}

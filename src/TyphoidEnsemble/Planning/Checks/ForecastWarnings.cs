using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>Where a forecast may not go on from its fit as the user expects.</summary>
internal static class ForecastWarnings
{
    public static IEnumerable<Warning> Of(Experiment experiment) =>
        experiment
            .Points.DistinctBy(point => point.Scenario)
            .SelectMany(point => Overridden(experiment, point).Concat(PastEvents(experiment, point)))
            .Concat(RoundedInfection(experiment))
            .Concat(DroppedFirings(experiment));

    private static IEnumerable<Warning> DroppedFirings(Experiment experiment) =>
        from lost in experiment.Options.Start!.Fitted.Events
        where lost.Successor is null && experiment.Options.Start.States.IsWaiting(lost.Label)
        select new Warning(
            WarningCodes.DroppedFiring,
            $"When the fit ended, an event was waiting for its delay ({lost.Text}). The model has no event with that trigger and delay now, so it does not fire."
        );

    private static IEnumerable<Warning> RoundedInfection(Experiment experiment)
    {
        (ModelDefinition model, ForecastStart start) = (experiment.SingleModel, experiment.Options.Start!);
        double[][] infected =
        [
            .. model
                .Infected.Select(i =>
                    start.States.Columns.GetValueOrDefault(
                        new StateName(StateKind.Compartment, model.Compartments[i].Name)
                    )
                )
                .OfType<double[]>(),
        ];
        bool hasFractions = infected.Any(counts => !counts.All(double.IsInteger));
        if (experiment.Method.WholeCounts && hasFractions && infected.Sum(counts => counts.Average()) < 0.5)
        {
            yield return new Warning(
                WarningCodes.RoundedInfection,
                "The fit ends with less than half a person infected, which is rounded to nobody on most paths. If the model is not in people, fit it again with --scale."
            );
        }
    }

    private static IEnumerable<Warning> Overridden(Experiment experiment, Point point) =>
        from name in experiment
            .Options.Start!.States.NamesOf(StateKind.Fitted)
            .Intersect(experiment.SingleModel.SettableNames)
        where experiment.Model.ElementsOf(name).Any(element => point.Inputs.PriorOf(element)?.ByPath is null)
        select new Warning(
            WarningCodes.FittedValueGiven,
            $"'{name.Family}' was fitted, but a scenario or an option gives it a value, so it no longer varies with the posterior. To scale it, multiply it by another parameter.",
            name.Family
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
                && (options.Start!.Fitted.IsNewOrEdited(source) || IsChanged(source))
            where double.IsInfinity(new Evaluator([source.Timetable.First]).Evaluate(parameters)[0])
            select new Warning(
                WarningCodes.PastEvent,
                $"{source.Subject} does not fire in the forecast, which starts at {Calendar.When(options.Start!.Time, model.Calendar)}. Give it a later time.",
                source.Label
            );
    }
}

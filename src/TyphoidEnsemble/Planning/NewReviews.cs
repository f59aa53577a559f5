using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>An event with 'if' that a model has gained since its fit counts from before the forecast, as in one long run.</summary>
internal static class NewReviews
{
    /// <summary>The start, with the counts of such events at the fit's totals since time 0.</summary>
    public static ForecastStart WithCounts(ForecastStart start, ModelDefinition model)
    {
        OrderedDictionary<StateName, double[]> columns = new(start.States.Columns);
        foreach (Incidence copy in In(model, start).SelectMany(review => CopiesOf(review, model)))
        {
            if (columns.GetValueOrDefault(TotalFor(copy)) is { } totals)
            {
                columns.TryAdd(new StateName(StateKind.Incidence, copy.TotalName), totals);
            }
        }

        return start with
        {
            States = new StoredStates(columns),
        };
    }

    /// <exception cref="InputException">One needs a count that the fit did not keep.</exception>
    public static void Check(Experiment experiment)
    {
        (ForecastStart start, ModelDefinition model) = (experiment.Options.Start!, experiment.SingleModel);
        foreach (ModelEvent review in In(model, start))
        {
            Timetable times = review.Timetable;
            Expr opening = times.Every is not null
                ? times.Before(times.First)
                : Expr.Combine(Op.Max, times.Times.Select(time => Expr.Select(time < times.First, time, 0)), 0);
            var evaluator = new Evaluator([times.First, opening]);
            foreach (Point point in experiment.Points)
            {
                double[] found = evaluator.Evaluate(point.StartOf(0).Parameters);
                Incidence? lacking = CopiesOf(review, model)
                    .FirstOrDefault(copy => found[1] > 0 || start.States.Find(TotalFor(copy)) is null);
                if (found[0] <= experiment.Until && start.Time.IsAfter(found[1]) && lacking is not null)
                {
                    throw new InputException(
                        $"{model.Where(review.Line)}: {review.Subject} is new since the fit, and its first review counts '{lacking.CopyOf}' "
                            + $"from {Calendar.When(Math.Max(found[1], 0), model.Calendar)}, which the fit did not keep. "
                            + "Fit again with the event in the model, or give it later times."
                    );
                }
            }
        }
    }

    private static IEnumerable<ModelEvent> In(ModelDefinition model, ForecastStart start) =>
        model.Events.Where(source => Reviews.Counts(source) && start.Fitted.IsNew(source));

    private static IEnumerable<Incidence> CopiesOf(ModelEvent review, ModelDefinition model) =>
        review.Assignments.Skip(1).Select(restart => model.Incidence[model.IncidenceOf(restart.Target.Index)]);

    private static StateName TotalFor(Incidence copy) => new(StateKind.Incidence, Incidence.TotalOf(copy.CopyOf!));
}

using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>Things that are valid, but that people more often do by mistake.</summary>
internal static class LikelyMistakes
{
    public static IEnumerable<Warning> InModel(ModelDefinition model) =>
        model
            .Transitions.Where(IsFixedFlow)
            .DistinctBy(transition => (transition.Line, transition.RateText))
            .Take(3)
            .Select(transition => new Warning(WarningCodes.FixedFlow, FixedFlow(model, transition)));

    public static IEnumerable<Warning> InRun(Experiment experiment)
    {
        (RunOptions options, ModelDefinition model) = (experiment.Options, experiment.Model);
        if (DecidedAtStart(experiment) is { } point)
        {
            yield return new Warning(
                WarningCodes.DecidedAtStart,
                experiment.Question.Kind == QuestionKind.Risk
                    ? $"The condition already holds at t = 0 ({point.Label}). It is in simulated counts, after any --scale."
                    : "Fewer than half a person is infected at t = 0, which counts as extinct at once. "
                        + "If the model is in fractions, give the population's size with --scale."
            );
        }

        string[] namesInWhen = experiment.Question.When is { } when
            ?
            [
                .. Walk.Nodes(model.Layout?.Parse(when) ?? ExpressionParser.Parse(when, model.Draft.Dates))
                    .Select(node => node.Name),
            ]
            : [];
        if (
            options.Scale != 1
            && namesInWhen.Intersect(model.Derived.Select(derived => derived.Name)).FirstOrDefault() is { } unscaled
        )
        {
            yield return new Warning(
                WarningCodes.UnscaledCondition,
                $"'{unscaled}' in --when is a derived value, so it stays in the file's units, "
                    + "while compartments are multiplied by --scale."
            );
        }

        if (options.Scale != 1 && model.Events.FirstOrDefault(DrawsPeople) is { } drawing)
        {
            yield return new Warning(
                WarningCodes.LumpyDraw,
                $"{drawing.Subject} draws a count in the file's units, which --scale then multiplies, "
                    + $"so people come in lumps of {options.Scale.Brief()}. To draw them one by one, use a move with a fraction, or write the model in people."
            );
        }

        foreach (
            Prior prior in model.Priors.Where(prior => options.Best is null && options.Sweep.ContainsKey(prior.Name))
        )
        {
            yield return new Warning(
                WarningCodes.SweptUncertainty,
                $"'{prior.Name}' is swept, so its uncertainty in the model is not used."
            );
        }
    }

    private static bool DrawsPeople(ModelEvent source) =>
        source.Assignments.Any(set => set is { Target.Op: Op.State, Draw.Family.IsOfCounts: true });

    private static bool IsFixedFlow(Transition transition) =>
        transition.Sources.Length > 0
        && !transition.Rate.Is(0)
        && transition.SourcesNotRead.Length == transition.Sources.Length;

    private static string FixedFlow(ModelDefinition model, Transition transition)
    {
        string source = model.NameOf(transition.Sources[0].Compartment);
        return $"The rate of '{transition.Name}' does not depend on '{source}', so it is a fixed flow. "
            + $"If it is per person, multiply it by {source}.";
    }

    private static Point? DecidedAtStart(Experiment experiment)
    {
        var condition = new Evaluator([experiment.Spec.Condition ?? 0]);
        return experiment.Spec.Condition is null ? null : experiment.Points.Where(IsDecided).FirstOrDefault();

        bool IsDecided(Point _, int point)
        {
            (double[] parameters, double[] state) = experiment.ExpectedStart(point, 0);
            bool isSurprise =
                experiment.Question.Kind == QuestionKind.Risk || experiment.Model.Infected.Any(i => state[i] > 0);
            return isSurprise && condition.Evaluate(parameters, state)[0] != 0;
        }
    }
}

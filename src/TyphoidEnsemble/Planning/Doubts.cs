using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Planning;

/// <summary>Things that are valid, but that people more often do by mistake.</summary>
internal static class Doubts
{
    public static IEnumerable<string> OfModel(ModelDefinition model) =>
        (
            from transition in model.Transitions
            where
                transition.Sources.Length > 0
                && !transition.Rate.Is(0)
                && transition.SourcesNotRead.Length == transition.Sources.Length
            let source = model.Compartments[transition.Sources[0].Compartment].Name
            select $"The rate of '{transition.Name}' does not depend on '{source}', so it is a fixed flow. If it is per person, multiply it by {source}."
        ).Take(3);

    public static IEnumerable<string> OfRun(RunPlan plan)
    {
        (RunOptions options, ModelDefinition model) = (plan.Options, plan.Model);
        var condition = new Evaluator([plan.Spec.Condition ?? 0]);
        foreach (Point point in plan.Spec.Condition is null ? [] : plan.Points)
        {
            (double[] parameters, double[] state) = point.StartOf(0);
            bool holds = condition.Evaluate(parameters, state)[0] != 0;
            if (holds && (plan.Question.Study == Study.Risk || model.Infected.Any(i => state[i] > 0)))
            {
                yield return plan.Question.Study == Study.Risk
                    ? $"The condition already holds at t = 0 ({point.Label}). It is in simulated counts, after any --scale."
                    : "Fewer than half a person is infected at t = 0, which counts as extinct at once. "
                        + "If the model is in fractions, give the population's size with --scale.";
                break;
            }
        }

        if (
            options.Scale != 1
            && plan.Question.When is { } when
            && Walk.Nodes(ExpressionParser.Parse(when))
                .FirstOrDefault(node => model.Derived.Any(derived => derived.Name == node.Name))
                is { } unscaled
        )
        {
            yield return $"'{unscaled.Name}' in --when is a derived value, so it stays in the file's units, while compartments are multiplied by --scale.";
        }

        foreach (Prior prior in model.Priors.Where(prior => options.Sweep.ContainsKey(prior.Name)))
        {
            yield return $"'{prior.Name}' is swept, so its uncertainty in the model is not used.";
        }
    }

    /// <summary>What is needed to read the results rightly.</summary>
    public static IEnumerable<string> Notes(RunPlan plan)
    {
        bool IsRecorded(string name) => plan.Variables.Any(variable => variable.Name == name);
        if (
            plan.Timeline.Stops is [_, _, .., var last]
            && last.Gap < 0.999 * plan.Options.Every
            && plan.Model.Incidence.FirstOrDefault(incidence => IsRecorded(incidence.Name)) is { } counted
        )
        {
            yield return $"The last output interval is only {last.Gap.Brief()} long, so '{counted.Name}' covers less time there.";
        }

        if (
            plan.Options.Scale != 1
            && plan.Model.Derived.FirstOrDefault(derived => IsRecorded(derived.Name)) is { } unscaled
        )
        {
            yield return $"Derived values, such as '{unscaled.Name}', are in the file's units, and not multiplied by --scale.";
        }
    }
}

using TyphoidEnsemble.Analysis;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>Infection has not died out while it can come back from a compartment that nobody listed as infected.</summary>
internal static class Reservoirs
{
    /// <summary>The request with such compartments among its infected.</summary>
    public static Request Counted(Request request)
    {
        (RunOptions options, ModelDefinition model) = (
            request.Options,
            OptionRules.WithInfected(request.Model, request.Options)
        );
        bool asksOfExtinction =
            request.Question.Kind is QuestionKind.Run or QuestionKind.Extinction
            || model.BurnIn is { GivenSurvival: true };
        if (options.AreStored || !asksOfExtinction || !MayBeFedFromOutside(model))
        {
            return request;
        }

        var equations = new MeanField(model);
        double[][] grid = [.. Point.GridOf(options)];
        int[] unlisted =
        [
            .. (
                from scenario in options.Scenarios
                let inputs = Inputs.Of(model, options, scenario, request.Draws)
                from swept in new[] { grid[0], grid[^1] }.Distinct()
                let values = new Point(inputs, swept).ValuesOf(0)
                from compartment in InfectionRoutes.Unlisted(
                    equations,
                    values[..model.Parameters.Count],
                    values[model.Parameters.Count..]
                )
                select compartment
            )
                .Distinct()
                .Order(),
        ];
        return unlisted.Length == 0
            ? request
            : request with
            {
                Options = options with
                {
                    Infected = [.. model.Infected.Concat(unlisted).Select(i => model.Compartments[i].Name)],
                },
                Notes =
                [
                    $"{model.NamesOf(unlisted)} can bring infection back, and so counts as infected, although it is not listed.",
                ],
            };
    }

    /// <summary>Most models fail this test, which is far cheaper than derivatives.</summary>
    private static bool MayBeFedFromOutside(ModelDefinition model)
    {
        HashSet<int> infected = [.. model.Infected];
        Fold<bool> vanishes = Algebra.VanishingWith(infected.Contains);
        return model.Transitions.Any(transition =>
            transition.Changes.Any(term => term.Count > 0 && infected.Contains(term.Compartment))
            && transition.Rate.UsesState
            && !vanishes.Of(transition.Rate)
        );
    }
}

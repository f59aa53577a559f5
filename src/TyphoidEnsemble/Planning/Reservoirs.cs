using TyphoidEnsemble.Analysis;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>Infection has not died out while it can come back from a compartment that nobody listed as infected.</summary>
internal static class Reservoirs
{
    private const int Draws = 8;

    /// <summary>A prime, so that its multiples reach all parts of a file of draws.</summary>
    private const long Stride = 1_000_003;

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

        var equations = new MeanField(model.Map(AsIfInForce().Of));
        double[][] grid = [.. Point.GridOf(options)];
        int[] unlisted =
        [
            .. (
                from scenario in options.Scenarios
                let inputs = Inputs.Of(model, options, scenario, request.Draws)
                from swept in new[] { grid[0], grid[^1] }.Distinct()
                let point = new Point(inputs, swept)
                from draw in Enumerable.Range(0, point.VariesByPath ? Draws : 1)
                let values = point.ValuesOf(draw * Stride)
                from compartment in InfectionRoutes.Unlisted(
                    equations,
                    values[..model.Parameters.Count],
                    model.StateFrom(values[model.Parameters.Count..], options.Scale)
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
                    Infected = [.. model.Infected.Concat(unlisted).Select(model.NameOf).Distinct()],
                },
                Notes =
                [
                    $"{model.NamesOf(unlisted)} can bring infection back, and so counts as infected, although it is not listed.",
                ],
            };
    }

    /// <summary>A route counts even if it opens only later, or rises so slowly from nothing that it has no slope there.</summary>
    private static Fold<Expr> AsIfInForce() =>
        new(
            (node, x) =>
                node switch
                {
                    { UsesState: false, IsConstant: false } => 0.5,
                    { Op: Op.Select } when node[0] is { UsesState: false, IsConstant: false } => x[1] + x[2],
                    { Op: Op.Power }
                        when node[1] is { Op: Op.Parameter } or { Op: Op.Number, Value: > 0 } && node[0].UsesState => x[
                        0
                    ],
                    { Op: Op.Multiply, UsesState: true } when node[0] == node[1] => x[0],
                    _ => node.With(x),
                }
        );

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

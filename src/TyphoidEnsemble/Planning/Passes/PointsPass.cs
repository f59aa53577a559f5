using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning.Checks;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>
/// Spells a request out: every scenario at every place of the sweep, and what is recorded of each, and when.
/// </summary>
internal static class PointsPass
{
    public static Experiment Run(Request request)
    {
        (ModelDefinition model, RunOptions options, Question question, _, _) = request;
        Pair? pair = options.Versus is { } versus ? Versus.PairFor(model, versus) : null;
        (ModelDefinition single, model) = (model, pair?.Model ?? model);
        Point[] points =
        [
            .. options.Scenarios.SelectMany(scenario => PointsOf(scenario, request with { Model = model })),
        ];
        bool burnsInByChance = model.BurnIn is { } burnIn && (burnIn.Method ?? options.Method) != Method.Ode;
        bool variesByPath =
            burnsInByChance
            || points.Any(point => point.VariesByPath)
            || (
                model is { BurnIn.HasScenarios: false }
                && Inputs.Of(model, options, Scenario.Baseline, request.Draws).Priors.Length > 0
            );
        if (options.Method == Method.Ode && !variesByPath)
        {
            options = options with { Paths = 1, Margin = null };
        }
        else if (
            options.Method == Method.Ode
            && !request.GivesPaths
            && !burnsInByChance
            && request.Draws is not null
            && points.All(point => point.Inputs.Priors.Length == 0)
        )
        {
            // Each draw has just one path.
            options = options with { Paths = request.Draws!.Rows, Margin = null };
        }

        MethodDescription method = MethodDescription.For(options, model);
        Variable[] all = Variable.AllOf(single, options.Scale, method.WholeCounts);
        bool records = question.Kind == QuestionKind.Run && !model.IsBurnIn;
        (Variable[] recorded, Variable[] outcomes) = records
            ? (Recording.Of(single, all, options.Record), Variable.OutcomesOf(single, options, all, method.WholeCounts))
            : ([], []);
        Expr? condition = question.Condition(single, all);
        Variable? passage =
            question.Kind == QuestionKind.Run
                ? null
                : new Variable("probability", (Expr.Make(Op.FirstTime, condition!) >= 0).AsNumber(), IsWhole: true);
        Outputs outputs = pair is null
            ? Outputs.Single(recorded, outcomes)
            : Outputs.Paired(pair, recorded, outcomes, passage);
        condition = condition is null ? null : pair?.Own.Of(condition) ?? condition;
        if (options.Margin is not null && condition is null)
        {
            throw new InputException(
                "--margin is about a probability, and this run has none. "
                    + "Name the infected compartments, or give --paths."
            );
        }

        MemoryBudget.Check(options, points.Length, [.. outputs.All.Select(variable => variable.IsWhole)]);
        var experiment = new Experiment
        {
            Model = model,
            Options = options,
            Question = question,
            Draws = request.Draws,
            Shard = request.Shard,
            Method = method,
            Spec = new KernelSpec(
                pair is not null && question.Kind == QuestionKind.Risk ? StoppedAt(passage!.Value, pair) : model,
                method,
                options.Scale,
                [.. outputs.All.Select(variable => variable.Value)],
                condition
            )
            {
                WatchesExtinction = question.Kind != QuestionKind.Risk,
                Until = options.Until!.Value,
                InPopulation = model.IsBurnIn || options.Rare,
                Level = options.Rare ? RareRules.Level(model, options, question, all) : null,
                LongestStraightCode =
                    options.TreatsModelAsLarge ? 0
                    : model.Transitions.Count >= MethodDescription.LargeModel ? 60
                    : KernelSpec.UsualStraightCode,
            },
            RequestWarnings = request.Warnings,
            Rounding = new CountRounding(model, method.WholeCounts),
            Outputs = options.Rare ? outputs with { All = [passage! with { IsWhole = false }] } : outputs,
            Points = points,
            VariesByPath = variesByPath,
            Timeline = new Timeline(options.Until!.Value, options.Every!.Value),
        };
        SeriesRange.Check(experiment.Spec, experiment.Until, points);
        return experiment;
    }

    /// <summary>
    /// A side that has met the condition stands still, as a single path would end, since it may go on to explode.
    /// </summary>
    private static ModelDefinition StoppedAt(Expr hasHeld, Pair pair)
    {
        Expr[] sides = [pair.Own.Of(hasHeld), pair.Other.Of(hasHeld)];
        return pair.Model with
        {
            Transitions =
            [
                .. pair.Model.Transitions.Select(
                    (transition, j) =>
                        transition with
                        {
                            Rate = transition.Rate * (1 - sides[(int)pair.Model.Pair!.SideOfTransition(j)]),
                        }
                ),
            ],
        };
    }

    /// <summary>A scenario at every place of the grid, on which the last parameter changes fastest.</summary>
    private static IEnumerable<Point> PointsOf(string scenario, Request request)
    {
        Inputs inputs = Inputs.Of(request.Model, request.Options, scenario, request.Draws);
        IEnumerable<double[]> grid = [Array.Empty<double>()];
        foreach (IReadOnlyList<double> values in request.Options.Sweep.Values)
        {
            grid = from place in grid from value in values select (double[])[.. place, value];
        }

        return grid.Select(place => new Point(inputs, place));
    }
}

using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning.Checks;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>Spells a request out: every scenario at every place of the sweep, and the output times.</summary>
internal static class PointsPass
{
    public static Experiment Run(Request request, Structure structure)
    {
        request = request with { Model = structure.Model };
        (ModelDefinition model, RunOptions options) = (request.Model, request.Options);
        Point[] points = [.. options.Scenarios.SelectMany(scenario => PointsOf(scenario, request))];
        bool burnsInByChance =
            model.BurnIn is { } burnIn
            && ((burnIn.Method ?? options.Method) != Method.Ode || structure.BurnInModel!.DrawsInEvents);
        bool burnsInWithPriors =
            model.BurnIn is { HasScenarios: false }
            && Inputs.Of(model, options, Scenario.Baseline, request.Draws).Priors.Length > 0;
        bool drawsByChance =
            model.DrawsInEvents || Array.Exists(structure.Outputs.Recorded, variable => variable.IsObservable);
        bool variesByPath =
            options.Start is not null
            || burnsInByChance
            || burnsInWithPriors
            || points.Any(point => point.VariesByPath);
        bool variesOnlyByDraws =
            request.Draws is { Weights: null }
            && !burnsInByChance
            && !model.DrawsInEvents
            && options.Start is null
            && points.All(point => point.Inputs.Priors.Length == 0);
        if (options.Method == Method.Ode && !variesByPath && !drawsByChance && structure.Study.CountsPaths)
        {
            options = options with { Paths = 1, Margin = null };
        }
        else if (options.Method == Method.Ode && variesOnlyByDraws && !request.GivesPaths)
        {
            // Each draw has just one path.
            options = options with { Paths = request.Draws!.Rows, Margin = null };
        }

        if (options.Margin is not null && structure.Spec.Condition is null)
        {
            throw new InputException(
                "--margin is about a probability, and this run has none. "
                    + "Name the infected compartments, or give --paths."
            );
        }

        MemoryBudget.Check(options, points.Length, [.. structure.Outputs.All.Select(variable => variable.IsWhole)]);
        List<Warning> ofSeries = SeriesRange.Check(
            structure.Spec,
            options.Until!.Value,
            points,
            structure.ObservesAtOutputs
        );
        return new Experiment
        {
            Structure = structure,
            Options = options,
            Draws = request.Draws,
            Shard = request.Shard,
            RequestNotes = request.Notes,
            RequestWarnings = [.. request.Warnings, .. ofSeries],
            Points = points,
            VariesByPath = variesByPath,
            Timeline = points[0].Inputs.Timeline,
            Stored = options.Start is { } start ? new StoredCounts(start, structure, options.Seed!.Value) : null,
        };
    }

    /// <summary>A scenario at every place of the grid.</summary>
    private static IEnumerable<Point> PointsOf(string scenario, Request request)
    {
        Inputs inputs = Inputs.Of(request.Model, request.Options, scenario, request.Draws);
        return Point.GridOf(request.Options).Select(place => new Point(inputs, place));
    }
}

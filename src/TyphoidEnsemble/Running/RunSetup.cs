using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Planning.Passes;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Draws;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Running.Fitting;
using TyphoidEnsemble.Starts;
using TyphoidEnsemble.Studies;

namespace TyphoidEnsemble.Running;

/// <summary>
/// The way from what was asked to a plan: its structure, its points, where its paths begin, and the planner.
/// </summary>
internal static class RunSetup
{
    /// <exception cref="InputException">The options do not suit the model.</exception>
    public static RunPlan Plan(
        ModelDefinition model,
        RunOptions options,
        Question? question = null,
        DrawTable? draws = null,
        DataSet? data = null,
        Shard? shard = null,
        Workspace? workspace = null,
        CancellationToken cancellation = default
    )
    {
        cancellation.ThrowIfCancellationRequested();
        if (question?.Kind == QuestionKind.Fit)
        {
            return FitSetup.Plan(model, options, data, shard, workspace ?? Workspace.Shared, cancellation);
        }

        FitRules.RefuseIn(options);
        if (options.Start is { } start)
        {
            (model, options) = ForecastRules.Resolve(start, model, options);
            options = options.AreStored
                ? options
                : options with
                {
                    Start = NewReviews.WithCounts(options.Start!, model),
                };
            (model, options) = ForecastReports.Resolve(
                model,
                options,
                records: question is not { IsOfProbability: true }
            );
        }

        Request request = Request.Resolve(model, options, question ?? new Question(), draws, shard);
        (request, workspace) = (WithFree(Reservoirs.Counted(request)), workspace ?? Workspace.Shared);
        Experiment experiment = ExperimentOf(request, workspace, cancellation);
        if (options.Rare && RareJumps.Forcing(experiment, model) is { } forcing)
        {
            experiment = ExperimentOf(request with { Model = forcing }, workspace, cancellation);
        }

        if (options is { Start: not null, AreStored: false })
        {
            NewReviews.Check(experiment);
        }

        return Planner.Plan(experiment, cancellation);
    }

    /// <summary>Being free of infection needs a count of its own only where extinction may not last.</summary>
    private static Request WithFree(Request request) =>
        request.Options.AreStored
        || OptionRules.WithInfected(request.Model, request.Options) is not { Infected.Count: > 0 } model
            ? request
            : request with
            {
                Options = request.Options with
                {
                    CountsFree =
                        request.Question.Kind == QuestionKind.Run
                        && !request.Options.Rare
                        && !ExtinctionLasts(model, request.Options),
                },
            };

    public static bool ExtinctionLasts(ModelDefinition model, RunOptions options) =>
        options.Method is Method.Ssa or Method.Tau && !model.MayReinfect();

    public static Experiment ExperimentOf(Request request, Workspace workspace, CancellationToken cancellation)
    {
        Structure structure = workspace.Structures.Of(request, Study.For(request.Question, request.Options));
        Experiment experiment = PointsPass.Run(request, structure);
        BurnInPlan? burnIn = BurnInSetup.For(experiment, Study.OfIndependentPaths, workspace, cancellation);
        experiment = experiment with { BurnIn = burnIn };
        return experiment with { VariesByPath = experiment.VariesByPath || experiment.RoundsByChance };
    }
}

using System.Runtime.ExceptionServices;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Running;

/// <summary>
/// Plans a fit. Its steps and precision are chosen at typical values of the priors, and never at the file's own.
/// </summary>
internal static class FitSetup
{
    /// <summary>The draws from the priors that are tried if their medians will not do.</summary>
    private const int Tries = 24;

    /// <summary>
    /// A path that costs more than this, in exact jumps, is a reason to look for a cheaper one to plan with.
    /// </summary>
    private const double CostlyPath = 1e6;

    /// <exception cref="InputException">The model, its data or the options cannot be used.</exception>
    public static RunPlan Plan(
        ModelDefinition model,
        RunOptions options,
        Shard? shard,
        Workspace workspace,
        CancellationToken cancellation
    )
    {
        DataSet data = DataSet.StoredIn(model.Draft.Data)
            ?? new DataReader(model).Read(options.Data) with
            {
                SetsOutputs = OutputInterval.Of(model, options).Every is null,
            };
        model = data.AttachTo(model);
        Request request = Request.Resolve(
            model,
            FitRules.Resolve(model, options, data, shard),
            new Question(),
            null,
            shard
        );
        var space = new PriorSpace(Inputs.Of(model, request.Options, request.Options.Scenarios[0], null).Priors);
        RunPlan At(double[][] rows, CancellationToken stop)
        {
            Prior[] assumed =
            [
                .. space.Priors.Select((prior, k) => prior with { ByPath = path => rows[path % rows.Length][k] }),
            ];
            return Planner.Plan(
                RunSetup.ExperimentOf(
                    request with
                    {
                        Options = request.Options with { Assumed = assumed },
                    },
                    workspace,
                    stop
                ),
                stop
            );
        }

        IReadOnlyList<string> WarningsAt(double[][] rows, CancellationToken stop)
        {
            try
            {
                return At(rows, stop).Warnings;
            }
            catch (SimulationException error)
            {
                return [$"A run with the fitted values would stop: {error.Message}"];
            }
        }

        RunPlan plan = Cheapest(space, rows => At(rows, cancellation));
        return plan with
        {
            Fit = new FitPlan(data, new DataSchedule(data, plan.Model, plan.Timeline), space, WarningsAt),
            Warnings =
                space.Free.Length == 0 ? plan.Warnings : [.. plan.RequestWarnings.Select(warning => warning.Text)],
        };
    }

    private static RunPlan Cheapest(PriorSpace space, Func<double[][], RunPlan> planAt)
    {
        double[][] samples = Array.ConvertAll(space.Priors, PriorSpace.SampleOf);
        (var random, RunPlan? best, ExceptionDispatchInfo? firstError) = (
            new ParameterStream(0, "#plan").From(0),
            null,
            null
        );
        static double CostOf(RunPlan? plan) =>
            plan is { Cost.Hopeless: null } ? plan.Cost.ByPoint.Max() : double.PositiveInfinity;
        for (int k = 0; k <= (space.Free.Length == 0 ? 0 : Tries) && CostOf(best) > CostlyPath * (k < 8 ? 1 : 1e6); k++)
        {
            try
            {
                RunPlan plan = planAt([
                    Array.ConvertAll(samples, sample =>
                        sample[k == 0 ? sample.Length / 2 : (int)(random.NextDouble() * sample.Length)]
                    ),
                ]);
                best = best is null || CostOf(plan) < CostOf(best) ? plan : best;
            }
            catch (Exception error) when (error is InputException or SimulationException)
            {
                firstError ??= ExceptionDispatchInfo.Capture(error);
            }
        }

        if (best is null)
        {
            firstError!.Throw();
        }

        return best;
    }
}

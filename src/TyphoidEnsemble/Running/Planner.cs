using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Planning.Passes;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Running;

/// <summary>
/// The way from a request to a plan. Each pass makes a new value from those before it, and changes none.
/// </summary>
internal static class Planner
{
    /// <exception cref="InputException">The options do not suit the model.</exception>
    public static RunPlan Plan(
        ModelDefinition model,
        RunOptions options,
        Question? question = null,
        DrawTable? draws = null,
        Shard? shard = null
    )
    {
        Request request = Request.Resolve(model, options, question ?? new Question(), draws, shard);
        Experiment experiment = BurnInPass.Run(PointsPass.Run(request));
        PilotPaths pilotPaths = PilotPass.Run(experiment);
        IReadOnlyList<double> settings = StepPass.Run(experiment, pilotPaths);
        PrecisionNeed precision = PrecisionPass.Run(experiment, pilotPaths, settings);
        RunCost cost = CostPass.Run(experiment, pilotPaths, settings);
        IReadOnlyList<string> warnings = WarningsPass.Run(experiment, pilotPaths, settings, precision);
        return new RunPlan(experiment, settings, precision, cost, warnings)
        {
            Uniformized = SchemePass.Run(experiment, pilotPaths.Pilot),
        };
    }
}

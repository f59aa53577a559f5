using TyphoidEnsemble.Common;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Planning.Passes;

namespace TyphoidEnsemble.Planning;

/// <summary>
/// Decides how an experiment is run. Each pass makes a new value from those before it. None compiles or simulates.
/// </summary>
internal static class Planner
{
    /// <exception cref="InputException">The options do not suit the model.</exception>
    public static RunPlan Plan(Experiment experiment, CancellationToken cancellation)
    {
        PilotPaths pilotPaths = PilotPass.Run(experiment, cancellation);
        IReadOnlyList<double> settings = StepPass.Run(experiment, pilotPaths);
        IReadOnlyList<Gillespie?> exact = SchemePass.Run(experiment, cancellation);
        PrecisionNeed precision = PrecisionPass.Run(
            experiment,
            pilotPaths,
            settings,
            isScalar: exact.Append(experiment.Method).Any(scheme => scheme?.IsScalar == true)
        );
        RunCost cost = CostPass.Run(experiment, pilotPaths, settings);
        IReadOnlyList<Warning> warnings = WarningsPass.Run(experiment, pilotPaths, settings, precision, cancellation);
        return new RunPlan(experiment, settings, precision, cost, warnings)
        {
            Exact = exact,
            Slow = MultiratePass.Run(experiment, settings),
            Relaxations = pilotPaths.ByPoint.Max(paths => paths.Max(path => path.Relaxations)),
            ShotVariances = [.. pilotPaths.ByPoint.Select(paths => paths[0].ShotVariances)],
            Features = experiment.Method.FeaturesFor(pilotPaths.ByPoint[0][0]),
        };
    }
}

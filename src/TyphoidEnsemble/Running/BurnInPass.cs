using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Planning.Passes;

namespace TyphoidEnsemble.Running;

/// <summary>
/// Plans the burn-in as a run of its own, and solves its equations, since the pilotPath starts where they end.
/// </summary>
internal static class BurnInPass
{
    public static Experiment Run(Experiment experiment)
    {
        if (experiment.Model.BurnIn is not { } burnIn)
        {
            return experiment;
        }
        RunOptions options = experiment.Options;
        RunPlan Under(Method method) =>
            Planner.Plan(
                burnIn.Of(experiment.Model),
                options with
                {
                    Method = method,
                    Until = burnIn.Length,
                    Every = burnIn.Length / 16,
                    Margin = null,
                    Versus = null,
                    Rare = false,
                    RelativeMargin = null,
                    Level = null,
                    PerPath = false,
                    Record = [],
                    Infected = [],
                    Order = method == options.Method ? options.Order : null,
                    Dt = method == options.Method ? options.Dt : null,
                    Tolerance = method == options.Method ? options.Tolerance : null,
                },
                draws: experiment.Draws
            );
        RunPlan? paths = (burnIn.Method ?? options.Method!.Value) is var own and not Method.Ode ? Under(own) : null;
        BurnInSolver? solver = new(Under(Method.Ode));
        try
        {
            solver.Solve([
                .. from point in Enumerable.Range(0, experiment.Points.Length)
                from path in Enumerable.Range(0, experiment.VariesByPath ? PilotPass.PathsPerPoint : 1)
                select (point, (long)path),
            ]);
        }
        catch (SimulationException) when (paths is not null)
        {
            solver = null;
        }
        return experiment with { BurnIn = new BurnInPlan(solver, paths) };
    }
}

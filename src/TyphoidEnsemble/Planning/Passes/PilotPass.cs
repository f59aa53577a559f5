using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>The pilot paths of each point: one, or several if its paths start differently.</summary>
internal sealed record PilotPaths(Pilot Pilot, IReadOnlyList<PilotPath[]> ByPoint);

/// <summary>Follows each point's deterministic path roughly, within a budget that all points share.</summary>
internal static class PilotPass
{
    public const int PathsPerPoint = 8;

    private const double Operations = 3e7;

    public static PilotPaths Run(Experiment experiment, CancellationToken cancellation)
    {
        Pilot pilot = experiment.Structure.Pilot;
        double paths = experiment.Points.Length * (experiment.VariesByPath ? PathsPerPoint : 1.0);

        // Under ode, the pilot path tells only the cost and whether the equations are stiff.
        double budget =
            experiment.Options.Method != Method.Ode ? Operations
            : experiment.Model.IsBurnIn ? 0
            : Operations / 16;
        int steps = (int)Math.Clamp(budget / pilot.StepCost / paths, pilot.StepCost > 1e5 ? 16 : 100, 20_000);
        return new PilotPaths(pilot, [.. Enumerable.Range(0, experiment.Points.Length).Select(Follow)]);

        PilotPath[] Follow(int point) =>
            [
                .. from path in Enumerable.Range(0, experiment.Points[point].VariesByPath ? PathsPerPoint : 1)
                let start = experiment.ExpectedStart(point, path)
                select pilot.Follow(
                    start.Parameters,
                    start.State,
                    experiment.Until,
                    experiment.Every,
                    steps,
                    cancellation
                ),
            ];
    }
}

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>Gives each point its step or tolerance.</summary>
internal static class StepPass
{
    public static IReadOnlyList<double> Run(Experiment experiment, PilotPaths pilotPaths) =>
        [.. pilotPaths.ByPoint.Select(paths => experiment.Method.Setting(experiment.Options, paths))];
}

using TyphoidEnsemble.Methods;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>
/// Chooses the points whose exact jumps are made by uniformization. Each is judged alone, so that its paths do not
/// depend on what else is run.
/// </summary>
internal static class SchemePass
{
    public static IReadOnlySet<int> Run(Experiment experiment, Forecasts forecasts)
    {
        bool Repays(int point) =>
            experiment.Options.AlwaysUniformizes
            || UniformizedGillespie.Repays(forecasts.ByPoint[point], experiment.Timeline.Stops.Length);
        return experiment.Method is Gillespie { IsScalar: false } && UniformizedGillespie.CanRun(experiment.Spec)
            ? Enumerable.Range(0, experiment.Points.Length).Where(Repays).ToHashSet()
            : [];
    }
}

using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>
/// Chooses the points whose exact jumps are made by uniformization. Each is judged alone, so that its paths do not
/// depend on what else is run.
/// </summary>
internal static class SchemePass
{
    /// <summary>The pilot paths of <see cref="PilotPass"/> will not do, since all points share their budget.</summary>
    private const int PilotSteps = 400;

    public static IReadOnlySet<int> Run(Experiment experiment, CancellationToken cancellation)
    {
        PilotPath PilotPathOf(int point)
        {
            (double[] parameters, double[] state) = experiment.ExpectedStart(point, 0);
            return experiment.Structure.Pilot.Follow(
                parameters,
                state,
                experiment.Until,
                experiment.Every,
                PilotSteps,
                cancellation
            );
        }

        bool Repays(int point) =>
            experiment.Options.AlwaysUniformizes
            || UniformizedGillespie.Repays(PilotPathOf(point), experiment.Timeline.Stops.Length);
        return experiment.Method is Gillespie { IsScalar: false } && UniformizedGillespie.CanRun(experiment.Spec)
            ? Enumerable.Range(0, experiment.Points.Length).Where(Repays).ToHashSet()
            : [];
    }
}

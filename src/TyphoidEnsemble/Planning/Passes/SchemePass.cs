using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Piloting;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>
/// Chooses the points whose paths another exact algorithm makes faster: uniformization under ssa, and any under tau, whose
/// promise exact jumps keep too. Each point is judged alone, so that its paths do not depend on what else is run.
/// </summary>
internal static class SchemePass
{
    /// <summary>The pilot paths of <see cref="PilotPass"/> will not do, since all points share their budget.</summary>
    private const int PilotSteps = 400;

    /// <summary>Leaps gain nothing with fewer jumps than this between two outputs.</summary>
    private const double JumpsPerStop = 150;

    // Kernels are kept by the algorithm's identity.
    private static readonly Gillespie Direct = new(),
        Uniformized = new UniformizedGillespie(),
        Tickets = new SparseGillespie();

    public static IReadOnlyList<Gillespie?> Run(Experiment experiment, CancellationToken cancellation)
    {
        (RunOptions options, int stops) = (experiment.Options, experiment.Timeline.Stops.Length);
        PilotPath PilotPathOf(int point, int path)
        {
            (double[] parameters, double[] state) = experiment.ExpectedStart(point, path);
            return experiment.Structure.Pilot.Follow(
                parameters,
                state,
                experiment.Until,
                experiment.Every,
                PilotSteps,
                cancellation
            );
        }

        bool Uniformizes(int point) =>
            UniformizedGillespie.CanRun(experiment.Spec)
            && (options.AlwaysUniformizes || UniformizedGillespie.Repays(PilotPathOf(point, 0), stops));

        // A leap costs a few jumps of the direct method, and far more of those by tickets in a large model.
        bool HasFewJumps(PilotPath path) =>
            path.Jumps
            <= (JumpsPerStop * stops)
                + (
                    Math.Clamp(path.Transitions / 8, 3, 60)
                    * AdaptiveTauLeaping.Leaps(path, options.Tolerance ?? AdaptiveTauLeaping.DefaultTolerance)
                );

        // A fit tries values that no pilot path has had, and its likelihood must be that of one algorithm for them all.
        bool mayJump =
            experiment.Method is AdaptiveTauLeaping
            && experiment.Question.Kind != QuestionKind.Fit
            && !experiment.Model.IsBurnIn
            && !options.AlwaysLeaps;
        Gillespie? Choose(int point) =>
            experiment.Method is Gillespie { IsScalar: false } ? (Uniformizes(point) ? Uniformized : null)
            : !mayJump
            || !Enumerable
                .Range(0, experiment.Points[point].VariesByPath ? PilotPass.PathsPerPoint : 1)
                .All(path => HasFewJumps(PilotPathOf(point, path)))
                ? null
            : experiment.Model.Transitions.Count >= MethodDescription.LargeModel ? Tickets
            : Uniformizes(point) ? Uniformized
            : Direct;
        return [.. Enumerable.Range(0, experiment.Points.Length).Select(Choose)];
    }
}

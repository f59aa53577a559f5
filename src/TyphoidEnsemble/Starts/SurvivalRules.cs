using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Starts;

/// <summary>What a burn-in that is given survival needs.</summary>
internal static class SurvivalRules
{
    /// <summary>A filter of this many seldom dies out between stops, and leaves a bias of under 1%.</summary>
    public const int ParticlesOfOneDraw = 128;

    /// <summary>Enough for the infection to outlive each interval on a good share of the paths, whatever the parameters are.</summary>
    public static int StopsFor(RunPlan burnIn) =>
        (int)Math.Clamp(burnIn.Relaxations / 2, Survivors.UsualStops, 1 << 12);

    /// <exception cref="InputException">It cannot be had.</exception>
    public static void Check(Experiment experiment, Method method)
    {
        (ModelDefinition model, BurnIn burnIn) = (experiment.Model, experiment.Model.BurnIn!);
        string? fault =
            !burnIn.GivenSurvival ? null
            : method == Method.Ode
                ? "does not go with a burn-in under ode, in which chance ends no infection. Give [burn_in] method = \"ssa\" or \"tau\""
            : model.Infected.Count == 0 ? "needs 'infected' in [epidemic], or --infected"
            : model.IsPair && (burnIn.HasScenarios || model.Pinned.Except(burnIn.Set.Select(value => value.Name)).Any())
                ? "does not go with a --versus whose sides differ in the burn-in, since each would survive on other paths. Compare two scenarios that apply from time 0"
            : null;
        if (fault is not null)
        {
            throw new InputException($"{model.Origin}: given = \"survival\" {fault}.");
        }
    }

    /// <summary>A burn-in as a filter's course. Its only observation is survival, if that is given.</summary>
    public static FilterCourse CourseOf(RunPlan burnIn, ModelDefinition model, int stops)
    {
        bool isGiven = model.BurnIn!.GivenSurvival;
        Timeline timeline = isGiven ? new Timeline(burnIn.Until, burnIn.Until / stops) : burnIn.Timeline;
        var weighing = new Weighing(
            [],
            isGiven ? new Question().Condition(model, [], burnIn.Method.WholeCounts) : null
        );
        return new FilterCourse(
            burnIn with
            {
                Timeline = timeline,
            },
            weighing,
            [.. timeline.Stops.Select(_ => Array.Empty<double>())],
            FilterCourse.BurnInLeg
        );
    }
}

using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Planning.Passes;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Starts;

/// <summary>
/// Plans a burn-in as a run of its own, and solves the equations of its first paths. The run proper is then planned
/// from where they end.
/// </summary>
internal static class BurnInSetup
{
    private const int OutputIntervals = 16;

    /// <summary>
    /// The tolerance of equations whose end starts a stochastic run. Its noise is far larger than this, at any size
    /// that a population has.
    /// </summary>
    private const double ToleranceBeforeNoise = 1e-6;

    /// <param name="experiment">The run.</param>
    /// <param name="plainStudy">The study that follows independent paths.</param>
    /// <param name="workspace">Compiles and solves.</param>
    /// <param name="cancellation">Stops the work with an exception.</param>
    public static BurnInPlan? For(
        Experiment experiment,
        StudyDesign plainStudy,
        Workspace workspace,
        CancellationToken cancellation
    )
    {
        if (experiment.Model.BurnIn is not { } burnIn)
        {
            return null;
        }

        RunPlan Under(Method method)
        {
            RunOptions options = OptionsUnder(method, burnIn, experiment.Options);
            Request request = Request.Resolve(
                experiment.Structure.BurnInModel!,
                options,
                new Question(),
                experiment.Draws,
                null
            );
            return Planner.Plan(PointsPass.Run(request, workspace.Structures.Of(request, plainStudy)), cancellation);
        }

        Method own = burnIn.Method ?? experiment.Options.Method!.Value;
        SurvivalRules.Check(experiment, own);
        var plan = new BurnInPlan(
            Paths: own == Method.Ode && !experiment.Structure.BurnInModel!.DrawsInEvents ? null : Under(own),
            Equations: Under(Method.Ode),
            FirstEnds: null
        );
        int pathsPerPoint = experiment.VariesByPath ? PilotPass.PathsPerPoint : 1;
        PathKey[] firstPaths =
        [
            .. from point in Enumerable.Range(0, experiment.Points.Length)
            from path in Enumerable.Range(0, pathsPerPoint)
            select new PathKey(point, path),
        ];
        try
        {
            var solver = new BurnInSolver(plan.Equations, [])
            {
                JudgesDrift = plan.Paths is null || !(plan.Equations.Model.DrawsInEvents || burnIn.GivenSurvival),
                Carried = experiment.Model.CarriedOver,
            };
            var cpu = new CpuProcessor(workspace, experiment.Options.ThreadCount());
            BurnInEnd[] ends = solver.Solve(firstPaths, cpu, cancellation);
            return plan with
            {
                FirstEnds = [.. ends.Chunk(pathsPerPoint)],
                Warning = plan.Paths is null ? solver.Warning : null,
            };
        }
        catch (SimulationException) when (plan.Paths is not null)
        {
            return plan;
        }
    }

    /// <summary>Only the options that are named here reach a burn-in.</summary>
    private static RunOptions OptionsUnder(Method method, BurnIn burnIn, RunOptions run)
    {
        bool isSameMethod = method == run.Method;
        return new RunOptions
        {
            Method = method,
            Order = isSameMethod ? run.Order : null,
            Dt = isSameMethod ? run.Dt : null,
            Tolerance =
                isSameMethod ? run.Tolerance
                : method == Method.Ode ? ToleranceBeforeNoise
                : null,
            Until = burnIn.Length,
            Every = burnIn.Length / OutputIntervals,
            Paths = run.Paths,
            KeepPaths = 0,
            Seed = run.Seed,
            Scale = run.Scale,
            Scenarios = run.Scenarios,
            Set = run.Set,
            Sweep = run.Sweep,
            Uncertainty = run.Uncertainty,
            Assumed = run.Assumed,
            Threads = run.Threads,
            TreatsModelAsLarge = run.TreatsModelAsLarge,
            AlwaysMultirate = run.AlwaysMultirate,
        };
    }
}

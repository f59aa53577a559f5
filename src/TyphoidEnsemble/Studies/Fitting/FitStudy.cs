using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Fitting;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>
/// A fit. Its unit is a chain, which shares nothing with the others, so checkpoints and shards work as they do for
/// paths.
/// </summary>
internal sealed class FitStudy : Study
{
    /// <summary>The paths of a chain, before it has chosen its particles.</summary>
    private const double UsualPaths = 3e5;

    private const int UsualParameterSets = 200,
        UsualParticles = 100;

    public override string Unit => "chain";

    public override bool CountsPaths => false;

    public override bool UsesPopulation => true;

    public override bool IsFit => true;

    /// <summary>
    /// Lets the chains go on that were stopped early, or that ended for a lower effective size than is now asked.
    /// </summary>
    public static void Reopen(RunState run)
    {
        double goal = (double)run.Plan.Options.Ess!.Value / run.Plan.Paths;
        for (int point = 0; point < run.Totals.Length && !run.Plan.Fit!.IsFilter; point++)
        {
            Totals old = run.Totals[point];
            if (old.Chains.Values.Any(chain => chain.Summary?.Goal < goal))
            {
                Totals fresh = run.Totals[point] = run.Plan.NewTotals();
                old.Chains.ToList().ForEach(chain => fresh.Chains[chain.Key] = chain.Value with { Summary = null });
            }
        }
    }

    public override string Describe(long units) => $"{units.Grouped()} {(units == 1 ? "chain" : "chains")}";

    public override double PathsToCost(RunOptions options) =>
        options.Paths!.Value * UsualPaths / (options.Method == Method.Ode ? 30 : 1);

    /// <summary>All chains filter all their parameter sets at once.</summary>
    public override double PathsAtOnce(RunOptions options, int points, int shards) =>
        (double)options.Paths!.Value
        / shards
        * UsualParameterSets
        * (options.Method == Method.Ode ? 1 : options.Particles ?? UsualParticles);

    public override IEngine NewEngine(IProcessor processor, BoundProgram bound, IStarts starts) =>
        new FitEngine(processor, bound);

    public override long FirstQuota(RunPlan plan) => plan.Paths;

    public override bool RaiseQuotas(RunState run) => false;

    public override IEnumerable<Passage> Passages(RunState run, int point) => [];

    public override IEnumerable<string> Warnings(RunState run) =>
        Posterior
            .AllOf(run)
            .SelectMany(posterior => new FitDiagnostics(posterior).Warnings())
            .Distinct()
            .Take(FitDiagnostics.MostLines);

    public override IEnumerable<string> Notes(RunState run) =>
        Posterior
            .AllOf(run)
            .SelectMany(posterior => new FitDiagnostics(posterior).Notes())
            .Distinct()
            .Take(FitDiagnostics.MostLines);
}

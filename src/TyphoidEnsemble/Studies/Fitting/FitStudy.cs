using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests.Fitting;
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

    /// <summary>
    /// Lets the chains go on that were stopped early, or that ended for a lower effective size than is now asked. A chain of an earlier release then starts again.
    /// </summary>
    public override void Reopen(RunState run, RunOptions stored)
    {
        if (run.Layout.Options.Ess < stored.Ess)
        {
            throw new InputException($"--ess cannot be below the {stored.Ess} that the fit was given.");
        }

        double goal = (double)run.Layout.Options.Ess!.Value / run.Layout.Paths;
        for (int point = 0; point < run.Totals.Length && !run.Layout.Fit!.IsFilter; point++)
        {
            Totals old = run.Totals[point];
            bool isOfTwoMethods =
                old.Chains.Values.Any(chain => chain.Summary is null)
                && old.Chains.Values.Any(chain => chain.Summary is { Paths: null });
            if (isOfTwoMethods || old.Chains.Values.Any(chain => chain.Summary?.Goal < goal))
            {
                run.Totals[point] = run.Layout.NewTotals();
                foreach ((long index, FittedChain chain) in old.Chains)
                {
                    run.Totals[point].Chains[index] = chain with { Summary = null };
                }
            }
        }
    }

    public override string Saved(long units) => "The chains are saved as far as they have got.";

    public override IEnumerable<Table> Tables(RunState run, Column[] key, Column[] last) =>
        FitTables.Of(run, key, last);

    public override string Describe(long units) => $"{units.Grouped()} {(units == 1 ? "chain" : "chains")}";

    public override double PathsToCost(RunOptions options) =>
        options.Paths!.Value * UsualPaths / (options.Method == Method.Ode ? 30 : 1);

    /// <summary>With nothing uncertain, each chain is one filter. Otherwise all chains filter all their parameter sets at once.</summary>
    public override (double AtPoint, double AtOnce) PathsOf(RunPlan plan)
    {
        double chains = (double)plan.Paths / (plan.Shard?.Count ?? 1);
        int particles = plan.Options.Particles ?? (plan.Fit!.IsFilter ? FitRules.FilterParticles : UsualParticles);
        return plan.Fit!.IsFilter
            ? ((double)plan.Paths * particles, chains * particles)
            : (
                PathsToCost(plan.Options),
                chains * UsualParameterSets * (plan.Options.Method == Method.Ode ? 1 : particles)
            );
    }

    public override IEngine NewEngine(IProcessor processor, BoundProgram bound, IStarts starts) =>
        new FitEngine(processor, bound);

    public override long FirstQuota(RunPlan plan) => plan.Paths;

    public override bool RaiseQuotas(RunState run) => false;

    public override IEnumerable<Passage> Passages(RunState run, int point) => [];

    public override IEnumerable<Warning> Warnings(RunState run) =>
        FitDiagnostics.AllOf(run).SelectMany(point => point.Warnings()).Distinct().Take(FitDiagnostics.MostLines);

    public override IEnumerable<string> Notes(RunState run) =>
        FitDiagnostics.AllOf(run).SelectMany(point => point.Notes()).Distinct().Take(FitDiagnostics.MostLines);
}

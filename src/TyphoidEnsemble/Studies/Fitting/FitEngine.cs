using System.Diagnostics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>
/// Runs a fit's chains on one processor. They take steps in turn, and each step is saved with the run's totals.
/// </summary>
internal sealed class FitEngine : IEngine
{
    /// <summary>The draws at which the posterior is checked as a run would be.</summary>
    private const int DrawsChecked = 8;

    private readonly RunPlan plan;
    private readonly IProcessor processor;
    private readonly FitCourses courses;
    private (int Point, Likelihood Likelihood) held;

    public FitEngine(IProcessor processor, BoundProgram bound)
    {
        (plan, this.processor, courses) = (bound.Plan, processor, new FitCourses(bound.Plan));
        int first = Enumerable
            .Range(0, plan.Points.Length)
            .First(point => plan.AlgorithmOf(point) == bound.Variant.Algorithm);
        held = (first, new Likelihood(courses, first, processor, bound.Variant));
    }

    public Backend Backend => processor.Backend;

    public string Device => processor.Name;

    /// <summary>Several GPUs take one chain at a time, so that each gets some.</summary>
    private int ChainsAtOnce =>
        plan.Options is { AllDevices: true } or { Devices.Count: > 1 } ? 1 : FitRules.MostChains;

    public void Run(WorkQueue queue, CancellationToken cancellation)
    {
        long started = Stopwatch.GetTimestamp();
        bool IsLate() => Stopwatch.GetElapsedTime(started).TotalSeconds > plan.Options.MaxSeconds;
        (string? impossibility, bool isAnyPossible) = (null, false);
        try
        {
            while (queue.TryTake(ChainsAtOnce, out Batch batch))
            {
                Complete(batch, queue, IsLate, cancellation);
                lock (queue.TotalsAt(batch.Point))
                {
                    ChainSummary?[] all = [.. queue.TotalsAt(batch.Point).Chains.Values.Select(chain => chain.Summary)];
                    isAnyPossible |=
                        all.Length < plan.Paths || Array.Exists(all, summary => summary?.Impossibility is null);
                    impossibility ??= all[0]?.Impossibility;
                }
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            return;
        }

        if (!isAnyPossible && impossibility is not null && queue.Requested == plan.Paths * plan.Points.Length)
        {
            throw new ImpossibleDataException(impossibility);
        }
    }

    public void Dispose() => held.Likelihood.Dispose();

    private static string StatusOf(ChainRun chain) =>
        chain.State.Phase switch
        {
            ChainPhase.Searching => "looking for values that can give the data",
            ChainPhase.Sampling => $"drawing, with {chain.State.Particles} particles",
            _ => $"leaving the prior (temperature {chain.State.Temperature.Brief(2)})",
        };

    private void Complete(Batch batch, WorkQueue queue, Func<bool> isLate, CancellationToken cancellation)
    {
        if (held.Point != batch.Point)
        {
            held.Likelihood.Dispose();
            held = (batch.Point, new Likelihood(courses, batch.Point, processor, held.Likelihood.Variant));
        }

        Totals saved = queue.TotalsAt(batch.Point);
        List<ChainRun> running;
        lock (saved)
        {
            running =
            [
                .. batch.Paths.Select(chain => new ChainRun(
                    plan,
                    chain,
                    held.Likelihood,
                    saved.Chains.GetValueOrDefault(chain.Path),
                    cancellation
                )),
            ];
        }

        while (running.Count > 0)
        {
            ChainRun[] ended = [.. isLate() ? running : running.Where(chain => chain.IsDone)];
            running.RemoveAll(ended.Contains);
            foreach (ChainRun[] together in ended.Chunk(plan.Fit!.IsFilter ? processor.Parts.Count : 1))
            {
                Array.ForEach(new ChainEnding(plan, held.Likelihood, cancellation).Of(together), totals =>
                    queue.Deposit(batch.Point, Checked(totals, batch.Point, cancellation))
                );
                queue.CountFinished(this, batch.Point, together.Length, running.Sum(chain => chain.Progress));
            }

            foreach (ChainRun chain in running.TakeWhile(_ => !isLate()))
            {
                chain.Step();
                lock (saved)
                {
                    saved.Chains[chain.Chain.Path] = chain.Saved;
                }

                queue.Status = StatusOf(running.MinBy(other => other.Progress)!);
                queue.CountFinished(this, batch.Point, 0, running.Sum(other => other.Progress));
            }
        }
    }

    /// <summary>
    /// The first chain gets the warnings that a run would, at its draws. Those at the prior would mislead.
    /// </summary>
    private Totals Checked(Totals totals, int point, CancellationToken cancellation)
    {
        if (point == 0 && totals.Chains.GetValueOrDefault(0) is { Summary.Draws: [_, ..] values } chain)
        {
            double[][] draws = [.. values.Chunk(plan.Fit!.Space.Priors.Length)];
            IReadOnlyList<string> warnings = plan.Fit.WarningsAt(
                [.. Enumerable.Range(0, DrawsChecked).Select(k => draws[k * draws.Length / DrawsChecked])],
                cancellation
            );
            totals.Chains[0] = chain with
            {
                Log = chain.Log with { Warnings = [.. chain.Log.Warnings.Union(warnings)] },
            };
        }

        return totals;
    }
}

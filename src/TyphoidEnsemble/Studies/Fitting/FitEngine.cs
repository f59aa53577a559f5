using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>
/// Runs a fit's chains on one processor. They take their steps together, and each is saved with the run's totals.
/// </summary>
internal sealed class FitEngine : IEngine
{
    private readonly RunPlan plan;
    private readonly IProcessor processor;
    private readonly FitCourses courses;
    private readonly FitCourses? guidingCourses;
    private (int Point, Likelihood Likelihood, Lazy<Likelihood> Guide) held;

    public FitEngine(IProcessor processor, BoundProgram bound)
    {
        (plan, this.processor, courses) = (bound.Plan, processor, new FitCourses(bound.Plan));
        int first = Enumerable
            .Range(0, plan.Points.Length)
            .First(point => plan.AlgorithmOf(point) == bound.Variant.Algorithm);
        guidingCourses = plan.Fit!.Guide is { } guide ? new FitCourses(guide) : null;
        held = Open(first, bound.Variant);
    }

    public Backend Backend => processor.Backend;

    public string Device => processor.Name;

    /// <summary>Several GPUs take one chain at a time, so that each gets some.</summary>
    private int ChainsAtOnce =>
        plan.Options is { AllDevices: true } or { Devices.Count: > 1 } ? 1 : FitRules.MostChains;

    public void Run(WorkQueue queue, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        if (plan.Options.MaxSeconds is { } seconds && seconds < TimeSpan.FromDays(40).TotalSeconds)
        {
            deadline.CancelAfter(TimeSpan.FromSeconds(seconds));
        }

        (string? impossibility, bool isAnyPossible) = (null, false);
        try
        {
            while (queue.TryTake(ChainsAtOnce, out Batch batch))
            {
                Complete(batch, queue, deadline.Token, cancellation);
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

    public void Dispose()
    {
        held.Likelihood.Dispose();
        (held.Guide.IsValueCreated ? held.Guide.Value : null)?.Dispose();
    }

    private static string StatusOf(ChainRun chain) =>
        chain.State.Stage switch
        {
            Stage.Climbing or Stage.Scanning => "looking for modes",
            Stage.Profiling => "following ridges",
            Stage.Sampling => $"drawing, round {chain.State.RoundsDone + 1}",
            _ => "refining the best values",
        };

    private (int, Likelihood, Lazy<Likelihood>) Open(int point, KernelVariant variant) =>
        (
            point,
            new Likelihood(courses, point, processor, variant),
            new(() =>
                new Likelihood(
                    guidingCourses!,
                    point,
                    processor.Host,
                    new KernelVariant(Single: false) { QueuePlaces = variant.QueuePlaces }
                )
            )
        );

    private void Complete(Batch batch, WorkQueue queue, CancellationToken deadline, CancellationToken cancellation)
    {
        if (held.Point != batch.Point)
        {
            Dispose();
            held = Open(batch.Point, held.Likelihood.Variant);
        }

        Totals saved = queue.TotalsAt(batch.Point);
        List<ChainRun> running;
        lock (saved)
        {
            running =
            [
                .. batch.Paths.Select(chain => new ChainRun(plan, chain, saved.Chains.GetValueOrDefault(chain.Path))),
            ];
        }

        while (running.Count > 0)
        {
            cancellation.ThrowIfCancellationRequested();
            ChainRun[] ended = [.. running.Where(chain => chain.IsDone || deadline.IsCancellationRequested)];
            running.RemoveAll(ended.Contains);
            int filtersAtOnce = Math.Max(
                processor.Parts.Count,
                held.Likelihood.Capacity / (plan.Options.Particles ?? FitRules.FilterParticles)
            );
            foreach (ChainRun[] together in ended.Chunk(plan.Fit!.IsFilter ? filtersAtOnce : 1))
            {
                foreach (Totals totals in new ChainEnding(plan, held.Likelihood, cancellation).Of(together))
                {
                    queue.Deposit(batch.Point, totals);
                }

                queue.CountFinished(this, batch.Point, together.Length, running.Sum(chain => chain.Progress));
            }

            if (running.Count > 0 && TryStep(running, deadline))
            {
                lock (saved)
                {
                    running.ForEach(chain => saved.Chains[chain.Chain.Path] = chain.Saved);
                }

                queue.Status = StatusOf(running.MinBy(chain => chain.Progress)!);
                queue.CountFinished(this, batch.Point, 0, running.Sum(chain => chain.Progress));
            }
        }
    }

    /// <summary>A step that is cut short is dropped, and leaves its chain as it was.</summary>
    private bool TryStep(List<ChainRun> chains, CancellationToken deadline)
    {
        try
        {
            new ChainSteps(held.Likelihood, held.Guide, processor.Host).Take(chains, deadline);
            return true;
        }
        catch (OperationCanceledException) when (deadline.IsCancellationRequested)
        {
            return false;
        }
    }
}

using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>A fit's filters at one point, shared among a processor's threads.</summary>
internal sealed class Likelihood : IDisposable
{
    private readonly RunPlan plan;
    private readonly Workers threads;
    private readonly Lazy<FilterWorker>[] workers;

    /// <summary>
    /// Features change no path that does not need them, so all chains share them. Precision is each chain's own.
    /// </summary>
    private KernelVariant variant;

    public Likelihood(FitCourses courses, int point, IProcessor processor, KernelVariant variant)
    {
        (plan, threads, this.variant) = (courses.Data.Plan, processor.Host.Workspace.Workers, variant);
        workers =
        [
            .. processor.Parts.Select(part => new Lazy<FilterWorker>(() => new FilterWorker(courses, point, part))),
        ];
        Capacity = workers[0].Value.Open(variant).Particles.Capacity;
    }

    public KernelVariant Variant => variant;

    /// <summary>About how many particles fill one thread's lanes, or a GPU.</summary>
    public int Capacity { get; }

    /// <summary>Some items in groups, each of which fills a thread's lanes or a GPU.</summary>
    public List<T[]> InGroups<T>(IReadOnlyList<T> items, Func<T, int> particlesOf)
    {
        long all = items.Sum(item => (long)particlesOf(item)),
            most = Math.Min(Capacity, (all + workers.Length - 1) / workers.Length),
            size = 0;
        List<List<T>> groups = [];
        foreach (T item in items)
        {
            if (groups.Count == 0 || size + particlesOf(item) > most)
            {
                groups.Add([]);
                size = 0;
            }

            groups[^1].Add(item);
            size += particlesOf(item);
        }

        return groups.ConvertAll(group => group.ToArray());
    }

    public void ForEach<T>(
        IReadOnlyList<T> groups,
        Action<T, FilterWorker, CancellationToken> work,
        CancellationToken cancellation
    )
    {
        int next = -1;
        void Serve(Lazy<FilterWorker> worker, CancellationToken stop)
        {
            for (int k; (k = Interlocked.Increment(ref next)) < groups.Count; )
            {
                work(groups[k], worker.Value, stop);
            }
        }

        threads.RunAll([.. workers.Take(groups.Count)], Serve, cancellation);
    }

    /// <summary>Does some work again from its start, with another kernel, for as long as a particle needs one.</summary>
    /// <param name="log">The chain's log, which is told what changed.</param>
    /// <param name="evaluation">The number of the work's first filter in its chain.</param>
    /// <param name="work">Takes the log as it then is.</param>
    public T Mending<T>(ref ChainLog log, long evaluation, Func<ChainLog, T> work)
    {
        while (true)
        {
            try
            {
                return work(log);
            }
            catch (SimulationException error)
                when (VariantFor(log, evaluation).After(error, plan.Options.Precision) is { } mended)
            {
                variant = mended with { Single = variant.Single };
                log = error switch
                {
                    PrecisionException => log with { FirstInDouble = evaluation },
                    MissingFeatureException { Warning: { } warning } => log with
                    {
                        Warnings = [.. log.Warnings, warning],
                    },
                    _ => log,
                };
            }
        }
    }

    public KernelVariant VariantFor(ChainLog log, long evaluation) =>
        log.FirstInDouble <= evaluation ? variant with { Single = false } : variant;

    public FilterOutcome[] Of(Trial[] trials, bool wantsTerms, KernelVariant kernel, CancellationToken cancellation)
    {
        var outcomes = new FilterOutcome[trials.Length];
        ForEach(
            InGroups([.. Enumerable.Range(0, trials.Length)], k => trials[k].Particles),
            (group, worker, stop) =>
                worker.Estimate(kernel, trials[group[0]..(group[^1] + 1)], wantsTerms, stop).CopyTo(outcomes, group[0]),
            cancellation
        );
        return outcomes;
    }

    /// <summary>
    /// The outcomes of several sets of trials in shared batches. It is null if a particle needs another kernel, since each
    /// set must then find out by itself whether it does.
    /// </summary>
    public FilterOutcome[][]? TryTogether(FilterRequest[] sets, KernelVariant kernel, CancellationToken cancellation)
    {
        try
        {
            (FilterOutcome[] all, int next) = (
                Of(
                    [.. sets.SelectMany(set => set.Trials)],
                    Array.Exists(sets, set => set.WantsTerms),
                    kernel,
                    cancellation
                ),
                0
            );
            return Array.ConvertAll(sets, set => all[next..(next += set.Trials.Length)]);
        }
        catch (SimulationException error) when (kernel.After(error, plan.Options.Precision) is not null)
        {
            return null;
        }
    }

    public void Dispose() =>
        Array.ForEach(Array.FindAll(workers, worker => worker.IsValueCreated), worker => worker.Value.Dispose());
}

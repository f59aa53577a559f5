using System.Runtime.ExceptionServices;

namespace TyphoidEnsemble.Backends;

/// <summary>
/// Threads that are kept between runs. Every job starts at once, on a new thread if none is idle, so jobs may wait for
/// each other. The runtime's own pool makes no such promise.
/// </summary>
internal sealed class Workers
{
    private static readonly TimeSpan LongestIdle = TimeSpan.FromSeconds(20);

    private readonly Queue<Task> jobs = [];
    private int idleThreads;

    public Task Start(Action work)
    {
        var job = new Task(work);
        lock (jobs)
        {
            jobs.Enqueue(job);
            if (idleThreads >= jobs.Count)
            {
                Monitor.Pulse(jobs);
            }
            else
            {
                new Thread(Serve) { IsBackground = true, Name = "TyphoidEnsemble worker" }.UnsafeStart();
            }
        }

        return job;
    }

    /// <summary>
    /// Does the work for each item at the same time, the first on the caller's thread. The first to fail stops the
    /// others, and its error is thrown once they have ended.
    /// </summary>
    public void RunAll<T>(IReadOnlyList<T> items, Action<T, CancellationToken> work, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Exception? failure = null;
        void Run(T item)
        {
            try
            {
                work(item, stop.Token);
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, error, null);
                stop.Cancel();
            }
        }

        Task[] others = [.. items.Skip(1).Select(item => Start(() => Run(item)))];
        if (items.Count > 0)
        {
            Run(items[0]);
        }

        Task.WaitAll(others, CancellationToken.None);
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }
    }

    private void Serve()
    {
        while (TryRunJob()) { }
    }

    /// <summary>A method of its own, so that an idle thread holds no reference to its last job.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryRunJob()
    {
        Task? job;
        lock (jobs)
        {
            idleThreads++;
            while (jobs.Count == 0 && Monitor.Wait(jobs, LongestIdle)) { }

            idleThreads--;
            jobs.TryDequeue(out job);
        }

        job?.RunSynchronously(TaskScheduler.Default);
        return job is not null;
    }
}

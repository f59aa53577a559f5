using System.Runtime.ExceptionServices;

namespace TyphoidEnsemble.Backends;

internal static class Workers
{
    /// <summary>
    /// Runs each on a thread of its own. The first to fail stops the others, and its error is thrown once they have
    /// ended.
    /// </summary>
    public static void RunAll<T>(
        IEnumerable<T> workers,
        Action<T, CancellationToken> work,
        CancellationToken cancellation
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Exception? failure = null;
        void Run(T worker)
        {
            try
            {
                work(worker, stop.Token);
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, error, null);
                stop.Cancel();
            }
        }

        Thread[] threads = [.. workers.Select(worker => new Thread(() => Run(worker)))];
        Array.ForEach(threads, thread => thread.Start());
        Array.ForEach(threads, thread => thread.Join());
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }
    }
}

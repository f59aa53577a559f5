namespace TyphoidEnsemble.Common;

/// <summary>
/// Keeps the values that were used most recently. Threads that ask for the same missing value wait for one of them to
/// make it.
/// </summary>
internal sealed class BoundedCache<TKey, TValue>(int capacity)
    where TKey : notnull
{
    /// <summary>The most recently used is last.</summary>
    private readonly OrderedDictionary<TKey, Lazy<TValue>> entries = [];

    public TValue GetOrAdd(TKey key, Func<TValue> make)
    {
        Lazy<TValue>? entry;
        lock (entries)
        {
            entries.Remove(key, out entry);
            entries.Add(key, entry ??= new Lazy<TValue>(make));
            if (entries.Count > capacity)
            {
                entries.RemoveAt(0);
            }
        }

        try
        {
            return entry.Value;
        }
        catch
        {
            // A failure may pass, as a lack of memory does, so it is not remembered.
            lock (entries)
            {
                entries.Remove(key);
            }

            throw;
        }
    }
}

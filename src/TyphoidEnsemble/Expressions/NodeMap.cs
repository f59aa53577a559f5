namespace TyphoidEnsemble.Expressions;

/// <summary>
/// A value for each of some nodes. Nodes that were made together are mostly visited together, so a large map keeps them
/// in pages by serial number. That takes a fraction of a dictionary's time and memory.
/// </summary>
internal sealed class NodeMap<T>
{
    private const int PageBits = 5,
        MostWithoutPages = 64;

    private readonly Dictionary<Expr, T> first = [];
    private Dictionary<long, Page>? pages;
    private Page? latest;

    public bool TryGet(Expr node, out T value)
    {
        if (pages is not null && PageOf(node, adds: false) is { } page && (page.Present & Bit(node)) != 0)
        {
            value = page.Values[Place(node)];
            return true;
        }

        value = default!;
        return pages is null && first.TryGetValue(node, out value!);
    }

    public T Add(Expr node, T value)
    {
        if (pages is null && first.Count == MostWithoutPages)
        {
            pages = [];
            foreach (KeyValuePair<Expr, T> known in first)
            {
                Add(known.Key, known.Value);
            }
        }

        if (pages is null)
        {
            return first[node] = value;
        }

        Page page = PageOf(node, adds: true)!;
        page.Present |= Bit(node);
        return page.Values[Place(node)] = value;
    }

    private static int Place(Expr node) => (int)node.Serial & ((1 << PageBits) - 1);

    private static uint Bit(Expr node) => 1u << Place(node);

    private Page? PageOf(Expr node, bool adds)
    {
        long number = node.Serial >> PageBits;
        if (latest?.Number == number)
        {
            return latest;
        }

        if (!pages!.TryGetValue(number, out Page? page) && adds)
        {
            pages[number] = page = new Page { Number = number };
        }

        return page is null ? null : latest = page;
    }

    private sealed class Page
    {
        public long Number;
        public uint Present;
        public PageValues Values;
    }

    [InlineArray(1 << PageBits)]
    private struct PageValues
    {
        private T first;
    }
}

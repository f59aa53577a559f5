namespace TyphoidEnsemble.Expressions;

/// <summary>
/// A value for each of some nodes. Nodes that were made together are mostly visited together, so a large map keeps them
/// in pages by serial number. That takes a fraction of a dictionary's time and memory.
/// </summary>
internal sealed class NodeMap<T>
{
    private const int PageBits = 5,
        MostWithoutPages = 32;

    /// <summary>The entries of a small map, which are searched one by one.</summary>
    private Entry[] few = new Entry[MostWithoutPages / 4];
    private int count;

    private Dictionary<long, Page>? pages;
    private Page? latest;

    public bool TryGet(Expr node, out T value)
    {
        if (pages is not null && PageOf(node, adds: false) is { } page && (page.Present & Bit(node)) != 0)
        {
            value = page.Values[Place(node)];
            return true;
        }

        for (int k = 0; k < count; k++)
        {
            if (few[k].Node == node)
            {
                value = few[k].Value;
                return true;
            }
        }

        value = default!;
        return false;
    }

    /// <summary>Adds a node that is not there yet, and returns its value.</summary>
    public T Add(Expr node, T value)
    {
        if (pages is null && count < MostWithoutPages)
        {
            if (count == few.Length)
            {
                var more = new Entry[MostWithoutPages];
                Array.Copy(few, more, count);
                few = more;
            }

            few[count++] = new Entry { Node = node, Value = value };
            return value;
        }

        for (pages ??= []; count > 0; )
        {
            Entry known = few[--count];
            AddToPage(known.Node, known.Value);
        }

        return AddToPage(node, value);
    }

    private T AddToPage(Expr node, T value)
    {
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

    private struct Entry
    {
        public Expr Node;
        public T Value;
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

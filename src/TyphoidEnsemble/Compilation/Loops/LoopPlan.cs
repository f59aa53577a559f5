namespace TyphoidEnsemble.Compilation.Loops;

/// <summary>
/// Orders a routine's statements into few, long loops, and places its temporaries. The results are those of
/// straight-line code.
/// </summary>
internal sealed class LoopPlan
{
    private readonly List<Statement> statements;

    /// <summary>
    /// The statements that read each one's value: those of statement k are from <c>firstReaders[k]</c> on.
    /// </summary>
    private readonly int[] readers,
        firstReaders;

    public LoopPlan(Statements all, int firstTemporary)
    {
        statements = all.All;
        firstReaders = new int[statements.Count + 1];
        ForEachRead((maker, _) => firstReaders[maker + 1]++);
        int[] readsLeft = firstReaders[1..];
        for (int k = 0; k < statements.Count; k++)
        {
            firstReaders[k + 1] += firstReaders[k];
        }

        readers = new int[firstReaders[^1]];
        int[] filled = [.. firstReaders];
        ForEachRead((maker, reader) => readers[filled[maker]++] = reader);

        (var places, var free) = (new int[statements.Count], new Stack<int>());
        foreach (int k in Order())
        {
            (Shape shape, int[] row) = statements[k];
            if (Loops is not [.., var last] || last.Shape != shape)
            {
                Loops.Add(new Loop(shape, []));
            }

            List<int> rows = Loops[^1].Rows;
            rows.Add(0);
            foreach (int position in row.AsSpan(1))
            {
                rows.Add(position >= 0 ? position : places[~position]);
                if (position < 0 && --readsLeft[~position] == 0 && statements[~position].Row[0] < 0)
                {
                    free.Push(places[~position]);
                }
            }

            rows[^row.Length] = places[k] =
                row[0] >= 0 ? row[0]
                : free.TryPop(out int spare) ? spare
                : firstTemporary + Temporaries++;
        }
    }

    public List<Loop> Loops { get; } = [];

    public int Temporaries { get; }

    private void ForEachRead(Action<int, int> ofMakerAndReader)
    {
        for (int k = 0; k < statements.Count; k++)
        {
            foreach (int position in statements[k].Row.AsSpan(1))
            {
                if (position < 0)
                {
                    ofMakerAndReader(~position, k);
                }
            }
        }
    }

    /// <summary>Takes the shape with the most statements ready, and goes on with it for as long as any is.</summary>
    private List<int> Order()
    {
        var waits = new int[statements.Count];
        ForEachRead((_, reader) => waits[reader]++);
        (List<int> order, List<int> last) = ([], []);
        Dictionary<Shape, Queue<int>> ready = [];
        void OfferIfReady(int k)
        {
            if (waits[k] == 0 && statements[k].IsLast)
            {
                last.Add(k);
            }
            else if (waits[k] == 0)
            {
                (ready.GetValueOrDefault(statements[k].Shape) ?? (ready[statements[k].Shape] = [])).Enqueue(k);
            }
        }

        for (int k = 0; k < statements.Count; k++)
        {
            OfferIfReady(k);
        }

        while (ready.Count > 0)
        {
            Shape shape = ready.Keys.MaxBy(candidate => ready[candidate].Count)!;
            for (Queue<int> queue = ready[shape]; queue.TryDequeue(out int k); )
            {
                order.Add(k);
                foreach (int reader in readers.AsSpan(firstReaders[k]..firstReaders[k + 1]))
                {
                    waits[reader]--;
                    OfferIfReady(reader);
                }
            }

            ready.Remove(shape);
        }

        last.Sort();
        return [.. order, .. last];
    }
}

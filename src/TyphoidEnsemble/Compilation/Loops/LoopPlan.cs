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

    /// <param name="all">The statements.</param>
    /// <param name="firstTemporary">Where the temporaries begin.</param>
    /// <param name="isParallel">Whether the rows of a loop run at once, so that none may depend on another.</param>
    public LoopPlan(Statements all, int firstTemporary, bool isParallel)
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
        Stack<int> freed = isParallel ? [] : free;
        foreach ((int k, bool isFirstOfWave) in Order(isParallel))
        {
            (Shape shape, int[] row) = statements[k];
            if (Loops is not [.., var last] || last.Shape != shape || (isParallel && isFirstOfWave))
            {
                Loops.Add(new Loop(shape, []));
                while (isParallel && freed.TryPop(out int place))
                {
                    free.Push(place);
                }
            }

            List<int> rows = Loops[^1].Rows;
            rows.Add(0);
            foreach (int position in row.AsSpan(1))
            {
                rows.Add(position >= 0 ? position : places[~position]);
                if (position < 0 && --readsLeft[~position] == 0 && statements[~position].Row[0] < 0)
                {
                    freed.Push(places[~position]);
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

    /// <summary>For each statement, the longest chain of those that wait for it.</summary>
    private int[] Heights()
    {
        var heights = new int[statements.Count];
        for (int k = statements.Count - 1; k >= 0; k--)
        {
            foreach (int reader in readers.AsSpan(firstReaders[k]..firstReaders[k + 1]))
            {
                heights[k] = Math.Max(heights[k], heights[reader] + 1);
            }
        }

        return heights;
    }

    /// <summary>
    /// Takes the shape with the most statements ready, and goes on with it for as long as any is. A parallel loop takes
    /// only the wave of those that were ready at first, and costs a barrier. So there it takes a shape that needs no further
    /// loop, or else the one that holds up the longest chain.
    /// </summary>
    private List<(int Statement, bool IsFirstOfWave)> Order(bool isParallel)
    {
        var waits = new int[statements.Count];
        ForEachRead((_, reader) => waits[reader]++);
        (List<(int, bool)> order, List<int> last) = ([], []);
        Dictionary<Shape, Queue<int>> ready = [];
        Dictionary<Shape, int> remaining = statements
            .Where(statement => !statement.IsLast)
            .CountBy(statement => statement.Shape)
            .ToDictionary();
        int[] heights = Heights();
        double Urgency(Shape shape) =>
            !isParallel ? ready[shape].Count
            : ready[shape].Count == remaining[shape] ? double.PositiveInfinity
            : ready[shape].Max(k => heights[k]) + ((double)ready[shape].Count / remaining[shape]);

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
            Shape shape = ready.Keys.MaxBy(Urgency)!;
            remaining[shape] -= ready[shape].Count;
            (Queue<int> queue, int first) = (ready[shape], order.Count);
            for (int left = isParallel ? queue.Count : int.MaxValue; left > 0 && queue.TryDequeue(out int k); left--)
            {
                order.Add((k, order.Count == first));
                foreach (int reader in readers.AsSpan(firstReaders[k]..firstReaders[k + 1]))
                {
                    waits[reader]--;
                    OfferIfReady(reader);
                }
            }

            if (queue.Count == 0)
            {
                ready.Remove(shape);
            }
        }

        last.Sort();
        return [.. order, .. last.Select((k, n) => (k, n == 0))];
    }
}

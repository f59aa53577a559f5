namespace TyphoidEnsemble.Compilation.Loops;

/// <summary>
/// Orders a routine's statements into few, long loops, and places its temporaries. The results are those of
/// straight-line code.
/// </summary>
internal sealed class LoopPlan
{
    public LoopPlan(List<Statement> statements, int firstTemporary)
    {
        int[] order = [.. Order(statements), .. Enumerable.Range(0, statements.Count).Where(k => statements[k].IsLast)];
        var readsLeft = new int[statements.Count];
        foreach (int maker in statements.SelectMany(Needs))
        {
            readsLeft[maker]++;
        }
        (var places, var free) = (new int[statements.Count], new Stack<int>());
        foreach (int k in order)
        {
            (Shape shape, int[] row) = statements[k];
            int[] placed = [0, .. row.Skip(1).Select(position => position >= 0 ? position : places[~position])];
            foreach (
                int maker in Needs(statements[k])
                    .Where(maker => --readsLeft[maker] == 0 && statements[maker].Row[0] < 0)
            )
            {
                free.Push(places[maker]);
            }
            placed[0] = places[k] =
                row[0] >= 0 ? row[0]
                : free.TryPop(out int spare) ? spare
                : firstTemporary + Temporaries++;
            if (Loops is not [.., var last] || last.Shape != shape)
            {
                Loops.Add(new Loop(shape, []));
            }
            Loops[^1].Rows.Add(placed);
        }
    }

    public List<Loop> Loops { get; } = [];

    public int Temporaries { get; }

    private static IEnumerable<int> Needs(Statement statement) =>
        statement.Row.Skip(1).Where(position => position < 0).Select(position => ~position);

    /// <summary>Takes the shape with the most statements ready, and goes on with it for as long as any is.</summary>
    private static IEnumerable<int> Order(List<Statement> statements)
    {
        int[] all = [.. Enumerable.Range(0, statements.Count).Where(k => !statements[k].IsLast)];
        ILookup<int, int> readers = all.SelectMany(k => Needs(statements[k]).Select(maker => (maker, k)))
            .ToLookup(pair => pair.maker, pair => pair.k);
        int[] waits = [.. statements.Select(statement => Needs(statement).Count())];
        Dictionary<Shape, Queue<int>> ready = [];
        void Offer(int k) =>
            (ready.GetValueOrDefault(statements[k].Shape) ?? (ready[statements[k].Shape] = [])).Enqueue(k);
        Array.ForEach(Array.FindAll(all, k => waits[k] == 0), Offer);
        while (ready.Count > 0)
        {
            (Shape shape, Queue<int> queue) = ready.MaxBy(pair => pair.Value.Count);
            while (queue.TryDequeue(out int k))
            {
                yield return k;
                foreach (int reader in readers[k].Where(reader => --waits[reader] == 0))
                {
                    Offer(reader);
                }
            }
            ready.Remove(shape);
        }
    }
}

namespace TyphoidEnsemble.Expressions;

/// <summary>
/// Computes a value for each node from those of its operands, once per shared node however often it is
/// asked. Far down it keeps its own stack, since chains of derived values can be deeper than the thread's.
/// </summary>
/// <param name="combine">A node's value.</param>
/// <param name="isLeaf">Names the nodes that need no values of their operands, and are given none.</param>
internal sealed class Fold<T>(Func<Expr, T[], T> combine, Func<Expr, bool>? isLeaf = null)
{
    private const int MostRecursion = 24;

    private readonly NodeMap<T> done = new();

    public T Of(Expr root) => Of(root, MostRecursion);

    private T Of(Expr node, int depthLeft)
    {
        if (done.TryGet(node, out T known))
        {
            return known;
        }

        if (depthLeft == 0)
        {
            return OfDeep(node);
        }

        T[] values = node.Operands.Length == 0 || isLeaf?.Invoke(node) == true ? [] : new T[node.Operands.Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Of(node[i], depthLeft - 1);
        }

        return done.Add(node, combine(node, values));
    }

    private T OfDeep(Expr root)
    {
        var pending = new Stack<(Expr Node, int Next)>();
        pending.Push((root, 0));
        while (pending.TryPop(out (Expr Node, int Next) top))
        {
            (Expr node, int next) = top;
            if (next == 0 && done.TryGet(node, out _))
            {
                continue;
            }

            if (next == 0 && isLeaf?.Invoke(node) == true)
            {
                done.Add(node, combine(node, []));
            }
            else if (next < node.Operands.Length)
            {
                pending.Push((node, next + 1));
                pending.Push((node[next], 0));
            }
            else
            {
                done.Add(node, combine(node, Array.ConvertAll(node.Operands, Of)));
            }
        }

        return Of(root);
    }
}

internal static class Walk
{
    /// <summary>A rewriter that replaces the leaves for which the function has an answer.</summary>
    public static Fold<Expr> Substitution(Func<Expr, Expr?> replace) =>
        new((node, operands) => operands.Length == 0 ? replace(node) ?? node : node.With(operands));

    /// <summary>A rewriter that gives every division the meaning it has in a rate.</summary>
    public static Fold<Expr> AsRate() =>
        new((node, operands) => node.Op == Op.Divide ? Expr.Make(Op.RateDivide, operands) : node.With(operands));

    /// <summary>Every distinct node of the given expressions.</summary>
    public static IEnumerable<Expr> Nodes(params IEnumerable<Expr> roots)
    {
        var seen = new NodeMap<bool>();
        var pending = new Stack<Expr>(roots);
        while (pending.TryPop(out Expr? node))
        {
            if (!seen.TryGet(node, out _))
            {
                seen.Add(node, true);
                yield return node;
                for (int i = node.Operands.Length - 1; i >= 0; i--)
                {
                    pending.Push(node[i]);
                }
            }
        }
    }

    /// <summary>The indices of the parameters, states or slots that the expressions read.</summary>
    public static HashSet<int> Indices(Op leaf, params IEnumerable<Expr> roots) =>
        [.. Nodes(roots).Where(node => node.Op == leaf).Select(node => node.Index)];
}

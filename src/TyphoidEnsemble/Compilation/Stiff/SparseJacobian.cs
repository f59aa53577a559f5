using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation.Stiff;

/// <summary>
/// The derivatives of some slopes, kept sparse. A part that depends on many counts, such as a total or a force of
/// infection, would fill whole rows. So it becomes an unknown of its own, with a row that defines it.
/// </summary>
internal static class SparseJacobian
{
    private const int MostDependencies = 8;

    /// <summary>
    /// The rows of the slopes and then of those parts, each with its entries by column. The entries are over states.
    /// </summary>
    public static Dictionary<int, Expr>[] Of(Expr[] slopes, PathVariables path)
    {
        (int states, var derivatives, var tape) = (path.Spec.Model.StateCount, new Derivatives(), new Tape());
        List<(Expr Whole, Expr OverUnknowns)> parts = [];
        Dictionary<int, Expr> standIns = [];
        var overUnknowns = new Fold<Expr>(
            (node, operands) =>
            {
                Expr rewritten = node.With(operands);
                if (derivatives.Support(rewritten).Length <= MostDependencies)
                {
                    return rewritten;
                }

                if (standIns.TryAdd(tape.Add(node), Expr.State(states + parts.Count)))
                {
                    parts.Add((node, rewritten));
                }

                return standIns[tape.Add(node)];
            }
        );
        Expr[] ofSlopes = Array.ConvertAll(slopes, overUnknowns.Of);

        Fold<Expr> overStates = Walk.Substitution(leaf =>
            leaf.Op == Op.State && leaf.Index >= states ? parts[leaf.Index - states].Whole : null
        );
        int ColumnOf(int state) => state < states ? path.CounterIndex(state) : slopes.Length + state - states;
        Dictionary<int, Expr> RowOf(Expr value) =>
            derivatives
                .Support(value)
                .GroupBy(ColumnOf, state => overStates.Of(derivatives.Of(value, state)))
                .ToDictionary(column => column.Key, Expr.Sum);
        return [.. ofSlopes.Concat(parts.Select(part => part.OverUnknowns)).Select(RowOf)];
    }
}

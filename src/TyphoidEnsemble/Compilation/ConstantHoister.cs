using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// Moves whatever depends on parameters alone out of the routines and into slots, which the host fills in doubles.
/// </summary>
internal sealed class ConstantHoister
{
    private readonly SlotLayout layout;
    private readonly Tape known = new();
    private readonly Dictionary<int, Expr> slots = [];
    private readonly Fold<Expr> rewrite;

    /// <summary>
    /// Also moves literal numbers into slots. In a loop, statements that differed only in a number could not share a
    /// shape.
    /// </summary>
    private readonly Fold<Expr> rewriteWithNumbers;

    public ConstantHoister(SlotLayout layout)
    {
        this.layout = layout;
        (rewrite, rewriteWithNumbers) = (Rewriter(false), Rewriter(true));
    }

    public Routine Hoist(Routine routine, bool withNumbers) =>
        routine.Map(value => Lift((withNumbers ? rewriteWithNumbers : rewrite).Of(value), false));

    private Fold<Expr> Rewriter(bool withNumbers) =>
        new(
            (node, operands) =>
                node.IsConstant ? node : node.With(Array.ConvertAll(operands, operand => Lift(operand, withNumbers)))
        );

    private Expr Lift(Expr node, bool withNumbers)
    {
        if (!node.IsConstant || (node.Op == Op.Number && (!withNumbers || node.Is(0))))
        {
            return node;
        }

        int key = known.Add(node.AsNumber());
        if (!slots.TryGetValue(key, out Expr? slot))
        {
            slots[key] = slot = layout.Add(SlotKind.Constant, node.AsNumber());
        }

        return node.IsTruth ? slot > 0 : slot;
    }
}

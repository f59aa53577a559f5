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

    public ConstantHoister(SlotLayout layout)
    {
        this.layout = layout;
        rewrite = new((node, operands) => node.IsConstant ? node : node.With(Array.ConvertAll(operands, Lift)));
    }

    public Expr Hoist(Expr expression) => Lift(rewrite.Of(expression));

    private Expr Lift(Expr node)
    {
        if (!node.IsConstant || node.Op == Op.Number)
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

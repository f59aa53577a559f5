using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// Turns routines into code, and moves whatever depends on parameters alone out of them and into slots, which the host
/// fills in doubles.
/// </summary>
internal sealed class ConstantHoister(SlotLayout layout)
{
    private readonly Tape known = new();
    private readonly Dictionary<int, Expr> slots = [];

    /// <param name="routine">The routine.</param>
    /// <param name="isLooped">
    /// If so, literal numbers move into slots too. Statements that differed only in a number could not share a loop.
    /// </param>
    public RoutineCode Lower(Routine routine, bool isLooped)
    {
        var tape = new Tape();
        var lowered = new Fold<int>(
            (node, operands) => node.IsConstant ? tape.Add(Lift(node, isLooped)) : tape.Append(node, operands),
            node => node.IsConstant
        );
        int Add(Expr value) => value.Op == Op.Number ? tape.Add(value) : lowered.Of(value);
        foreach (Expr early in routine.Order)
        {
            Add(early);
        }

        var stores = new (int, int)[routine.Stores.Count];
        for (int k = 0; k < stores.Length; k++)
        {
            stores[k] = (routine.Stores[k].Slot.Index, Add(routine.Stores[k].Value.AsNumber()));
        }

        int result = routine.Result is null ? -1 : Add(routine.Result);
        return new RoutineCode([.. tape.Instructions], stores, result, isLooped);
    }

    private Expr Lift(Expr constant, bool withNumbers)
    {
        if (constant.Op == Op.Number && (!withNumbers || constant.Is(0)))
        {
            return constant;
        }

        Expr value = constant.AsNumber();
        if (!slots.TryGetValue(known.Add(value), out Expr? slot))
        {
            slots[known.Add(value)] = slot = layout.Add(SlotKind.Constant, value);
        }

        return constant.IsTruth ? slot > 0 : slot;
    }
}

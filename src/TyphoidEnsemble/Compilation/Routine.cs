using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// The body of one member of a compiled model. Every expression sees the slots as they were on entry.
/// </summary>
internal sealed record Routine(IReadOnlyList<(Expr Slot, Expr Value)> Stores, Expr? Result = null)
{
    /// <summary>Parts of its values in the order in which to work them out, where the order keeps few alive.</summary>
    public IReadOnlyList<Expr> Order { get; init; } = [];

    public IEnumerable<Expr> Values =>
        Result is null ? Stores.Select(store => store.Value) : Stores.Select(store => store.Value).Append(Result);

    public static Routine Returning(Expr result) => new([], result);
}

/// <summary>A routine as the emitters take it: straight-line code over slots, numbers and arguments.</summary>
/// <param name="Code">Its operations, each once.</param>
/// <param name="Stores">The slots that it writes, with where their values are in the code.</param>
/// <param name="Result">Where its result is in the code, or −1.</param>
/// <param name="IsLooped">Whether it is emitted as loops, wherever slots have addresses.</param>
internal sealed record RoutineCode(Instruction[] Code, (int Slot, int Value)[] Stores, int Result, bool IsLooped);

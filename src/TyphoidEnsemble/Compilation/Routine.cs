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

    public Routine Map(Func<Expr, Expr> rewrite) =>
        new([.. Stores.Select(store => (store.Slot, rewrite(store.Value)))], Result is null ? null : rewrite(Result))
        {
            Order = [.. Order.Select(rewrite)],
        };
}

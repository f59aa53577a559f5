using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>Kahan's summation, by which single precision can add up any number of small weights or steps.</summary>
internal static class LongSum
{
    /// <summary>A slot for what rounding has dropped so far. Double precision needs none.</summary>
    public static Expr? NewCarry(SlotLayout layout, bool single) => single ? layout.Add(SlotKind.State) : null;

    /// <summary>The stores that add to a sum. Adding nothing changes nothing, however long a lane waits for its neighbours.</summary>
    public static IEnumerable<(Expr, Expr)> Plus(Expr sum, Expr? carry, Expr change)
    {
        if (carry is null)
        {
            return [(sum, sum + change)];
        }

        Expr isIdle = Expr.Equal(change, 0),
            owed = change + carry,
            next = sum + owed;
        return [(sum, Expr.Select(isIdle, sum, next)), (carry, Expr.Select(isIdle, carry, owed - (next - sum)))];
    }
}

global using System.Runtime.CompilerServices;
using System.Numerics;

namespace TyphoidEnsemble.Kernels;

/// <summary>
/// Everything that runs per path, written once for every device. The class is only a generic namespace:
/// it states the three type parameters once for all the types nested in it.
/// </summary>
/// <remarks>
/// ILGPU must be able to compile this code: no allocation, no exceptions, no System.Math. A lane's
/// result must never depend on its neighbours, so a draw that only some lanes need is taken back for the rest.
/// </remarks>
/// <typeparam name="L">The lane operations that C# operators do not cover.</typeparam>
/// <typeparam name="V">One real value per path: a float, a double, or a vector of them.</typeparam>
/// <typeparam name="W">One word per path, as wide as the real: random bits, or an all-or-nothing mask.</typeparam>
internal static partial class Kernel<L, V, W>
    where L : struct, ILanes<V, W>
    where V : unmanaged,
        IAdditionOperators<V, V, V>,
        ISubtractionOperators<V, V, V>,
        IMultiplyOperators<V, V, V>,
        IDivisionOperators<V, V, V>
    where W : unmanaged,
        IAdditionOperators<W, W, W>,
        ISubtractionOperators<W, W, W>,
        IMultiplyOperators<W, W, W>,
        IBitwiseOperators<W, W, W>,
        IShiftOperators<W, int, W>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>For large or rarely run parts, which would use up the JIT's inlining budget in their caller.</summary>
    private const MethodImplOptions Separate = MethodImplOptions.AggressiveOptimization;

    /// <summary>For a CPU's inner loops, which need all the registers and must never be inlined.</summary>
    private const MethodImplOptions Apart = Separate | MethodImplOptions.NoInlining;

    private static V Zero
    {
        [MethodImpl(Inline)]
        get => L.Of(0);
    }

    private static V One
    {
        [MethodImpl(Inline)]
        get => L.Of(1);
    }

    private static V Infinity
    {
        [MethodImpl(Inline)]
        get => L.AsReal(L.Word(L.IsSingle ? 0x7F80_0000 : 0x7FF0UL << 48));
    }

    private static W SignBit
    {
        [MethodImpl(Inline)]
        get => L.Word(L.IsSingle ? 1UL << 31 : 1UL << 63);
    }

    /// <summary>
    /// Moves the word's lowest bit to the place of a real's sign. The counts are literals so that the JIT emits shifts
    /// by an immediate.
    /// </summary>
    [MethodImpl(Inline)]
    private static W SignFrom(W word) => L.IsSingle ? word << 31 : word << 63;
}

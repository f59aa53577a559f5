namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Two vectors as one, so that a formula's instructions alternate between them. A sampler is a long chain in which
    /// each waits for the last, and a core looks too few ahead to overlap two chains by itself. Only short formulas
    /// suit it: its wrappers soon use up the JIT's inlining budget.
    /// </summary>
    internal readonly struct TwinLanes : ILanes<TwinReal, TwinWord>
    {
        public static bool IsSingle
        {
            [MethodImpl(Inline)]
            get => L.IsSingle;
        }

        [MethodImpl(Inline)]
        public static TwinReal Of(double value) => new() { First = L.Of(value), Second = L.Of(value) };

        [MethodImpl(Inline)]
        public static TwinWord Word(ulong value) => new() { First = L.Word(value), Second = L.Word(value) };

        [MethodImpl(Inline)]
        public static TwinReal Fma(TwinReal a, TwinReal b, TwinReal c) =>
            new() { First = L.Fma(a.First, b.First, c.First), Second = L.Fma(a.Second, b.Second, c.Second) };

        [MethodImpl(Inline)]
        public static TwinReal Fma(TwinReal a, TwinReal b, double c) =>
            new() { First = L.Fma(a.First, b.First, c), Second = L.Fma(a.Second, b.Second, c) };

        [MethodImpl(Inline)]
        public static TwinReal Fma(TwinReal a, double b, TwinReal c) =>
            new() { First = L.Fma(a.First, b, c.First), Second = L.Fma(a.Second, b, c.Second) };

        [MethodImpl(Inline)]
        public static TwinReal Fma(TwinReal a, double b, double c) =>
            new() { First = L.Fma(a.First, b, c), Second = L.Fma(a.Second, b, c) };

        [MethodImpl(Inline)]
        public static TwinReal Sqrt(TwinReal a) => new() { First = L.Sqrt(a.First), Second = L.Sqrt(a.Second) };

        [MethodImpl(Inline)]
        public static TwinReal Floor(TwinReal a) => new() { First = L.Floor(a.First), Second = L.Floor(a.Second) };

        [MethodImpl(Inline)]
        public static TwinReal Abs(TwinReal a) => new() { First = L.Abs(a.First), Second = L.Abs(a.Second) };

        [MethodImpl(Inline)]
        public static TwinReal Min(TwinReal a, TwinReal b) =>
            new() { First = L.Min(a.First, b.First), Second = L.Min(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwinReal Max(TwinReal a, TwinReal b) =>
            new() { First = L.Max(a.First, b.First), Second = L.Max(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwinWord Less(TwinReal a, TwinReal b) =>
            new() { First = L.Less(a.First, b.First), Second = L.Less(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwinWord LessOrEqual(TwinReal a, TwinReal b) =>
            new() { First = L.LessOrEqual(a.First, b.First), Second = L.LessOrEqual(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwinWord Equal(TwinReal a, TwinReal b) =>
            new() { First = L.Equal(a.First, b.First), Second = L.Equal(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwinWord IsZero(TwinWord a) => new() { First = L.IsZero(a.First), Second = L.IsZero(a.Second) };

        [MethodImpl(Inline)]
        public static TwinReal Select(TwinWord mask, TwinReal whereSet, TwinReal elsewhere) =>
            new()
            {
                First = L.Select(mask.First, whereSet.First, elsewhere.First),
                Second = L.Select(mask.Second, whereSet.Second, elsewhere.Second),
            };

        [MethodImpl(Inline)]
        public static TwinWord SelectWord(TwinWord mask, TwinWord whereSet, TwinWord elsewhere) =>
            new()
            {
                First = L.SelectWord(mask.First, whereSet.First, elsewhere.First),
                Second = L.SelectWord(mask.Second, whereSet.Second, elsewhere.Second),
            };

        [MethodImpl(Inline)]
        public static TwinWord RotateLeft(TwinWord a, int bits, int rest) =>
            new() { First = L.RotateLeft(a.First, bits, rest), Second = L.RotateLeft(a.Second, bits, rest) };

        [MethodImpl(Inline)]
        public static TwinWord AsWord(TwinReal a) => new() { First = L.AsWord(a.First), Second = L.AsWord(a.Second) };

        [MethodImpl(Inline)]
        public static TwinReal AsReal(TwinWord a) => new() { First = L.AsReal(a.First), Second = L.AsReal(a.Second) };

        [MethodImpl(Inline)]
        public static TwinReal ToReal(TwinWord a) => new() { First = L.ToReal(a.First), Second = L.ToReal(a.Second) };

        [MethodImpl(Inline)]
        public static bool Any(TwinWord mask) => L.Any(mask.First | mask.Second);

        [MethodImpl(Inline)]
        public static bool IsLess(TwinReal a, TwinReal b) => Any(Less(a, b));

        public static long Widen(TwinWord word) => L.Widen(word.First);
    }
}

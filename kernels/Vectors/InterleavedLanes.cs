namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Two vectors as one, so that a formula's instructions alternate between them. A sampler is a long chain in which
    /// each waits for the last, and a core looks too few ahead to overlap two chains by itself. Only short formulas
    /// suit it: its wrappers soon use up the JIT's inlining budget.
    /// </summary>
    internal readonly struct InterleavedLanes : ILanes<TwoReals, TwoWords>
    {
        public static bool IsSingle
        {
            [MethodImpl(Inline)]
            get => L.IsSingle;
        }

        [MethodImpl(Inline)]
        public static TwoReals Of(double value) => new() { First = L.Of(value), Second = L.Of(value) };

        [MethodImpl(Inline)]
        public static TwoWords Word(ulong value) => new() { First = L.Word(value), Second = L.Word(value) };

        [MethodImpl(Inline)]
        public static TwoReals Fma(TwoReals a, TwoReals b, TwoReals c) =>
            new() { First = L.Fma(a.First, b.First, c.First), Second = L.Fma(a.Second, b.Second, c.Second) };

        [MethodImpl(Inline)]
        public static TwoReals Fma(TwoReals a, TwoReals b, double c) =>
            new() { First = L.Fma(a.First, b.First, c), Second = L.Fma(a.Second, b.Second, c) };

        [MethodImpl(Inline)]
        public static TwoReals Fma(TwoReals a, double b, TwoReals c) =>
            new() { First = L.Fma(a.First, b, c.First), Second = L.Fma(a.Second, b, c.Second) };

        [MethodImpl(Inline)]
        public static TwoReals Fma(TwoReals a, double b, double c) =>
            new() { First = L.Fma(a.First, b, c), Second = L.Fma(a.Second, b, c) };

        [MethodImpl(Inline)]
        public static TwoReals Sqrt(TwoReals a) => new() { First = L.Sqrt(a.First), Second = L.Sqrt(a.Second) };

        [MethodImpl(Inline)]
        public static TwoReals Floor(TwoReals a) => new() { First = L.Floor(a.First), Second = L.Floor(a.Second) };

        [MethodImpl(Inline)]
        public static TwoReals Abs(TwoReals a) => new() { First = L.Abs(a.First), Second = L.Abs(a.Second) };

        [MethodImpl(Inline)]
        public static TwoReals Min(TwoReals a, TwoReals b) =>
            new() { First = L.Min(a.First, b.First), Second = L.Min(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwoReals Max(TwoReals a, TwoReals b) =>
            new() { First = L.Max(a.First, b.First), Second = L.Max(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwoWords Less(TwoReals a, TwoReals b) =>
            new() { First = L.Less(a.First, b.First), Second = L.Less(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwoWords LessOrEqual(TwoReals a, TwoReals b) =>
            new() { First = L.LessOrEqual(a.First, b.First), Second = L.LessOrEqual(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwoWords Equal(TwoReals a, TwoReals b) =>
            new() { First = L.Equal(a.First, b.First), Second = L.Equal(a.Second, b.Second) };

        [MethodImpl(Inline)]
        public static TwoWords IsZero(TwoWords a) => new() { First = L.IsZero(a.First), Second = L.IsZero(a.Second) };

        [MethodImpl(Inline)]
        public static TwoReals Select(TwoWords mask, TwoReals whereSet, TwoReals elsewhere) =>
            new()
            {
                First = L.Select(mask.First, whereSet.First, elsewhere.First),
                Second = L.Select(mask.Second, whereSet.Second, elsewhere.Second),
            };

        [MethodImpl(Inline)]
        public static TwoWords SelectWord(TwoWords mask, TwoWords whereSet, TwoWords elsewhere) =>
            new()
            {
                First = L.SelectWord(mask.First, whereSet.First, elsewhere.First),
                Second = L.SelectWord(mask.Second, whereSet.Second, elsewhere.Second),
            };

        [MethodImpl(Inline)]
        public static TwoWords RotateLeft(TwoWords a, int bits, int rest) =>
            new() { First = L.RotateLeft(a.First, bits, rest), Second = L.RotateLeft(a.Second, bits, rest) };

        [MethodImpl(Inline)]
        public static TwoWords AsWord(TwoReals a) => new() { First = L.AsWord(a.First), Second = L.AsWord(a.Second) };

        [MethodImpl(Inline)]
        public static TwoReals AsReal(TwoWords a) => new() { First = L.AsReal(a.First), Second = L.AsReal(a.Second) };

        [MethodImpl(Inline)]
        public static TwoReals ToReal(TwoWords a) => new() { First = L.ToReal(a.First), Second = L.ToReal(a.Second) };

        [MethodImpl(Inline)]
        public static bool Any(TwoWords mask) => L.Any(mask.First | mask.Second);

        [MethodImpl(Inline)]
        public static bool IsLess(TwoReals a, TwoReals b) => Any(Less(a, b));

        public static long Widen(TwoWords word) => L.Widen(word.First);
    }
}

using System.Numerics;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Two vectors of reals, for <see cref="InterleavedLanes"/>.</summary>
    internal struct TwoReals
        : IAdditionOperators<TwoReals, TwoReals, TwoReals>,
            ISubtractionOperators<TwoReals, TwoReals, TwoReals>,
            IMultiplyOperators<TwoReals, TwoReals, TwoReals>,
            IDivisionOperators<TwoReals, TwoReals, TwoReals>
    {
        public V First,
            Second;

        [MethodImpl(Inline)]
        public static TwoReals operator +(TwoReals a, TwoReals b) =>
            new() { First = a.First + b.First, Second = a.Second + b.Second };

        [MethodImpl(Inline)]
        public static TwoReals operator -(TwoReals a, TwoReals b) =>
            new() { First = a.First - b.First, Second = a.Second - b.Second };

        [MethodImpl(Inline)]
        public static TwoReals operator *(TwoReals a, TwoReals b) =>
            new() { First = a.First * b.First, Second = a.Second * b.Second };

        [MethodImpl(Inline)]
        public static TwoReals operator /(TwoReals a, TwoReals b) =>
            new() { First = a.First / b.First, Second = a.Second / b.Second };
    }

    /// <summary>Two vectors of words, for <see cref="InterleavedLanes"/>.</summary>
    internal struct TwoWords
        : IAdditionOperators<TwoWords, TwoWords, TwoWords>,
            ISubtractionOperators<TwoWords, TwoWords, TwoWords>,
            IMultiplyOperators<TwoWords, TwoWords, TwoWords>,
            IBitwiseOperators<TwoWords, TwoWords, TwoWords>,
            IShiftOperators<TwoWords, int, TwoWords>
    {
        public W First,
            Second;

        [MethodImpl(Inline)]
        public static TwoWords operator +(TwoWords a, TwoWords b) =>
            new() { First = a.First + b.First, Second = a.Second + b.Second };

        [MethodImpl(Inline)]
        public static TwoWords operator -(TwoWords a, TwoWords b) =>
            new() { First = a.First - b.First, Second = a.Second - b.Second };

        [MethodImpl(Inline)]
        public static TwoWords operator *(TwoWords a, TwoWords b) =>
            new() { First = a.First * b.First, Second = a.Second * b.Second };

        [MethodImpl(Inline)]
        public static TwoWords operator &(TwoWords a, TwoWords b) =>
            new() { First = a.First & b.First, Second = a.Second & b.Second };

        [MethodImpl(Inline)]
        public static TwoWords operator |(TwoWords a, TwoWords b) =>
            new() { First = a.First | b.First, Second = a.Second | b.Second };

        [MethodImpl(Inline)]
        public static TwoWords operator ^(TwoWords a, TwoWords b) =>
            new() { First = a.First ^ b.First, Second = a.Second ^ b.Second };

        [MethodImpl(Inline)]
        public static TwoWords operator ~(TwoWords a) => new() { First = ~a.First, Second = ~a.Second };

        [MethodImpl(Inline)]
        public static TwoWords operator <<(TwoWords a, int bits) =>
            new() { First = a.First << bits, Second = a.Second << bits };

        [MethodImpl(Inline)]
        public static TwoWords operator >>(TwoWords a, int bits) =>
            new() { First = a.First >> bits, Second = a.Second >> bits };

        [MethodImpl(Inline)]
        public static TwoWords operator >>>(TwoWords a, int bits) =>
            new() { First = a.First >>> bits, Second = a.Second >>> bits };
    }
}

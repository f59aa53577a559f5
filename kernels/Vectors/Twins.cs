using System.Numerics;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Two vectors of reals, for <see cref="TwinLanes"/>.</summary>
    internal struct TwinReal
        : IAdditionOperators<TwinReal, TwinReal, TwinReal>,
            ISubtractionOperators<TwinReal, TwinReal, TwinReal>,
            IMultiplyOperators<TwinReal, TwinReal, TwinReal>,
            IDivisionOperators<TwinReal, TwinReal, TwinReal>
    {
        public V First,
            Second;

        [MethodImpl(Inline)]
        public static TwinReal operator +(TwinReal a, TwinReal b) =>
            new() { First = a.First + b.First, Second = a.Second + b.Second };

        [MethodImpl(Inline)]
        public static TwinReal operator -(TwinReal a, TwinReal b) =>
            new() { First = a.First - b.First, Second = a.Second - b.Second };

        [MethodImpl(Inline)]
        public static TwinReal operator *(TwinReal a, TwinReal b) =>
            new() { First = a.First * b.First, Second = a.Second * b.Second };

        [MethodImpl(Inline)]
        public static TwinReal operator /(TwinReal a, TwinReal b) =>
            new() { First = a.First / b.First, Second = a.Second / b.Second };
    }

    /// <summary>Two vectors of words, for <see cref="TwinLanes"/>.</summary>
    internal struct TwinWord
        : IAdditionOperators<TwinWord, TwinWord, TwinWord>,
            ISubtractionOperators<TwinWord, TwinWord, TwinWord>,
            IMultiplyOperators<TwinWord, TwinWord, TwinWord>,
            IBitwiseOperators<TwinWord, TwinWord, TwinWord>,
            IShiftOperators<TwinWord, int, TwinWord>
    {
        public W First,
            Second;

        [MethodImpl(Inline)]
        public static TwinWord operator +(TwinWord a, TwinWord b) =>
            new() { First = a.First + b.First, Second = a.Second + b.Second };

        [MethodImpl(Inline)]
        public static TwinWord operator -(TwinWord a, TwinWord b) =>
            new() { First = a.First - b.First, Second = a.Second - b.Second };

        [MethodImpl(Inline)]
        public static TwinWord operator *(TwinWord a, TwinWord b) =>
            new() { First = a.First * b.First, Second = a.Second * b.Second };

        [MethodImpl(Inline)]
        public static TwinWord operator &(TwinWord a, TwinWord b) =>
            new() { First = a.First & b.First, Second = a.Second & b.Second };

        [MethodImpl(Inline)]
        public static TwinWord operator |(TwinWord a, TwinWord b) =>
            new() { First = a.First | b.First, Second = a.Second | b.Second };

        [MethodImpl(Inline)]
        public static TwinWord operator ^(TwinWord a, TwinWord b) =>
            new() { First = a.First ^ b.First, Second = a.Second ^ b.Second };

        [MethodImpl(Inline)]
        public static TwinWord operator ~(TwinWord a) => new() { First = ~a.First, Second = ~a.Second };

        [MethodImpl(Inline)]
        public static TwinWord operator <<(TwinWord a, int bits) =>
            new() { First = a.First << bits, Second = a.Second << bits };

        [MethodImpl(Inline)]
        public static TwinWord operator >>(TwinWord a, int bits) =>
            new() { First = a.First >> bits, Second = a.Second >> bits };

        [MethodImpl(Inline)]
        public static TwinWord operator >>>(TwinWord a, int bits) =>
            new() { First = a.First >>> bits, Second = a.Second >>> bits };
    }
}

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>xoshiro128++ in single precision and xoshiro256++ in double (Blackman and Vigna 2021), one per lane.</summary>
    internal struct Xoshiro
    {
        public W S0, S1, S2, S3;

        [MethodImpl(Inline)]
        public W Next()
        {
            W s0 = S0, s1 = S1, s2 = S2, s3 = S3;
            S0 = s0 ^ s3 ^ s1;
            S1 = s1 ^ s2 ^ s0;
            S2 = s2 ^ s0 ^ (s1 << (L.IsSingle ? 9 : 17));
            S3 = L.RotateLeft(s3 ^ s1, L.IsSingle ? 11 : 45);
            return L.RotateLeft(s0 + s3, L.IsSingle ? 7 : 23) + s0;
        }

        /// <summary>Takes on another generator's state in some lanes: the draws made from a copy then count only there.</summary>
        [MethodImpl(Inline)]
        public void Adopt(ref Xoshiro other, W lanes)
        {
            S0 = L.SelectWord(lanes, other.S0, S0);
            S1 = L.SelectWord(lanes, other.S1, S1);
            S2 = L.SelectWord(lanes, other.S2, S2);
            S3 = L.SelectWord(lanes, other.S3, S3);
        }
    }
}

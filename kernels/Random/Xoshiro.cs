namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// xoshiro128++ in single precision and xoshiro256++ in double (Blackman and Vigna 2021), one per lane.
    /// </summary>
    internal struct Xoshiro
    {
        public W S0,
            S1,
            S2,
            S3;

        /// <summary>Bits on which the next word does not depend, to fill in below its resolution.</summary>
        public readonly W Spare
        {
            [MethodImpl(Inline)]
            get => S1;
        }

        [MethodImpl(Inline)]
        public W Next()
        {
            W s0 = S0,
                s1 = S1,
                s2 = S2,
                s3 = S3;
            W even = s2 ^ s0,
                odd = s3 ^ s1;
            (S0, S1, S2, S3) = (s0 ^ odd, s1 ^ even, even ^ Shifted(s1), Rotated(odd));
            return Scrambled(s0, s3);
        }

        /// <summary>The next word of a state that a loop keeps in registers.</summary>
        [MethodImpl(Inline)]
        public static W Next(ref W s0, ref W s1, ref W s2, ref W s3)
        {
            W word = Scrambled(s0, s3),
                even = s2 ^ s0,
                odd = s3 ^ s1;
            s0 ^= odd;
            s2 = even ^ Shifted(s1);
            s1 ^= even;
            s3 = Rotated(odd);
            return word;
        }

        /// <summary>
        /// The next two words. The JIT keeps this struct in memory, so this halves its loads and stores.
        /// </summary>
        [MethodImpl(Inline)]
        public W Next(out W second)
        {
            W s0 = S0,
                s1 = S1,
                s2 = S2,
                s3 = S3;
            W even = s2 ^ s0,
                odd = s3 ^ s1;
            W t0 = s0 ^ odd,
                t1 = s1 ^ even,
                t2 = even ^ Shifted(s1),
                t3 = Rotated(odd);
            even = t2 ^ t0;
            odd = t3 ^ t1;
            (S0, S1, S2, S3) = (t0 ^ odd, t1 ^ even, even ^ Shifted(t1), Rotated(odd));
            second = Scrambled(t0, t3);
            return Scrambled(s0, s3);
        }

        /// <summary>
        /// Takes on another generator's state in some lanes: the draws made from a copy then count only there.
        /// </summary>
        [MethodImpl(Inline)]
        public void Adopt(ref Xoshiro other, W lanes)
        {
            S0 = L.SelectWord(lanes, other.S0, S0);
            S1 = L.SelectWord(lanes, other.S1, S1);
            S2 = L.SelectWord(lanes, other.S2, S2);
            S3 = L.SelectWord(lanes, other.S3, S3);
        }

        /// <summary>Another stream for each value of a word, for far less than a keyed start costs.</summary>
        [MethodImpl(Inline)]
        public readonly Xoshiro Branch(W word) =>
            new()
            {
                S0 = Stirred(S0 ^ word),
                S1 = Stirred(S1 + word),
                S2 = Stirred(S2 - word),
                S3 = Stirred(S3 ^ word) | L.Word(1),
            };

        /// <summary>The finaliser of MurmurHash3, by which every bit of a word reaches all the others.</summary>
        [MethodImpl(Inline)]
        public static W Stirred(W word)
        {
            word = (word ^ Upper(word)) * L.Word(L.IsSingle ? 0x85EB_CA6B : 0xFF51_AFD7_ED55_8CCD);
            word = (word ^ Upper(word)) * L.Word(L.IsSingle ? 0xC2B2_AE35 : 0xC4CE_B9FE_1A85_EC53);
            return word ^ Upper(word);
        }

        [MethodImpl(Inline)]
        private static W Upper(W word) => L.IsSingle ? word >>> 16 : word >>> 33;

        [MethodImpl(Inline)]
        private static W Shifted(W word) => L.IsSingle ? word << 9 : word << 17;

        [MethodImpl(Inline)]
        private static W Rotated(W word) => L.IsSingle ? L.RotateLeft(word, 11, 21) : L.RotateLeft(word, 45, 19);

        [MethodImpl(Inline)]
        private static W Scrambled(W s0, W s3) =>
            (L.IsSingle ? L.RotateLeft(s0 + s3, 7, 25) : L.RotateLeft(s0 + s3, 23, 41)) + s0;
    }
}

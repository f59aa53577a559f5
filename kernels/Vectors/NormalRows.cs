namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary><see cref="Firings{TSet}.DrawFour"/> for a CPU: the same words and formulas, on interleaved lanes.</summary>
    internal static unsafe class NormalRows
    {
        /// <summary>The table has the position of the flows, whose slots run to an even number, and their count.</summary>
        [MethodImpl(Apart)]
        public static void Draw(ref Xoshiro random, V step, V* slots, int* table)
        {
            V* flows = slots + table[0];
            int count = table[1];

            // Double precision is not interleaved: its longer formulas would be more than the JIT inlines.
            for (; L.IsSingle && count > 2; count -= 4, flows += 4)
            {
                TwoWords words;
                words.First = random.Next(out words.Second);
                TwoReals sizes = Kernel<InterleavedLanes, TwoReals, TwoWords>.Continuous.NormalSize(words);
                Kernel<InterleavedLanes, TwoReals, TwoWords>.Continuous.NormalDirection(
                    words,
                    out TwoReals even,
                    out TwoReals odd
                );
                flows[0] = Continuous.WithNoise(flows[0] * step, sizes.First, even.First);
                flows[2] = Continuous.WithNoise(flows[2] * step, sizes.Second, even.Second);
                flows[1] = Continuous.WithNoise(flows[1] * step, sizes.First, odd.First);
                flows[3] = Continuous.WithNoise(flows[3] * step, sizes.Second, odd.Second);
            }

            if (count > 0)
            {
                DrawInPairs(ref random, step, flows, count);
            }
        }

        [MethodImpl(Apart)]
        private static void DrawInPairs(ref Xoshiro random, V step, V* flows, int count)
        {
            for (; count > 0; count -= 4, flows += 4)
            {
                DrawPair(random.Next(out W nextWord), step, flows);
                if (count > 2)
                {
                    DrawPair(nextWord, step, flows + 2);
                }
            }
        }

        [MethodImpl(Inline)]
        private static void DrawPair(W word, V step, V* flows)
        {
            V size = Continuous.NormalSize(word);
            Continuous.NormalDirection(word, out V first, out V second);
            flows[0] = Continuous.WithNoise(flows[0] * step, size, first);
            flows[1] = Continuous.WithNoise(flows[1] * step, size, second);
        }
    }
}

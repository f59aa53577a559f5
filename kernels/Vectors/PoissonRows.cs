using System.Numerics;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// <see cref="Firings{TSet}.DrawOne"/> for a CPU: the same words and formulas, in stages. Each stage is a loop over
    /// the variates that need it, so that chance decides few branches, and the long ones run on interleaved lanes.
    /// </summary>
    internal static unsafe class PoissonRows
    {
        /// <summary>The variates under way at a time. It is even, so that a list has room to pad an odd last one.</summary>
        private const int Block = 32;

        /// <summary>The table has the position of the flows, and their count.</summary>
        [MethodImpl(Apart)]
        [SkipLocalsInit]
        public static void Draw(ref Xoshiro random, V step, V* slots, int* table)
        {
            V* flows = slots + table[0];
            Room room;
            Variate* small = (Variate*)(((nint)(&room) + sizeof(V) - 1) & -sizeof(V)),
                large = small + Block;
            for (int count = table[1]; count > 0; count -= Block, flows += Block)
            {
                Variate* smallEnd = Sort(ref random, step, flows, Math.Min(count, Block), small, out Variate* largeEnd);
                if (smallEnd > small)
                {
                    Search(small, smallEnd);
                }
                if (largeEnd > large)
                {
                    Score(large, largeEnd);
                    Expand(large, largeEnd);
                }
            }
        }

        /// <summary>
        /// Lists the variates with small means and, a block further on, those with large ones. One whose lanes differ is
        /// on both lists. Returns the end of the first.
        /// </summary>
        [MethodImpl(Apart)]
        private static Variate* Sort(
            ref Xoshiro random,
            V step,
            V* flows,
            int count,
            Variate* small,
            out Variate* largeEnd
        )
        {
            Variate* large = small + Block;
            W s0 = random.S0,
                s1 = random.S1,
                s2 = random.S2,
                s3 = random.S3;
            for (V* end = flows + count; flows < end; flows++)
            {
                V mean = L.Max(*flows * step, Zero);
                W spare = s1,
                    word = Xoshiro.Next(ref s0, ref s1, ref s2, ref s3);
                if (L.IsLess(L.Of(Poisson.LargeMean), mean))
                {
                    W isLarge = L.Less(L.Of(Poisson.LargeMean), mean);
                    large++->Set(spare, word, mean, flows);
                    if (!L.Any(~isLarge))
                    {
                        continue;
                    }

                    mean = L.Select(isLarge, Zero, mean);
                }
                else if (!L.IsLess(Zero, mean))
                {
                    *flows = Zero;
                    continue;
                }

                small++->Set(spare, word, mean, flows);
            }

            (random.S0, random.S1, random.S2, random.S3) = (s0, s1, s2, s3);
            largeEnd = large;
            return small;
        }

        [MethodImpl(Apart)]
        private static void Search(Variate* list, Variate* end)
        {
            PadToEven(list, end);

            // A bit mask marks the unfinished variates. A list is slower: where speculative store bypass is disabled,
            // each read waits for the address of every earlier write.
            uint unfinished = 0;
            int place = 0;
            for (Variate* first = list; first < end; first += 2, place += 2)
            {
                TwoWords counts = Kernel<InterleavedLanes, TwoReals, TwoWords>.Poisson.FirstTerms(
                    new TwoWords { First = first[0].Word, Second = first[1].Word },
                    new TwoReals { First = first[0].Mean, Second = first[1].Mean },
                    out TwoReals excess,
                    out TwoWords isFar
                );
                unfinished |= first[0].Note(counts.First, excess.First, isFar.First) << place;
                unfinished |= first[1].Note(counts.Second, excess.Second, isFar.Second) << (place + 1);
            }

            SearchOn(list, unfinished);
        }

        [MethodImpl(Apart)]
        private static void SearchOn(Variate* list, uint places)
        {
            for (; places != 0; places &= places - 1)
            {
                Variate* variate = list + BitOperations.TrailingZeroCount(places);
                *variate->Flow += L.ToReal(Poisson.LaterTerms(variate->Work, variate->Mean));
                if (L.Any(variate->IsOpen))
                {
                    variate->Settle();
                }
            }
        }

        [MethodImpl(Apart)]
        private static void Score(Variate* first, Variate* end)
        {
            for (PadToEven(first, end); first < end; first += 2)
            {
                TwoReals z = Kernel<InterleavedLanes, TwoReals, TwoWords>.Poisson.Score(
                    new TwoWords { First = first[0].Word, Second = first[1].Word },
                    out TwoWords isOuter
                );
                first[0].Work = z.First;
                first[1].Work = z.Second;
                first[0].IsOpen = isOuter.First;
                first[1].IsOpen = isOuter.Second;
            }
        }

        [MethodImpl(Apart)]
        private static void Expand(Variate* first, Variate* end)
        {
            for (; first < end; first += 2)
            {
                TwoReals counts = Kernel<InterleavedLanes, TwoReals, TwoWords>.Poisson.Expand(
                    new TwoReals { First = first[0].Work, Second = first[1].Work },
                    new TwoReals { First = first[0].Mean, Second = first[1].Mean },
                    out TwoWords isClose
                );
                if (
                    L.Any(
                        first[0].NoteLarge(counts.First, isClose.First)
                            | first[1].NoteLarge(counts.Second, isClose.Second)
                    )
                )
                {
                    first[0].Settle();
                    first[1].Settle();
                }
            }
        }

        /// <summary>Variates are worked on two at a time, so an odd last one gets a dummy whose result is dropped.</summary>
        [MethodImpl(Inline)]
        private static void PadToEven(Variate* first, Variate* end)
        {
            if (((end - first) & 1) != 0)
            {
                end->Set(L.Word(0), L.Word(ulong.MaxValue), One, (V*)&end->Spare);
            }
        }

        /// <summary>A variate under way. Its size is a multiple of a vector's.</summary>
        private struct Variate
        {
            public W Spare,
                Word,
                IsOpen;
            public V Mean,
                Work;
            private V place;

            /// <summary>Where the result goes.</summary>
            public V* Flow
            {
                [MethodImpl(Inline)]
                get => (V*)Unsafe.As<V, nint>(ref place);
            }

            [MethodImpl(Inline)]
            public void Set(W spare, W word, V mean, V* flow)
            {
                Spare = spare;
                Word = word;
                Mean = mean;
                Unsafe.As<V, nint>(ref place) = (nint)flow;
            }

            /// <summary>Keeps what the first terms gave, and returns 1 if that is not the end.</summary>
            [MethodImpl(Inline)]
            public uint Note(W count, V excess, W isFar)
            {
                *Flow = L.ToReal(count);
                Work = excess;
                IsOpen = isFar;
                return L.Any(L.Less(excess, Zero) | isFar) ? 1u : 0;
            }

            /// <summary>Keeps the counts of the lanes with large means, and returns those that are open.</summary>
            [MethodImpl(Inline)]
            public W NoteLarge(V count, W isClose)
            {
                W isLarge = L.Less(L.Of(Poisson.LargeMean), Mean);
                *Flow = L.Select(isLarge, count, *Flow);
                return IsOpen = (IsOpen | isClose) & isLarge;
            }

            [MethodImpl(Apart)]
            public void Settle()
            {
                if (L.Any(IsOpen))
                {
                    *Flow = Poisson.Settle(Spare, Word, Mean, *Flow, IsOpen);
                }
            }
        }

        /// <summary>Both lists, and slack for aligning them.</summary>
        [InlineArray((2 * Block) + 1)]
        private struct Room
        {
            private Variate first;
        }
    }
}

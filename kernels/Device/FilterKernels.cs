using ILGPU;

namespace TyphoidEnsemble.Kernels;

/// <summary>Some filters on a device. The stop that they have reached is among the <see cref="Counters"/>.</summary>
internal struct FilterShape
{
    /// <summary>The most threads that weigh one filter.</summary>
    public const int MostThreads = 256;

    public ulong Seed;

    /// <summary>The leg of the first stop. Each later stop has the next.</summary>
    public uint Leg;

    public int Filters,
        Places,
        Stops;

    /// <summary>The particles of a segment, which have consecutive keys, and the threads that move them all.</summary>
    public int SegmentPlaces,
        Threads;

    /// <summary>The stops that may be weighed before the host has looked.</summary>
    public int FirstStop,
        EndStop;

    /// <summary>1 if each of those stops is recorded, with these rows of the slots.</summary>
    public int IsRecorded,
        FirstRecordedRow,
        RecordedRows;

    /// <summary>The failed particles that can be kept for the host. A stop that has more waits for it.</summary>
    public int RoomForFailures;

    public int FirstDataRow,
        DataRows,
        FirstStateRow;

    /// <summary>The last row.</summary>
    public int SignalRow;
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Takes filters from stop to stop without the host. It queues the path kernel, Weigh and Resample over and over,
    /// and the last two do nothing until every particle has arrived. The slots come row after row, as in any population.
    /// </summary>
    internal static class FilterKernels<TLane>
        where TLane : IScalarLane<V, W>
    {
        /// <summary>
        /// Weights are added as whole multiples of 2^−37. Such sums are exact, so the number of threads changes none.
        /// </summary>
        private const double WholeWeight = 1L << 37;

        /// <summary>One thread for each place. So many places in a row share each start.</summary>
        public static void Begin(Index1D place, FilterShape shape, int sharing, ArrayView<V> starts, ArrayView<V> slots)
        {
            for (int row = 0; row <= shape.SignalRow; row++)
            {
                slots[(row * shape.Places) + place] = starts[(row * (shape.Places / sharing)) + (place / sharing)];
            }
        }

        /// <summary>
        /// One group for each filter. It logs the stop's gain and effective number and, where resampling is due, finds
        /// the places that get no offspring. The parent of the k-th such place of a filter is left as ~(first + k).
        /// </summary>
        public static void Weigh(
            FilterShape shape,
            ArrayView<int> counters,
            ArrayView<int> firsts,
            ArrayView<long> keys,
            ArrayView<V> slots,
            ArrayView<V> logWeights,
            ArrayView<V> sums,
            ArrayView<V> log,
            ArrayView<int> parents,
            ArrayView<int> spares,
            ArrayView<int> undefined
        )
        {
            ArrayView<V> reals = SharedMemory.Allocate<V>(FilterShape.MostThreads);
            ArrayView<long> wholes = SharedMemory.Allocate<long>(FilterShape.MostThreads);
            int filter = Grid.IdxX,
                stop = counters[Counters.Stop];
            bool isDue =
                counters[Counters.Finished] == shape.Places
                && stop < shape.EndStop
                && counters[Counters.Failed] <= shape.RoomForFailures;
            if (filter == 0 && Group.IdxX == 0)
            {
                counters[Counters.Weighed] = isDue ? stop : -1;
            }

            // Every thread meets every barrier, even with no places to weigh. Some drivers mishandle one that may be skipped.
            int first = firsts[filter],
                particles = firsts[filter + 1] - first,
                end = isDue ? first + particles : first;
            V nothing = Zero - Infinity,
                top = nothing;
            for (int place = first + Group.IdxX; place < end; place += Group.DimX)
            {
                W isPaused = L.Less(Zero, slots[(shape.SignalRow * shape.Places) + place]);
                V value = L.Select(isPaused, nothing, logWeights[place] + slots[place]);
                if (!L.IsLess(value, Infinity))
                {
                    Atomic.Add(ref undefined[filter], 1);
                    value = nothing;
                }

                logWeights[place] = value;
                parents[place] = place;
                spares[place] = first;
                top = L.Max(value, top);
            }

            top = Largest(reals, top);

            // From here on each thread has a run of places, since systematic resampling goes through them in order.
            int length = (end - first + Group.DimX - 1) / Group.DimX,
                from = IntrinsicMath.Min(first + (Group.IdxX * length), end),
                to = IntrinsicMath.Min(from + length, end);
            W isAlive = L.Less(nothing, top);
            long ownSum = 0,
                ownSquares = 0;
            for (int place = from; place < to; place++)
            {
                logWeights[place] -= L.Select(isAlive, top, Zero);
                V weight = Resampling.Weight(logWeights[place]);
                ownSum += Whole(weight);
                ownSquares += Whole(weight * weight);
            }

            SumBefore(wholes, ownSquares, out long squares);
            long reached = SumBefore(wholes, ownSum, out long total);
            V sum = Real(total),
                effective = L.Select(isAlive, sum * sum / Real(squares), Zero),
                size = L.ToReal(L.Word((uint)particles));
            bool resamples = L.Any(isAlive) && (stop == shape.Stops - 1 || L.IsLess(effective + effective, size));
            if (isDue && Group.IdxX == 0)
            {
                int entry = 2 * ((stop * shape.Filters) + filter);
                log[entry] = L.Select(isAlive, top + Elementary.Log(sum / sums[filter]), nothing);
                log[entry + 1] = effective;
                sums[filter] = resamples ? size : sum;
            }

            to = resamples ? to : from;
            long step = IntrinsicMath.Max(total / particles, 1),
                offset = Resampling.Offset(shape.Seed, keys[first / shape.SegmentPlaces], shape.Leg + (uint)stop);
            reached += (step * ((2 * offset) + 1)) >> 25;
            int givenBefore = OffspringBy(reached, step, particles),
                given = givenBefore,
                ownSpares = 0;
            for (int place = from; place < to; place++)
            {
                reached += Whole(Resampling.Weight(logWeights[place]));
                int offspring = OffspringBy(reached, step, particles) - given;
                given += offspring;
                ownSpares += IntrinsicMath.Max(offspring - 1, 0);
                spares[place] = offspring;
                logWeights[place] = Zero;
            }

            // A spare is an offspring beyond the first. Their running count starts at the filter's first place, so it
            // never falls from one filter to the next.
            int spare = first + (int)SumBefore(wholes, ownSpares, out _),
                vacancy = from - givenBefore + (spare - first);
            for (int place = from; place < to; place++)
            {
                int offspring = spares[place];
                spare += IntrinsicMath.Max(offspring - 1, 0);
                spares[place] = spare;
                if (offspring == 0)
                {
                    parents[place] = -1 - vacancy;
                    vacancy++;
                }
            }
        }

        /// <summary>
        /// One thread for each place. It records the particle as it arrived, replaces it by its parent, and sends it on
        /// to the next stop. A parent keeps its own place, so the copies need no second buffer.
        /// </summary>
        public static void Resample(
            Index1D place,
            FilterShape shape,
            ArrayView<int> counters,
            ArrayView<int> cursors,
            ArrayView<V> slots,
            ArrayView<V> logWeights,
            ArrayView<int> parents,
            ArrayView<int> spares,
            ArrayView<V> data,
            ArrayView<V> recordedSlots,
            ArrayView<V> recordedWeights,
            ArrayView<int> recordedParents,
            ArrayView<V> failedSlots,
            ArrayView<int> failedPlaces
        )
        {
            int stop = counters[Counters.Weighed];
            if (stop < 0)
            {
                return;
            }

            int parent = parents[place] < 0 ? OwnerOfSpare(spares, shape.Places, -1 - parents[place]) : parents[place],
                signal = (shape.SignalRow * shape.Places) + place;
            if (shape.IsRecorded != 0)
            {
                int entry = stop - shape.FirstStop;
                recordedWeights[(entry * shape.Places) + place] = logWeights[place];
                recordedParents[(entry * shape.Places) + place] = parent;
                for (int k = 0; k < shape.RecordedRows; k++)
                {
                    recordedSlots[(((entry * shape.RecordedRows) + k) * shape.Places) + place] = slots[
                        ((shape.FirstRecordedRow + k) * shape.Places) + place
                    ];
                }
            }

            if (((int)TLane.Truncate(slots[signal]) & ~(int)PathSignal.Arrivals) != 0)
            {
                int entry = Atomic.Add(ref counters[Counters.KeptFailures], 1);
                failedPlaces[entry] = place;
                for (int row = 0; row <= shape.SignalRow; row++)
                {
                    failedSlots[(entry * (shape.SignalRow + 1)) + row] = slots[(row * shape.Places) + place];
                }
            }

            for (int row = shape.FirstStateRow; parent != place && row < shape.SignalRow; row++)
            {
                slots[(row * shape.Places) + place] = slots[(row * shape.Places) + parent];
            }

            slots[signal] = L.Select(L.Less(Zero - Infinity, logWeights[place]), Zero, L.Of((int)PathSignal.Hit));
            bool goesOn = stop + 1 < shape.Stops;
            for (int k = 0; goesOn && k < shape.DataRows; k++)
            {
                slots[((shape.FirstDataRow + k) * shape.Places) + place] = data[((stop + 1) * shape.DataRows) + k];
            }

            if (goesOn && place < shape.Threads)
            {
                cursors[(Saved.Place * shape.Threads) + place] = 0;
            }

            if (place == 0)
            {
                counters[Counters.Stop] = stop + 1;
                counters[Counters.Finished] = 0;
                counters[Counters.NextPlace] = goesOn ? 0 : shape.Places;
            }
        }

        [MethodImpl(Inline)]
        private static long Whole(V weight) => TLane.Truncate(weight * L.Of(WholeWeight));

        /// <summary>In pieces that single precision holds exactly, since a direct conversion would use doubles.</summary>
        [MethodImpl(Inline)]
        private static V Real(long whole)
        {
            const int Bits = 20;
            const long Mask = (1 << Bits) - 1;
            V high = L.ToReal(L.Word((uint)(whole >> (2 * Bits)))),
                middle = L.ToReal(L.Word((uint)((whole >> Bits) & Mask))),
                low = L.ToReal(L.Word((uint)(whole & Mask)));
            return L.Fma(L.Fma(high, L.Of(1 << Bits), middle), L.Of(1 << Bits), low) * L.Of(1 / WholeWeight);
        }

        [MethodImpl(Inline)]
        private static int OffspringBy(long weight, long step, int size) =>
            IntrinsicMath.Min((int)(weight / step), size);

        /// <summary>The first place whose running count of spares is above a given one.</summary>
        [MethodImpl(Inline)]
        private static int OwnerOfSpare(ArrayView<int> spares, int places, int spare)
        {
            int low = 0;
            for (int span = places; span > 1; span -= span >> 1)
            {
                low += spares[low + (span >> 1) - 1] <= spare ? span >> 1 : 0;
            }

            return low;
        }

        /// <summary>The largest of the values of a group's threads.</summary>
        [MethodImpl(Inline)]
        private static V Largest(ArrayView<V> shared, V own)
        {
            shared[Group.IdxX] = own;
            for (int half = Group.DimX >> 1; half > 0; half >>= 1)
            {
                Group.Barrier();
                if (Group.IdxX < half)
                {
                    shared[Group.IdxX] = L.Max(shared[Group.IdxX], shared[Group.IdxX + half]);
                }
            }

            Group.Barrier();
            return shared[0];
        }

        /// <summary>The sum of the values of the group's earlier threads, by Hillis and Steele's scan.</summary>
        [MethodImpl(Inline)]
        private static long SumBefore(ArrayView<long> shared, long own, out long total)
        {
            long sum = own;
            shared[Group.IdxX] = sum;
            for (int reach = 1; reach < Group.DimX; reach <<= 1)
            {
                Group.Barrier();
                sum += Group.IdxX >= reach ? shared[Group.IdxX - reach] : 0;
                Group.Barrier();
                shared[Group.IdxX] = sum;
            }

            Group.Barrier();
            total = shared[Group.DimX - 1];
            Group.Barrier();
            return sum - own;
        }
    }
}

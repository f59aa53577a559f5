using ILGPU;

namespace TyphoidEnsemble.Kernels;

/// <summary>Some filters on a device, at one stop.</summary>
internal struct FilterShape
{
    public ulong Seed;

    public uint Leg;

    public int Filters,
        Particles,
        Stop;

    /// <summary>1 at the last stop.</summary>
    public int IsLast;

    public int FirstDataRow,
        DataRows,
        FirstStateRow,
        SignalRow;

    public readonly int Places => Filters * Particles;
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Weighs and resamples filters where their particles are. The slots come row after row, as in any population.
    /// </summary>
    internal static class FilterKernels<TLane>
        where TLane : IScalarLane<V, W>
    {
        /// <summary>
        /// One thread for each filter. It chooses each place's parent, and pauses the particles that have no weight.
        /// </summary>
        public static void Weigh(
            Index1D filter,
            FilterShape shape,
            ArrayView<long> keys,
            ArrayView<V> slots,
            ArrayView<V> logWeights,
            ArrayView<V> log,
            ArrayView<int> parents,
            ArrayView<int> tallies
        )
        {
            int first = filter * shape.Particles,
                end = first + shape.Particles,
                signals = shape.SignalRow * shape.Places;
            V nothing = Zero - Infinity,
                top = nothing,
                before = Zero,
                lost = Zero;
            for (int place = first; place < end; place++)
            {
                Add(ref before, ref lost, Resampling.Weight(logWeights[place]));
                V value = L.Select(L.Less(Zero, slots[signals + place]), nothing, logWeights[place] + slots[place]);
                if (!L.IsLess(value, Infinity))
                {
                    tallies[shape.Places + filter]++;
                    value = nothing;
                }

                logWeights[place] = value;
                slots[signals + place] = L.Select(L.Less(nothing, value), Zero, L.Of((int)PathSignal.Hit));
                parents[place] = place;
                top = L.Max(value, top);
            }

            V sum = Zero,
                squares = Zero,
                shift = L.Select(L.Less(nothing, top), top, Zero);
            lost = Zero;
            for (int place = first; place < end; place++)
            {
                logWeights[place] -= shift;
                V weight = Resampling.Weight(logWeights[place]);
                Add(ref sum, ref lost, weight);
                squares = L.Fma(weight, weight, squares);
            }

            W isAlive = L.Less(Zero, sum);
            V effective = L.Select(isAlive, sum * sum / squares, Zero);
            log[2 * ((shape.Stop * shape.Filters) + filter)] = L.Select(
                isAlive,
                top + Elementary.Log(sum / before),
                nothing
            );
            log[(2 * ((shape.Stop * shape.Filters) + filter)) + 1] = effective;
            V size = L.ToReal(L.Word((uint)shape.Particles));
            if (L.Any(isAlive) && (shape.IsLast != 0 || L.IsLess(effective + effective, size)))
            {
                V offset = L.Fma(
                    L.ToReal(L.Word(Resampling.Offset(shape.Seed, keys[filter], shape.Leg))),
                    1.0 / (1 << 24),
                    0.5 / (1 << 24)
                );
                CountOffspring(first, shape.Particles, size / sum, offset, logWeights, tallies);
                ChooseParents(first, end, tallies, parents);
            }
        }

        /// <summary>
        /// One thread for each place. A parent keeps its own place, so the copies need no second buffer. Then it is
        /// given the next stop's data.
        /// </summary>
        public static void Resample(
            Index1D place,
            FilterShape shape,
            ArrayView<int> parents,
            ArrayView<V> data,
            ArrayView<V> slots
        )
        {
            int parent = parents[place];
            for (int row = shape.FirstStateRow; parent != place && row <= shape.SignalRow; row++)
            {
                slots[(row * shape.Places) + place] = slots[(row * shape.Places) + parent];
            }

            for (int k = 0; shape.IsLast == 0 && k < shape.DataRows; k++)
            {
                slots[((shape.FirstDataRow + k) * shape.Places) + place] = data[
                    ((shape.Stop + 1) * shape.DataRows) + k
                ];
            }
        }

        /// <summary>Kahan's summation.</summary>
        [MethodImpl(Inline)]
        private static void Add(ref V sum, ref V lost, V term)
        {
            V owed = term + lost,
                next = sum + owed;
            lost = owed - (next - sum);
            sum = next;
        }

        /// <summary>
        /// Only the fraction of an offspring that is owed is carried along, so single precision will do for any number.
        /// </summary>
        [MethodImpl(Inline)]
        private static void CountOffspring(
            int first,
            int particles,
            V density,
            V owed,
            ArrayView<V> logWeights,
            ArrayView<int> offspring
        )
        {
            int left = particles,
                heaviest = first;
            for (int place = first; place < first + particles; place++)
            {
                owed = L.Fma(Resampling.Weight(logWeights[place]), density, owed);
                int count = (int)TLane.Truncate(owed);
                owed -= L.Floor(owed);
                count = count < left ? count : left;
                offspring[place] = count;
                left -= count;
                heaviest = L.IsLess(logWeights[place], Zero) ? heaviest : place;
                logWeights[place] = Zero;
            }

            // Rounding may have left one over.
            offspring[heaviest] += left;
        }

        [MethodImpl(Inline)]
        private static void ChooseParents(int first, int end, ArrayView<int> offspring, ArrayView<int> parents)
        {
            int parent = first,
                spare = offspring[first] - 1;
            for (int place = first; place < end; place++)
            {
                if (offspring[place] == 0)
                {
                    while (spare <= 0)
                    {
                        parent++;
                        spare = offspring[parent] - 1;
                    }

                    parents[place] = parent;
                    spare--;
                }
            }
        }
    }
}

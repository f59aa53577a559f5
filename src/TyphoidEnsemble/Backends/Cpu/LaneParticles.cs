using System.Numerics;
using System.Runtime.InteropServices;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Compilation.Emit;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>The particles of some filters on one core.</summary>
    internal sealed unsafe class LaneParticles<TLanes, T, TModel, TMethod> : IParticles
        where TLanes : IVectorLanes<V, W>
        where T : unmanaged, IFloatingPointIeee754<T>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        private readonly BoundProgram bound;
        private readonly FilterCourse course;
        private readonly EmittedModel model;
        private readonly ParticleBlock<TLanes, T, TModel, TMethod> block;
        private readonly ParticleStore<T> store;
        private readonly List<PathFault> failures = [];

        private FilterBatch batch = new([]);

        /// <summary>By block, the lanes whose particles have weight.</summary>
        private ulong[] live = [];
        private T[] logWeights = [],
            weights = [],
            steps = [];
        private int[] parents = [],
            offspring = [];

        /// <summary>By filter, the sum of its weights.</summary>
        private double[] sums = [];
        private FilterLog log = new([], [], []);

        private bool hasResampled,
            readsOutputs,
            hasLineages;

        public LaneParticles(BoundProgram bound, EmittedModel model, FilterCourse course)
        {
            (this.bound, this.model, this.course) = (bound, model, course);
            block = new(bound, course, model.Slots);
            (store, Capacity) = (new(bound, block.Memory), block.Memory.Lanes);
        }

        public int Capacity { get; }

        private static int Width
        {
            [MethodImpl(Inline)]
            get => LaneMemory<T>.Width;
        }

        private int Count => batch.Places;

        private int UsedBlocks => (Count + Capacity - 1) / Capacity;

        [MethodImpl(Separate)]
        public void Start(FilterBatch batch, Range? watchedRows)
        {
            (this.batch, readsOutputs) = (
                batch,
                watchedRows is { } rows && rows.Start.Value < Math.Min(rows.End.Value, bound.Program.OutputCount)
            );
            hasLineages = batch.Filters[0].KeysByStop is not null;
            int room = (UsedBlocks * Capacity) + Width;
            if (logWeights.Length < room)
            {
                (logWeights, weights, steps, parents, offspring) = (
                    new T[room],
                    new T[room],
                    new T[room],
                    new int[room],
                    new int[room]
                );
            }

            store.Reserve(UsedBlocks);
            store.Fill(Count, (UsedBlocks * Capacity) - Count, null);
            live = new ulong[UsedBlocks];
            Array.Clear(steps, 0, room);
            foreach ((Filter filter, int first) in batch.Filters.Zip(batch.Firsts))
            {
                int sharing = filter.Size / filter.Starts.Length;
                for (int k = 0; k < filter.Starts.Length; k++)
                {
                    store.Fill(first + (k * sharing), sharing, filter.Starts[k]?.Slots);
                }

                for (int particle = 0, place = first; particle < filter.Size; particle++, place++)
                {
                    bool hasStart = filter.StartOf(particle) is not null;
                    store.Seed(place, SeedOf(filter.Key + particle));
                    logWeights[place] = hasStart ? T.Zero : T.NegativeInfinity;
                    live[place / Capacity] |= hasStart ? 1UL << (place % Capacity) : 0;
                }
            }

            sums = Array.ConvertAll(batch.Filters, filter => (double)filter.Size);
            log = new FilterLog(
                new double[course.Stops * sums.Length],
                new double[course.Stops * sums.Length],
                new int[sums.Length]
            );
        }

        [MethodImpl(Separate)]
        public IReadOnlyList<PathFault> Advance(int stop, CancellationToken cancellation)
        {
            failures.Clear();
            for (int place = 0; hasLineages && place < Count; place++)
            {
                store.Seed(place, SeedOf(batch.Filters[place].KeysByStop![stop]));
            }

            fixed (
                T* allWeights = logWeights,
                    allSteps = steps
            )
            {
                for (int k = 0, first = 0; k < live.Length; k++, first += Capacity)
                {
                    if (live[k] != 0)
                    {
                        store.Load(first);
                        block.HeadFor(stop, live[k], store.StreamsAt(first), allSteps + first);
                        ulong lost = block.Advance(stop, live[k], first, failures, cancellation);
                        block.Weigh(stop, live[k] &= ~lost, allWeights + first, allSteps + first);
                        store.Save(first, readsOutputs, withConstants: lost != 0);
                    }
                }
            }

            GC.KeepAlive(model);
            return failures;
        }

        [MethodImpl(Separate)]
        public void Weigh(int stop)
        {
            hasResampled = false;
            for (int filter = 0; filter < sums.Length; filter++)
            {
                (double gain, double effective) = sums[filter] > 0 ? Normalise(filter) : (double.NegativeInfinity, 0);
                (log.Gains[(stop * sums.Length) + filter], log.Effective[(stop * sums.Length) + filter]) = (
                    gain,
                    effective
                );
                int particles = batch.Filters[filter].Size;
                if (effective > 0 && particles > 1 && (2 * effective < particles || stop == course.Stops - 1))
                {
                    Resample(
                        filter,
                        (Resampling.Offset(bound.Plan.Seed, batch.Filters[filter].Key, course.Leg + (uint)stop) + 0.5)
                            / (1 << 24)
                    );
                }
            }
        }

        public int[]? Parents() => hasResampled ? parents[..Count] : null;

        public double[] LogWeights() => Array.ConvertAll(logWeights[..Count], double.CreateTruncating);

        public ISnapshot Snapshot(Range rows) => store.View(rows);

        public void SetConstants(double[][] firstSlots)
        {
            for (int place = 0; place < Count; place++)
            {
                store.SetConstants(place, firstSlots[place]);
            }
        }

        public FilterLog Log() => log;

        public void Dispose()
        {
            // It holds only managed memory.
        }

        private StreamSeed SeedOf(long key) => StreamSeed.Of(bound.Plan.Seed, key, L.IsSingle, course.Leg);

        /// <summary>
        /// Makes the largest log weight zero, and leaves the weights themselves ready for resampling.
        /// </summary>
        [MethodImpl(Separate)]
        private (double Gain, double Effective) Normalise(int filter)
        {
            (int first, int particles) = (batch.Firsts[filter], batch.Filters[filter].Size);
            Span<T> own = logWeights.AsSpan(first, particles);
            (int checkedSoFar, Vector<T> tops) = (0, new Vector<T>(T.NegativeInfinity));
            foreach (Vector<T> some in MemoryMarshal.Cast<T, Vector<T>>(own))
            {
                if (!Vector.LessThanAll(Vector.Abs(some), new Vector<T>(T.PositiveInfinity)))
                {
                    break;
                }

                (checkedSoFar, tops) = (checkedSoFar + Vector<T>.Count, Vector.MaxNative(tops, some));
            }

            T top = T.NegativeInfinity;
            for (int lane = 0; lane < Vector<T>.Count; lane++)
            {
                top = T.MaxNative(tops[lane], top);
            }

            for (int k = checkedSoFar; k < own.Length; k++)
            {
                if (!T.IsFinite(own[k]))
                {
                    log.Undefined[filter] += own[k] == T.NegativeInfinity ? 0 : 1;
                    own[k] = T.NegativeInfinity;
                    live[(first + k) / Capacity] &= ~(1UL << ((first + k) % Capacity));
                }

                top = T.MaxNative(own[k], top);
            }

            if (top == T.NegativeInfinity)
            {
                sums[filter] = 0;
                return (double.NegativeInfinity, 0);
            }

            V shift = L.Of(double.CreateTruncating(top));
            fixed (
                T* source = own,
                    target = weights
            )
            {
                for (int k = 0; k < particles; k += Width)
                {
                    Unsafe.WriteUnaligned(target + k, Resampling.Weight(Unsafe.ReadUnaligned<V>(source + k) - shift));
                }
            }

            (double sum, double squares, double before, T[] all) = (0, 0, sums[filter], weights);
            for (int k = 0; k < own.Length; k++)
            {
                double weight = double.CreateTruncating(all[k]);
                sum += weight;
                squares += weight * weight;
                own[k] -= top;
            }

            sums[filter] = sum;
            return (double.CreateTruncating(top) + Math.Log(sum / before), sum * sum / squares);
        }

        [MethodImpl(Separate)]
        private void Resample(int filter, double offset)
        {
            for (int place = 0, count = hasResampled ? 0 : Count; place < count; place++)
            {
                parents[place] = place;
            }

            (int first, int particles) = (batch.Firsts[filter], batch.Filters[filter].Size);
            (int given, double reached, double density) = (0, 0, particles / sums[filter]);
            for (int k = 0; k < particles; k++)
            {
                reached += double.CreateTruncating(weights[k]);
                int due = Math.Min((int)((reached * density) + offset), particles);
                (offspring[k], given) = (due - given, due);
            }

            bool differ = batch.Filters[filter].Starts.Length > 1;
            for (int k = 0, free = 0; k < particles; k++)
            {
                for (int copy = 1; copy < offspring[k]; copy++, free++)
                {
                    while (offspring[free] != 0)
                    {
                        free++;
                    }

                    bool wasLost = logWeights[first + free] == T.NegativeInfinity;
                    store.Copy(first + k, first + free, withConstants: differ || wasLost);
                    (parents[first + free], steps[first + free]) = (first + k, steps[first + k]);
                    if (wasLost)
                    {
                        live[(first + free) / Capacity] |= 1UL << ((first + free) % Capacity);
                    }
                }
            }

            logWeights.AsSpan(first, particles).Clear();
            (sums[filter], hasResampled) = (particles, true);
        }
    }
}

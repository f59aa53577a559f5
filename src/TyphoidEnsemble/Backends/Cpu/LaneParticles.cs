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
        private readonly List<ParticleBlock<TLanes, T, TModel, TMethod>> blocks = [];
        private readonly List<PathFault> failures = [];
        private readonly Stack<T[]> released = [];
        private FilterBatch batch = new([]);
        private nint[] columns = [];
        private T[] logWeights = [],
            weights = [];
        private int[] parents = [],
            offspring = [];

        /// <summary>By filter, the sum of its weights.</summary>
        private double[] sums = [];
        private FilterLog log = new([], [], []);

        private bool hasResampled;

        public LaneParticles(BoundProgram bound, EmittedModel model, FilterCourse course)
        {
            (this.bound, this.model, this.course) = (bound, model, course);
            blocks.Add(new(bound, course, model.Slots));
            Capacity = blocks[0].Lanes;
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
            this.batch = batch;
            while (blocks.Count < UsedBlocks)
            {
                blocks.Add(new(bound, course, model.Slots));
            }

            int room = (UsedBlocks * Capacity) + Width;
            if (logWeights.Length < room)
            {
                (logWeights, weights, parents, offspring) = (new T[room], new T[room], new int[room], new int[room]);
                columns =
                [
                    .. Enumerable
                        .Range(0, room - Width)
                        .Select(place => (nint)blocks[place / Capacity].ColumnOf(place % Capacity)),
                ];
            }

            blocks.ForEach(block => block.Live = 0);
            for (int filter = 0, place = 0; filter < batch.Filters.Length; filter++)
            {
                Filter own = batch.Filters[filter];
                for (int particle = 0; particle < own.Size; particle++, place++)
                {
                    double[]? slots = own.StartOf(particle)?.Slots;
                    StreamSeed seed = StreamSeed.Of(bound.Plan.Seed, own.Key + particle, L.IsSingle, course.Leg);
                    blocks[place / Capacity].Start(place % Capacity, slots, seed);
                    logWeights[place] = slots is null ? T.NegativeInfinity : T.Zero;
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
            fixed (T* first = logWeights)
            {
                for (int k = 0, used = UsedBlocks; k < used; k++)
                {
                    if (blocks[k].Live != 0)
                    {
                        blocks[k].Advance(stop, k * Capacity, failures, cancellation);
                        blocks[k].Weigh(stop, first + (k * Capacity));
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

        [MethodImpl(Separate)]
        public ISnapshot Snapshot(Range range)
        {
            (int firstRow, int rows) = range.GetOffsetAndLength(bound.LastingSlots);
            int vectors = (Count + Width - 1) / Width;
            T[] values =
                released.TryPop(out T[]? spare) && spare.Length >= vectors * rows * Width
                    ? spare
                    : GC.AllocateUninitializedArray<T>(vectors * rows * Width);
            for (int vector = 0; vector < vectors; vector++)
            {
                new ReadOnlySpan<T>((T*)columns[vector * Width] + (firstRow * Width), rows * Width).CopyTo(
                    values.AsSpan(vector * rows * Width)
                );
            }

            return new Vectors(values, firstRow, rows, released);
        }

        public FilterLog Log() => log;

        public void Dispose()
        {
            // It holds only managed memory.
        }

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
                    blocks[(first + k) / Capacity].Live &= ~(1UL << ((first + k) % Capacity));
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

            (int firstRow, int rows) = (bound.Program.OutputCount, bound.LastingSlots);
            for (int k = 0, free = 0; k < particles; k++)
            {
                for (int copy = 1; copy < offspring[k]; copy++, free++)
                {
                    while (offspring[free] != 0)
                    {
                        free++;
                    }

                    T* source = (T*)columns[first + k],
                        target = (T*)columns[first + free];
                    for (int at = firstRow * Width; at < rows * Width; at += Width)
                    {
                        target[at] = source[at];
                    }

                    parents[first + free] = first + k;
                    if (logWeights[first + free] == T.NegativeInfinity)
                    {
                        blocks[(first + free) / Capacity].Live |= 1UL << ((first + free) % Capacity);
                    }
                }
            }

            logWeights.AsSpan(first, particles).Clear();
            (sums[filter], hasResampled) = (particles, true);
        }

        private sealed class Vectors(T[] values, int firstRow, int rows, Stack<T[]> released) : ISnapshot
        {
            public void Release() => released.Push(values);

            [MethodImpl(Separate)]
            public void CopyTo(int place, Span<double> column)
            {
                int first = (place / Width * rows * Width) + (place % Width);
                for (int row = 0; row < rows; row++)
                {
                    column[firstRow + row] = double.CreateTruncating(values[first + (row * Width)]);
                }
            }
        }
    }
}

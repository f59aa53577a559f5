using System.Numerics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Runs a batch on one core. Several vectors take turns, which hides each one's latency. No lane waits
    /// for another: each keeps its own clock, and starts the next path when its own ends.
    /// </summary>
    internal sealed unsafe class LanePool<TLanes, T, TModel, TMethod> : ILanePool
        where TLanes : IVectorLanes<V, W>
        where T : unmanaged, IFloatingPointIeee754<T>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        private const int MostLanes = 64, FirstLevelCacheBytes = 24 << 10;

        private readonly RunPlan plan;
        private readonly KernelProgram program;
        private readonly Stop[] stops;
        private readonly int vectors, stride;
        private readonly AlignedBuffer<V> memory;
        private readonly OutputBuffer<T> outputs;
        private readonly double[] startRow;
        private readonly long[] hits;

        /// <summary>For each lane, its path's place in the batch and the stop that it is heading for.</summary>
        private readonly int[] places = new int[MostLanes], nextStops = new int[MostLanes];

        private Batch batch;
        private ulong busy;

        public LanePool(RunPlan plan, KernelProgram program, int slots)
        {
            (this.plan, this.program, stops) = (plan, program, plan.Timeline.Stops);
            stride = PathVectors + slots;
            vectors = Math.Clamp(FirstLevelCacheBytes / (stride * sizeof(V)), 1, MostLanes / Width);
            memory = new AlignedBuffer<V>((long)vectors * stride);
            outputs = new OutputBuffer<T>(plan, Lanes);
            startRow = new double[program.Start.Count];
            hits = new long[plan.Timeline.OutputTimes.Length];

            // Compiling happens on the first call, and is no part of the simulation's time.
            Sweep(memory.Start, audit: true);
            Attend(0);
        }

        public int Lanes => vectors * Width;

        public int Capacity => outputs.Capacity;

        private static int Width { [MethodImpl(Inline)] get => sizeof(V) / sizeof(T); }

        private static int PathVectors { [MethodImpl(Inline)] get => sizeof(PathState) / sizeof(V); }

        [MethodImpl(Separate)]
        public bool Simulate(Batch batch, Totals totals, Ledger ledger, CancellationToken cancellation)
        {
            if (batch.Point != this.batch.Point || this.batch.Count == 0)
            {
                plan.StartRow(program, batch.Point, batch.FirstPath, startRow);
            }

            (this.batch, busy) = (batch, 0);
            Array.Clear(hits);
            int started = 0, reported = 0;
            for (int bursts = 1; started < batch.Count || busy != 0; bursts++)
            {
                for (ulong idle = ~busy & (ulong.MaxValue >> (64 - Lanes)); idle != 0 && started < batch.Count; idle &= idle - 1)
                {
                    Start(BitOperations.TrailingZeroCount(idle), started++);
                }

                for (int step = 0; step < KernelLimits.BurstSteps && busy != 0; step++)
                {
                    Attend(Sweep(memory.Start, audit: step == 0));
                }

                if (bursts % 4096 == 0)
                {
                    ledger.CountFinished(started - BitOperations.PopCount(busy) - reported);
                    reported = started - BitOperations.PopCount(busy);
                }

                if (cancellation.IsCancellationRequested)
                {
                    return false;
                }
            }

            outputs.AddTo(totals, batch, hits);
            ledger.CountFinished(batch.Count - reported);
            return true;
        }

        [MethodImpl(Inline)]
        private static ref T Real(ref V vector, int lane) => ref Unsafe.Add(ref Unsafe.As<V, T>(ref vector), lane);

        [MethodImpl(Inline)]
        private static T ToLane(double value) => T.CreateTruncating(L.IsSingle ? KernelProgram.ToSingle(value) : value);

        [MethodImpl(Inline)]
        private static void SetWord(ref W vector, int lane, ulong value) =>
            Real(ref Unsafe.As<W, V>(ref vector), lane) = L.IsSingle ? Unsafe.BitCast<uint, T>((uint)value) : Unsafe.BitCast<ulong, T>(value);

        /// <summary>Steps each vector that has a path, and returns the lanes that need attention.</summary>
        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        private ulong Sweep(V* vector, bool audit)
        {
            ulong attention = 0;
            for (int first = 0; first < Lanes; first += Width, vector += stride)
            {
                if (((busy >> first) & ((1UL << Width) - 1)) != 0)
                {
                    V* slots = vector + PathVectors;
                    TModel model = Unsafe.BitCast<nint, TModel>((nint)slots);
                    if (audit)
                    {
                        Audit(model, ref *(PathState*)vector);
                    }

                    attention |= (ulong)TLanes.Bits(Stepper<TModel, TMethod>.Step(ref model, ref *(PathState*)vector)) << first;
                }
            }

            return attention & busy;
        }

        /// <summary>Takes the model by value, so that its pointer can stay in a register in the caller.</summary>
        [MethodImpl(Inline)]
        private static void Audit(TModel model, ref PathState path) => TMethod.Audit(ref model, ref path);

        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        private void Attend(ulong lanes)
        {
            V* start = memory.Start;
            for (; lanes != 0; lanes &= lanes - 1)
            {
                int id = BitOperations.TrailingZeroCount(lanes), lane = id & (Width - 1);
                V* vector = start + ((uint)id / (uint)Width * stride);
                ref PathState path = ref *(PathState*)vector;
                PathSignal signals = (PathSignal)Unsafe.As<T, uint>(ref Real(ref Unsafe.As<W, V>(ref path.Signals), lane));
                if (signals != PathSignal.None && !Handle(signals, id, vector))
                {
                    continue;
                }

                int stop = nextStops[id];
                outputs.Write(stops[stop].Output, places[id], (T*)(vector + PathVectors) + lane, Width);
                if (++stop == stops.Length)
                {
                    Finish(id, ref path);
                    continue;
                }

                nextStops[id] = stop;
                Real(ref path.Left, lane) = T.CreateTruncating(stops[stop].Gap);
                Real(ref path.StopTime, lane) = T.CreateTruncating(stops[stop].Time);
            }
        }

        /// <summary>Deals with a lane's signals, and returns whether it is also at a stop.</summary>
        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        private bool Handle(PathSignal signals, int id, V* vector)
        {
            int lane = id % Width;
            ref PathState path = ref *(PathState*)vector;
            if (signals != PathSignal.Hit)
            {
                V time = path.Time;
                var slots = new double[startRow.Length];
                for (int slot = 0; slot < slots.Length; slot++)
                {
                    slots[slot] = double.CreateTruncating(Real(ref vector[PathVectors + slot], lane));
                }

                throw new PathFault(signals, batch.Point, batch.FirstPath + places[id], double.CreateTruncating(Real(ref time, lane)), slots).Explain(plan, program);
            }

            SetWord(ref path.Signals, lane, 0);
            hits[stops[nextStops[id]].Output]++;
            return Real(ref path.Left, lane) <= T.Zero;
        }

        /// <summary>An idle lane stays at a stop, so its steps have no length and cannot hold up its vector.</summary>
        [MethodImpl(Inline)]
        private void Finish(int id, ref PathState path)
        {
            busy &= ~(1UL << id);
            Real(ref path.Left, id % Width) = T.Zero;
        }

        [MethodImpl(Separate)]
        private void Start(int id, int place)
        {
            int lane = id % Width;
            V* vector = memory.Start + (id / Width * stride);
            (places[id], nextStops[id]) = (place, 0);
            busy |= 1UL << id;
            for (int field = 0; field < PathVectors; field++)
            {
                Real(ref vector[field], lane) = T.Zero;
            }

            for (int slot = 0; slot < startRow.Length; slot++)
            {
                Real(ref vector[PathVectors + slot], lane) = ToLane(startRow[slot]);
            }

            ref PathState path = ref *(PathState*)vector;
            StreamSeed seed = StreamSeed.Of(plan.Seed, batch.FirstPath + place, L.IsSingle);
            SetWord(ref path.Random.S0, lane, seed.S0);
            SetWord(ref path.Random.S1, lane, seed.S1);
            SetWord(ref path.Random.S2, lane, seed.S2);
            SetWord(ref path.Random.S3, lane, seed.S3);
            SetWord(ref path.Watching, lane, ulong.MaxValue);
        }
    }
}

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
        private const int MostLanes = 64,
            FirstLevelCacheBytes = 24 << 10,
            Row = OutputBuffer<T>.Row;

        private readonly RunPlan plan;
        private readonly KernelProgram program;
        private readonly Stop[] stops;
        private readonly int vectors,
            stride;
        private readonly AlignedBuffer<V> memory;
        private readonly OutputBuffer<T> outputs;
        private readonly double[] startRow;
        private readonly long[] hits;
        private readonly int[] places = new int[MostLanes];
        private readonly AlignedBuffer<Cursor> cursorMemory = new(MostLanes);
        private readonly V* start;
        private readonly Cursor* cursors;

        /// <summary>For each stop, whether, after it, only the cursor changes.</summary>
        private readonly bool[] routine;

        /// <summary>Only a model that reads the time is told it at each stop.</summary>
        private readonly T[]? stopTimes;
        private Batch batch;
        private ulong busy;

        public LanePool(RunPlan plan, KernelProgram program, int slots)
        {
            (this.plan, this.program, stops) = (plan, program, plan.Timeline.Stops);
            stride = PathVectors + slots;
            vectors = Math.Clamp(FirstLevelCacheBytes / (stride * sizeof(V)), 1, MostLanes / Width);
            memory = new AlignedBuffer<V>((long)vectors * stride);
            start = memory.Start;
            cursors = cursorMemory.Start;
            routine = [.. stops.Select((stop, k) => k + 1 < stops.Length && stops[k + 1].Gap == stop.Gap)];
            stopTimes = program.UsesTime ? [.. stops.Select(stop => T.CreateTruncating(stop.Time)), T.Zero] : null;
            outputs = new OutputBuffer<T>(plan);
            startRow = new double[program.Start.Count];
            hits = new long[plan.Timeline.OutputTimes.Length];

            // Compiling happens on the first call, and is no part of the simulation's time. So an empty vector takes a step.
            Step(audit: true);
            busy = OneVector;
            Begin();
            Finish(out _);
        }

        public int Lanes => vectors * Width;

        public int Capacity => outputs.Capacity;

        private static int Width
        {
            [MethodImpl(Inline)]
            get => sizeof(V) / sizeof(T);
        }

        private static ulong OneVector
        {
            [MethodImpl(Inline)]
            get => (1UL << Width) - 1;
        }

        private static int PathVectors
        {
            [MethodImpl(Inline)]
            get => sizeof(PathState) / sizeof(V);
        }

        [MethodImpl(Separate)]
        public bool Simulate(Batch batch, Totals totals, Ledger ledger, CancellationToken cancellation)
        {
            if (batch.Point != this.batch.Point || this.batch.Count == 0)
            {
                plan.StartRow(program, batch.Point, batch.FirstPath, startRow);
            }

            (this.batch, busy) = (batch, 0);
            Array.Clear(hits);
            int started = 0,
                reported = 0;
            for (int bursts = 1; started < batch.Count || busy != 0; bursts++)
            {
                for (
                    ulong idle = ~busy & (ulong.MaxValue >> (64 - Lanes));
                    idle != 0 && started < batch.Count;
                    idle &= idle - 1
                )
                {
                    Start(BitOperations.TrailingZeroCount(idle), started++);
                }

                for (int step = 0; step < KernelLimits.BurstSteps && busy != 0; step++)
                {
                    Step(audit: step == 0);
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
            Real(ref Unsafe.As<W, V>(ref vector), lane) = L.IsSingle
                ? Unsafe.BitCast<uint, T>((uint)value)
                : Unsafe.BitCast<ulong, T>(value);

        [MethodImpl(Inline)]
        private static TModel ModelOf(V* vector) => Unsafe.BitCast<nint, TModel>((nint)(vector + PathVectors));

        [MethodImpl(Inline)]
        private V* VectorOf(int id) => start + ((uint)id / (uint)Width * stride);

        [MethodImpl(Separate)]
        private void Step(bool audit)
        {
            for (int first = 0; first < Lanes && audit; first += Width)
            {
                TModel model = ModelOf(VectorOf(first));
                TMethod.Audit(ref model, ref *(PathState*)VectorOf(first));
            }

            Begin();
            ulong stopped = Finish(out ulong signalling);
            for (signalling &= busy; signalling != 0; signalling &= signalling - 1)
            {
                Answer(BitOperations.TrailingZeroCount(signalling));
            }

            if ((stopped & busy) != 0)
            {
                Record(stopped & busy);
            }
        }

        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        private void Begin()
        {
            V* vector = start;
            for (ulong lanes = busy; lanes != 0; lanes >>= Width, vector += stride)
            {
                if ((lanes & OneVector) != 0)
                {
                    TModel model = ModelOf(vector);
                    Stepper<TModel, TMethod>.Begin(ref model, ref *(PathState*)vector);
                }
            }
        }

        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        private ulong Finish(out ulong signalling)
        {
            V* vector = start;
            (ulong stopped, ulong signals, int first) = (0, 0, 0);
            for (ulong lanes = busy; lanes != 0; lanes >>= Width, vector += stride, first += Width)
            {
                if ((lanes & OneVector) != 0)
                {
                    TModel model = ModelOf(vector);
                    stopped |=
                        (ulong)TLanes.Bits(Stepper<TModel, TMethod>.Finish(ref model, ref *(PathState*)vector))
                        << first;
                    signals |= (ulong)TLanes.Bits(~L.IsZero(((PathState*)vector)->Signals)) << first;
                }
            }

            signalling = signals;
            return stopped;
        }

        /// <summary>Copies out the variables of the lanes that are at a stop, and sends them on to the next.</summary>
        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        private void Record(ulong lanes)
        {
            for (ulong rest = stopTimes is null ? 0 : lanes; rest != 0; rest &= rest - 1)
            {
                int id = BitOperations.TrailingZeroCount(rest);
                Real(ref ((PathState*)VectorOf(id))->StopTime, id & (Width - 1)) = stopTimes![cursors[id].Stop + 1];
            }

            lanes = RecordWholeVectors(lanes);
            T* rows = outputs.Start;
            nint span = Row * program.OutputCount;
            ulong unusual = 0;
            for (; lanes != 0; lanes &= lanes - 1)
            {
                int id = BitOperations.TrailingZeroCount(lanes);
                Cursor* cursor = cursors + id;
                T* source = (T*)(VectorOf(id) + PathVectors) + (id & (Width - 1));
                T* target = rows + cursor->Target;
                unusual |= (routine[cursor->Stop++] ? 0UL : 1UL) << id;
                cursor->Target += (int)span;
                for (T* end = target + span; target != end; target += Row, source += Width)
                {
                    *target = *source;
                }
            }

            for (; unusual != 0; unusual &= unusual - 1)
            {
                HeadOn(BitOperations.TrailingZeroCount(unusual));
            }
        }

        /// <summary>Under a fixed step, a vector's paths are neighbours and stop together. Returns the lanes that did not.</summary>
        [MethodImpl(Inline)]
        private ulong RecordWholeVectors(ulong lanes)
        {
            for (int first = 0; first < Lanes; first += Width)
            {
                Cursor lead = cursors[first];
                int together = ((lanes >> first) & OneVector) == OneVector && routine[lead.Stop] ? 1 : 0;
                while (
                    together > 0
                    && together < Width
                    && cursors[first + together].Target == lead.Target + together
                    && cursors[first + together].Stop == lead.Stop
                )
                {
                    together++;
                }

                if (together == Width)
                {
                    for (int output = 0; output < program.OutputCount; output++, lead.Target += Row)
                    {
                        Unsafe.WriteUnaligned(outputs.Start + lead.Target, VectorOf(first)[PathVectors + output]);
                    }

                    for (int lane = 0; lane < Width; lane++)
                    {
                        cursors[first + lane] = new Cursor { Target = lead.Target + lane, Stop = lead.Stop + 1 };
                    }

                    lanes &= ~(OneVector << first);
                }
            }

            return lanes;
        }

        /// <summary>Sets a lane's clock for the stop that its cursor has moved to.</summary>
        [MethodImpl(Separate)]
        private void HeadOn(int id)
        {
            ref PathState path = ref *(PathState*)VectorOf(id);
            if (cursors[id].Stop == stops.Length)
            {
                Retire(id);
                return;
            }

            Real(ref path.Gap, id % Width) = T.CreateTruncating(stops[cursors[id].Stop].Gap);
        }

        [MethodImpl(Separate)]
        private void Answer(int id)
        {
            int lane = id % Width;
            V* vector = VectorOf(id);
            ref PathState path = ref *(PathState*)vector;
            Stop stop = stops[cursors[id].Stop];
            var signals = (PathSignal)Unsafe.As<T, uint>(ref Real(ref Unsafe.As<W, V>(ref path.Signals), lane));
            if (signals != PathSignal.Hit)
            {
                var slots = new double[startRow.Length];
                for (int slot = 0; slot < slots.Length; slot++)
                {
                    slots[slot] = double.CreateTruncating(Real(ref vector[PathVectors + slot], lane));
                }

                double time = Math.Max(stop.Time - double.CreateTruncating(Real(ref path.Left, lane)), 0);
                throw new PathFault(signals, batch.Point, batch.FirstPath + places[id], time, stop.Time, slots).Explain(
                    plan,
                    program
                );
            }

            SetWord(ref path.Signals, lane, 0);
            hits[cursors[id].Stop]++;
            if (plan.EndsAtHit)
            {
                Retire(id);
            }
        }

        /// <summary>An idle lane stays at a stop, so its steps have no length and cannot hold up its vector.</summary>
        [MethodImpl(Inline)]
        private void Retire(int id)
        {
            busy &= ~(1UL << id);
            ref PathState path = ref *(PathState*)VectorOf(id);
            Real(ref path.Left, id % Width) = Real(ref path.Gap, id % Width) = T.Zero;
        }

        [MethodImpl(Separate)]
        private void Start(int id, int place)
        {
            int lane = id % Width;
            V* vector = VectorOf(id);
            cursors[id] = new Cursor { Target = outputs.OffsetOf(place) };
            places[id] = place;
            busy |= 1UL << id;
            if (plan.VariesByPath)
            {
                plan.StartRow(program, batch.Point, batch.FirstPath + place, startRow);
            }

            for (int field = 0; field < PathVectors; field++)
            {
                Real(ref vector[field], lane) = T.Zero;
            }

            for (int slot = 0; slot < startRow.Length; slot++)
            {
                Real(ref vector[PathVectors + slot], lane) = ToLane(startRow[slot]);
            }

            ref PathState path = ref *(PathState*)vector;
            StreamSeed seed = StreamSeed.Of(plan.Options.Seed!.Value, batch.FirstPath + place, L.IsSingle);
            SetWord(ref path.Random.S0, lane, seed.S0);
            SetWord(ref path.Random.S1, lane, seed.S1);
            SetWord(ref path.Random.S2, lane, seed.S2);
            SetWord(ref path.Random.S3, lane, seed.S3);
            SetWord(ref path.Watching, lane, ulong.MaxValue);
        }

        private struct Cursor
        {
            /// <summary>Where in the output buffer the lane's next values go.</summary>
            public int Target;

            /// <summary>The stop that the lane is heading for.</summary>
            public int Stop;
        }
    }
}

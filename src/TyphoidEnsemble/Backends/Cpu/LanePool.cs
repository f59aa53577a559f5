using System.Diagnostics;
using System.Numerics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Runs a batch on one core. No lane waits for another: each keeps its own clock, and starts the next path when its
    /// own ends.
    /// </summary>
    internal sealed unsafe class LanePool<TLanes, T, TModel, TMethod> : ILanePool
        where TLanes : IVectorLanes<V, W>
        where T : unmanaged, IFloatingPointIeee754<T>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        private static readonly TimeSpan ReportInterval = TimeSpan.FromSeconds(0.05);

        private readonly RunPlan plan;
        private readonly BoundProgram bound;
        private readonly LaneMemory<T> memory;
        private readonly StopRecorder<T> recorder;
        private readonly PathStarter starter;
        private readonly EmittedModel model;
        private readonly long[] hits;

        /// <summary>By lane, which of the batch's paths it holds.</summary>
        private readonly int[] places = new int[LaneMemory<T>.MostLanes];

        private Batch batch;
        private Beginnings beginnings = new();
        private ulong busy;
        private long lastReport;

        public LanePool(BoundProgram bound, EmittedModel model)
        {
            (this.bound, this.model, plan) = (bound, model, bound.Plan);
            memory = new LaneMemory<T>(model.Slots, bound.Series);
            recorder = new StopRecorder<T>(plan, bound.Program, memory);
            starter = new PathStarter(bound);
            hits = new long[plan.Timeline.OutputTimes.Length];

            // Compiling happens on the first call, and is no part of the simulation's time. So an empty vector takes a
            // step.
            VectorStepper<TLanes, T, TModel, TMethod>.Audit(memory);
            VectorStepper<TLanes, T, TModel, TMethod>.Begin(memory, LaneMemory<T>.OneVector);
            VectorStepper<TLanes, T, TModel, TMethod>.Finish(memory, LaneMemory<T>.OneVector);
        }

        public int Lanes => memory.Lanes;

        public int Capacity => recorder.Outputs.Capacity;

        [MethodImpl(Separate)]
        public bool Simulate(
            Batch batch,
            Beginnings beginnings,
            Totals totals,
            WorkQueue queue,
            CancellationToken cancellation
        )
        {
            (this.batch, this.beginnings, busy) = (batch, beginnings, 0);
            Array.Clear(hits);

            ulong allLanes = ulong.MaxValue >> (64 - Lanes);
            (int started, int reported) = (0, 0);
            for (int bursts = 1; started < batch.Count || busy != 0; bursts++)
            {
                for (ulong idle = allLanes & ~busy; idle != 0 && started < batch.Count; idle &= idle - 1)
                {
                    Start(BitOperations.TrailingZeroCount(idle), started++);
                }

                Burst();
                if (bursts % 16 == 0 && Stopwatch.GetElapsedTime(lastReport) > ReportInterval)
                {
                    lastReport = Stopwatch.GetTimestamp();
                    int finished = started - BitOperations.PopCount(busy);
                    queue.CountFinished(this, batch.Point, finished - reported, PathsUnderWay());
                    reported = finished;
                }

                if (cancellation.IsCancellationRequested)
                {
                    return false;
                }
            }

            recorder.Outputs.AddTo(totals, batch, hits);
            beginnings.AddTo(totals);
            queue.CountFinished(this, batch.Point, batch.Count - reported);
            GC.KeepAlive(model);
            return true;
        }

        [MethodImpl(Separate)]
        private void Start(int lane, int place)
        {
            memory.Fill(
                lane,
                starter.SlotsOf(batch[place], beginnings, place),
                StreamSeed.Of(plan.Seed, batch.FirstPath + place, L.IsSingle)
            );
            LaneMemory<T>.Real(ref memory.PathOf(lane)->StopTime, lane) = T.CreateTruncating(plan.Timeline.Start);
            recorder.Start(lane, place);
            places[lane] = place;
            busy |= 1UL << lane;
        }

        [MethodImpl(Separate)]
        private void Burst()
        {
            VectorStepper<TLanes, T, TModel, TMethod>.Audit(memory);
            for (int step = 0; step < KernelLimits.BurstSteps && busy != 0; step++)
            {
                VectorStepper<TLanes, T, TModel, TMethod>.Begin(memory, busy);
                (ulong stopped, ulong signalling) = VectorStepper<TLanes, T, TModel, TMethod>.Finish(memory, busy);
                for (signalling &= busy; signalling != 0; signalling &= signalling - 1)
                {
                    Answer(BitOperations.TrailingZeroCount(signalling));
                }

                for (
                    ulong ended = (stopped & busy) == 0 ? 0 : recorder.Record(stopped & busy);
                    ended != 0;
                    ended &= ended - 1
                )
                {
                    Retire(BitOperations.TrailingZeroCount(ended));
                }
            }
        }

        [MethodImpl(Separate)]
        private void Answer(int lane)
        {
            PathSignal signals = memory.TakeSignals(lane);
            if (signals != PathSignal.Hit)
            {
                throw Fault(lane, signals).Explain(bound);
            }

            hits[recorder.NextStop(lane)]++;
            if (plan.EndsAtHit)
            {
                Retire(lane);
            }
        }

        [MethodImpl(Inline)]
        private void Retire(int lane)
        {
            busy &= ~(1UL << lane);
            memory.Idle(lane);
        }

        private double PathsUnderWay() =>
            Enumerable
                .Range(0, Lanes)
                .Where(lane => (busy >> lane & 1) != 0)
                .Sum(lane => plan.Cost.ShareBy(TimeOf(lane, isAfterRecording: true)));

        private double TimeOf(int lane, bool isAfterRecording)
        {
            static double Read(ref V vector, int lane) => double.CreateTruncating(LaneMemory<T>.Real(ref vector, lane));
            Stop stop = plan.Timeline.Stops[recorder.NextStop(lane)];
            double left = Read(ref memory.PathOf(lane)->Left, lane);
            left = isAfterRecording && left <= 0 ? stop.Gap : left - Read(ref memory.PathOf(lane)->Carry, lane);
            return Math.Max(stop.Time - left, 0);
        }

        private PathFault Fault(int lane, PathSignal signals)
        {
            double stopTime = plan.Timeline.Stops[recorder.NextStop(lane)].Time;
            double[] slots = memory.ReadSlots(lane, bound.LastingSlots);
            return new PathFault(
                signals,
                batch.Point,
                batch.FirstPath + places[lane],
                TimeOf(lane, isAfterRecording: false),
                stopTime,
                slots
            );
        }
    }
}

using System.Numerics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Populations;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Moves some of a population's paths on one core. A lane takes the next path when its own pauses.
    /// </summary>
    internal sealed unsafe class LaneMover<TLanes, T, TModel, TMethod>(BoundProgram bound, EmittedModel model)
        : ILaneMover
        where TLanes : IVectorLanes<V, W>
        where T : unmanaged, IFloatingPointIeee754<T>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        private readonly LaneMemory<T> memory = new(model.Slots, bound.Series);
        private readonly Stop[] timeline = bound.Plan.Timeline.Stops;
        private readonly int slots = bound.LastingSlots;

        /// <summary>By lane, the place of its path, and the stop that this is heading for.</summary>
        private readonly int[] places = new int[LaneMemory<T>.MostLanes],
            nextStops = new int[LaneMemory<T>.MostLanes];

        private ulong busy;

        [MethodImpl(Separate)]
        public void Move(SharedLeg shared, int firstPlace, int endPlace, CancellationToken cancellation)
        {
            ulong allLanes = ulong.MaxValue >> (64 - memory.Lanes);
            for (; busy != 0; busy &= busy - 1)
            {
                // The last leg was abandoned.
                memory.Idle(BitOperations.TrailingZeroCount(busy));
            }

            for (int place = firstPlace; (place < endPlace || busy != 0) && !shared.IsAbandoned; )
            {
                cancellation.ThrowIfCancellationRequested();
                for (; busy != allLanes && place < endPlace; place++)
                {
                    StartIfReady(BitOperations.TrailingZeroCount(~busy), place, shared);
                }

                Burst(shared);
            }

            GC.KeepAlive(model);
        }

        [MethodImpl(Separate)]
        private void Burst(SharedLeg shared)
        {
            VectorStepper<TLanes, T, TModel, TMethod>.Audit(memory);
            for (int step = 0; step < KernelLimits.BurstSteps && busy != 0; step++)
            {
                VectorStepper<TLanes, T, TModel, TMethod>.Begin(memory, busy);
                (ulong stopped, ulong signalling) = VectorStepper<TLanes, T, TModel, TMethod>.Finish(memory, busy);
                for (ulong rest = (stopped | signalling) & busy; rest != 0; rest &= rest - 1)
                {
                    int lane = BitOperations.TrailingZeroCount(rest);
                    if ((signalling >> lane & 1) != 0 || nextStops[lane] == shared.Leg.LastStop)
                    {
                        HandBack(lane, shared);
                    }
                    else
                    {
                        HeadFor(lane, nextStops[lane] + 1);
                    }
                }
            }
        }

        [MethodImpl(Inline)]
        private Span<double> Column(SharedLeg shared, int place) =>
            shared.Values.AsSpan(place * (slots + ProgressRows.All), slots + ProgressRows.All);

        [MethodImpl(Separate)]
        private void StartIfReady(int lane, int place, SharedLeg shared)
        {
            ReadOnlySpan<double> column = Column(shared, place),
                progress = column[slots..];
            int nextStop = (int)progress[ProgressRows.Stop] + (progress[ProgressRows.Left] > 0 ? 0 : 1);
            if (progress[ProgressRows.Signals] != 0 || nextStop > shared.Leg.LastStop)
            {
                return;
            }

            RandomStreams streams = shared.Leg.Streams;
            memory.Fill(
                lane,
                column[..slots],
                StreamSeed.Of(bound.Plan.Seed, streams.IndexOf(place), L.IsSingle, streams.Leg)
            );
            LaneMemory<T>.Real(ref memory.PathOf(lane)->Left, lane) = T.CreateTruncating(progress[ProgressRows.Left]);
            LaneMemory<T>.Real(ref memory.PathOf(lane)->Carry, lane) = T.CreateTruncating(progress[ProgressRows.Carry]);
            HeadFor(lane, nextStop);
            places[lane] = place;
            busy |= 1UL << lane;
        }

        [MethodImpl(Inline)]
        private void HeadFor(int lane, int stop)
        {
            nextStops[lane] = stop;
            LaneMemory<T>.Real(ref memory.PathOf(lane)->Gap, lane) = T.CreateTruncating(timeline[stop].Gap);
            LaneMemory<T>.Real(ref memory.PathOf(lane)->StopTime, lane) = T.CreateTruncating(timeline[stop].Time);
        }

        [MethodImpl(Separate)]
        private void HandBack(int lane, SharedLeg shared)
        {
            Span<double> column = Column(shared, places[lane]),
                progress = column[slots..];
            PathSignal signals = memory.TakeSignals(lane);
            memory.ReadSlots(lane, column[..slots]);
            progress[ProgressRows.Stop] = nextStops[lane];
            progress[ProgressRows.Left] = double.CreateTruncating(
                LaneMemory<T>.Real(ref memory.PathOf(lane)->Left, lane)
            );
            progress[ProgressRows.Carry] = double.CreateTruncating(
                LaneMemory<T>.Real(ref memory.PathOf(lane)->Carry, lane)
            );
            progress[ProgressRows.Signals] = (uint)signals;
            if ((signals & ~PathSignal.Arrivals) != 0)
            {
                shared.NoteFailure();
                memory.Clear(lane);
            }

            busy &= ~(1UL << lane);
            memory.Idle(lane);
        }
    }
}

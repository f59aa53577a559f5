using System.Numerics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Moves parked paths on one core.</summary>
    internal sealed unsafe class LaneMover<TLanes, T, TModel, TMethod>(
        RunPlan plan,
        KernelProgram program,
        EmittedModel model
    ) : IPathMover
        where TLanes : IVectorLanes<V, W>
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        private readonly LaneMemory<T> memory = new(model.Slots);
        private readonly Stop[] timeline = plan.Timeline.Stops;
        private readonly int[] places = new int[LaneMemory<T>.MostLanes],
            nextStops = new int[LaneMemory<T>.MostLanes];
        private ParkedPath[] paths = [];
        private ulong busy;

        [MethodImpl(Separate)]
        public void Move(ParkedPath[] paths, int stops, uint leg, CancellationToken cancellation)
        {
            (this.paths, busy) = (paths, 0);
            for (int started = 0; started < paths.Length || busy != 0; cancellation.ThrowIfCancellationRequested())
            {
                for (
                    ulong idle = (ulong.MaxValue >> (64 - memory.Lanes)) & ~busy;
                    idle != 0 && started < paths.Length;
                    idle &= idle - 1
                )
                {
                    Start(BitOperations.TrailingZeroCount(idle), started++, leg);
                }
                VectorStepper<TLanes, T, TModel, TMethod>.Audit(memory);
                for (int step = 0; step < KernelLimits.BurstSteps && busy != 0; step++)
                {
                    VectorStepper<TLanes, T, TModel, TMethod>.Begin(memory, busy);
                    (ulong stopped, ulong signalling) = VectorStepper<TLanes, T, TModel, TMethod>.Finish(memory, busy);
                    for (ulong rest = (stopped | signalling) & busy; rest != 0; rest &= rest - 1)
                    {
                        int lane = BitOperations.TrailingZeroCount(rest);
                        if ((signalling >> lane & 1) != 0 || nextStops[lane] == stops - 1)
                        {
                            HandBack(lane);
                        }
                        else
                        {
                            HeadFor(lane, nextStops[lane] + 1);
                        }
                    }
                }
            }
        }

        public void Dispose() => GC.KeepAlive(model);

        [MethodImpl(Separate)]
        private void Start(int lane, int place, uint leg)
        {
            ParkedPath path = paths[places[lane] = place];
            memory.Fill(lane, path.Slots, StreamSeed.Of(plan.Seed, path.Index, L.IsSingle, leg));
            LaneMemory<T>.Real(ref memory.PathOf(lane)->Left, lane) = T.CreateTruncating(path.Left);
            LaneMemory<T>.Real(ref memory.PathOf(lane)->Carry, lane) = T.CreateTruncating(path.Carry);
            HeadFor(lane, path.Stop);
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
        private void HandBack(int lane)
        {
            ParkedPath path = paths[places[lane]] with
            {
                Slots = memory.ReadSlots(lane, program.Start.Count),
                Stop = nextStops[lane],
                Signals = memory.TakeSignals(lane),
                Left = double.CreateTruncating(LaneMemory<T>.Real(ref memory.PathOf(lane)->Left, lane)),
                Carry = double.CreateTruncating(LaneMemory<T>.Real(ref memory.PathOf(lane)->Carry, lane)),
            };
            double stopTime = timeline[path.Stop].Time;
            paths[places[lane]] =
                (path.Signals & ~PathSignal.Arrivals) == 0
                    ? path
                    : throw new PathFault(
                        path.Signals,
                        path.Point,
                        path.Index,
                        Math.Max(stopTime - path.Left, 0),
                        stopTime,
                        path.Slots
                    ).Explain(plan, program);
            busy &= ~(1UL << lane);
            memory.Idle(lane);
        }
    }
}

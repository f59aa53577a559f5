using System.Numerics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Takes some vectors of a filter's particles to the next stop. One block serves all of them in turn, so that its
    /// working memory never leaves the cache.
    /// </summary>
    internal sealed unsafe class ParticleBlock<TLanes, T, TModel, TMethod>(
        BoundProgram bound,
        FilterCourse course,
        int slots
    )
        where TLanes : IVectorLanes<V, W>
        where T : unmanaged, IFloatingPointIeee754<T>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        private readonly LaneMemory<T> memory = new(slots, bound.Series);

        /// <summary>The equations keep their step from one stop to the next. Other methods start afresh.</summary>
        private readonly bool keepsStep = !bound.Program.Spec.Scheme.IsStochastic;

        private readonly Stop[] stops = bound.Plan.Timeline.Stops;
        private readonly int firstDataRow = course.Weighing.FirstDataRow;

        public LaneMemory<T> Memory => memory;

        private static int Width
        {
            [MethodImpl(Inline)]
            get => LaneMemory<T>.Width;
        }

        /// <summary>Sets the clocks, the data and the random streams for a stop.</summary>
        /// <param name="stop">The stop.</param>
        /// <param name="live">The lanes whose particles have weight.</param>
        /// <param name="streams">By vector, what the streams of its places branch from.</param>
        /// <param name="steps">By lane, the step that it had come to.</param>
        [MethodImpl(Separate)]
        public void HeadFor(int stop, ulong live, Xoshiro* streams, T* steps)
        {
            ((double time, double gap), double[] data) = (stops[stop], course.Data[stop]);
            W branch = Xoshiro.Stirred(L.Word((uint)stop + 1));
            for (int lane = 0; lane < memory.Lanes; lane += Width, streams++)
            {
                PathState* path = memory.PathOf(lane);
                W isLive = MaskOf(live, lane);
                for (V* field = (V*)path; field < path + 1; field++)
                {
                    *field = Zero;
                }

                path->Random = streams->Branch(branch);
                path->Gap = L.Select(isLive, L.Of(gap), Zero);
                path->StopTime = L.Select(isLive, L.Of(time), Zero);
                path->Window = keepsStep ? Unsafe.ReadUnaligned<V>(steps + lane) : Zero;
                path->Watching = isLive;
                for (int k = 0; k < data.Length; k++)
                {
                    memory.SlotsOf(lane)[firstDataRow + k] = L.Of(data[k]);
                }
            }
        }

        /// <summary>Returns the lanes whose particles were lost on the way. Their slots are cleared.</summary>
        /// <param name="stop">The stop to reach.</param>
        /// <param name="live">The lanes that set out.</param>
        /// <param name="firstPlace">The place of the first lane.</param>
        /// <param name="failures">Is given the particles that fail.</param>
        /// <param name="cancellation">Stops the work with an exception.</param>
        [MethodImpl(Separate)]
        public ulong Advance(
            int stop,
            ulong live,
            int firstPlace,
            List<PathFault> failures,
            CancellationToken cancellation
        )
        {
            (ulong busy, ulong allLost) = (live, 0);
            for (int steps = 0; busy != 0; steps++)
            {
                if (steps % KernelLimits.BurstSteps == 0)
                {
                    cancellation.ThrowIfCancellationRequested();
                    VectorStepper<TLanes, T, TModel, TMethod>.Audit(memory);
                }

                VectorStepper<TLanes, T, TModel, TMethod>.Begin(memory, busy);
                (ulong stopped, ulong signalling) = VectorStepper<TLanes, T, TModel, TMethod>.Finish(memory, busy);
                ulong lost = busy & (steps < course.MostSteps ? signalling : signalling | ~stopped),
                    done = lost | (stopped & busy);
                (busy, allLost) = (busy & ~done, allLost | lost);
                if (done != 0 && busy != 0)
                {
                    Hold(done);
                }

                for (; lost != 0; lost &= lost - 1)
                {
                    Lose(BitOperations.TrailingZeroCount(lost), stop, firstPlace, failures);
                }
            }

            return allLost;
        }

        /// <summary>Adds each lane's log density to its log weight, and keeps its step.</summary>
        [MethodImpl(Separate)]
        public void Weigh(int stop, ulong live, T* logWeights, T* steps)
        {
            V time = L.Of(stops[stop].Time);
            for (int lane = 0; lane < memory.Lanes; lane += Width)
            {
                V sum = Zero - Infinity;
                if (BitsOf(live, lane) != 0)
                {
                    TModel model = Unsafe.BitCast<nint, TModel>((nint)memory.SlotsOf(lane));
                    model.SetTime(time);
                    model.ComputeOutputs(L.Word(ulong.MaxValue));
                    sum = L.Select(
                        MaskOf(live, lane),
                        Unsafe.ReadUnaligned<V>(logWeights + lane) + memory.SlotsOf(lane)[Weighing.TotalRow],
                        sum
                    );
                }

                Unsafe.WriteUnaligned(logWeights + lane, sum);
                if (keepsStep)
                {
                    Unsafe.WriteUnaligned(steps + lane, memory.PathOf(lane)->Window);
                }
            }
        }

        [MethodImpl(Inline)]
        private static ulong BitsOf(ulong lanes, int firstLane) => (lanes >> firstLane) & LaneMemory<T>.OneVector;

        [MethodImpl(Inline)]
        private static W MaskOf(ulong lanes, int firstLane) =>
            BitsOf(lanes, firstLane) == LaneMemory<T>.OneVector ? L.Word(ulong.MaxValue) : Spread(lanes >> firstLane);

        [MethodImpl(Separate)]
        private static W Spread(ulong bits)
        {
            V flags = default;
            for (int lane = 0; lane < Width; lane++)
            {
                LaneMemory<T>.Real(ref flags, lane) = T.CreateTruncating((int)(bits >> lane) & 1);
            }

            return L.Less(Zero, flags);
        }

        /// <summary>From now on, the lanes' steps have no length.</summary>
        [MethodImpl(Separate)]
        private void Hold(ulong lanes)
        {
            for (int lane = 0; lane < memory.Lanes; lane += Width)
            {
                PathState* path = memory.PathOf(lane);
                if (BitsOf(lanes, lane) != 0)
                {
                    path->Gap = L.Select(path->AtStop, Zero, path->Gap);
                }
            }
        }

        private void Lose(int lane, int stop, int firstPlace, List<PathFault> failures)
        {
            if (memory.TakeSignals(lane) is var signals and not PathSignal.Hit)
            {
                double stopTime = stops[stop].Time,
                    left = double.CreateTruncating(LaneMemory<T>.Real(ref memory.PathOf(lane)->Left, lane));
                signals = signals == PathSignal.None ? PathSignal.Runaway : signals;
                failures.Add(
                    new PathFault(
                        signals,
                        0,
                        firstPlace + lane,
                        Math.Max(stopTime - left, 0),
                        stopTime,
                        memory.ReadSlots(lane, bound.LastingSlots)
                    )
                );
            }

            memory.Clear(lane);
        }
    }
}

using System.Numerics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Compilation;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Some vectors of a filter's particles, which go from stop to stop together and never leave their lanes.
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

        /// <summary>
        /// By vector, each lane's generator as it was when the lane arrived. While it waits it draws numbers too, and
        /// how many depends on its neighbours.
        /// </summary>
        private readonly Xoshiro[] generators = new Xoshiro[LaneMemory<T>.MostLanes / Width];

        /// <summary>The equations keep their step from one stop to the next. Other methods start afresh.</summary>
        private readonly bool keepsStep = !bound.Program.Spec.Scheme.IsStochastic;

        public int Lanes => memory.Lanes;

        /// <summary>The lanes whose particles have weight.</summary>
        public ulong Live { get; set; }

        private static int Width
        {
            [MethodImpl(Inline)]
            get => LaneMemory<T>.Width;
        }

        /// <summary>A lane's first slot. The others follow a vector apart.</summary>
        [MethodImpl(Inline)]
        public T* ColumnOf(int lane) => (T*)memory.SlotsOf(lane) + (lane & (Width - 1));

        [MethodImpl(Separate)]
        public void Start(int lane, double[]? values, StreamSeed seed)
        {
            if (values is null)
            {
                memory.Clear(lane);
            }

            memory.Fill(lane, values, seed);
            generators[lane / Width] = memory.PathOf(lane)->Random;
            Live |= values is null ? 0 : 1UL << lane;
        }

        /// <param name="stop">The stop to reach.</param>
        /// <param name="firstPlace">The place of the first lane.</param>
        /// <param name="failures">Is given the particles that fail.</param>
        /// <param name="cancellation">Stops the work with an exception.</param>
        [MethodImpl(Separate)]
        public void Advance(int stop, int firstPlace, List<PathFault> failures, CancellationToken cancellation)
        {
            HeadFor(stop);
            ulong busy = Live;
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
                if (done != 0)
                {
                    Retire(done, lost, stop, firstPlace, failures);
                    busy &= ~done;
                }
            }
        }

        /// <summary>Adds each lane's log density to its log weight.</summary>
        [MethodImpl(Separate)]
        public void Weigh(int stop, T* logWeights)
        {
            V time = L.Of(bound.Plan.Timeline.Stops[stop].Time);
            for (int lane = 0; lane < Lanes; lane += Width)
            {
                V sum = Zero - Infinity;
                if (BitsOf(Live, lane) != 0)
                {
                    TModel model = Unsafe.BitCast<nint, TModel>((nint)memory.SlotsOf(lane));
                    model.SetTime(time);
                    model.ComputeOutputs(L.Word(ulong.MaxValue));
                    sum = L.Select(
                        MaskOf(Live, lane),
                        Unsafe.ReadUnaligned<V>(logWeights + lane) + memory.SlotsOf(lane)[Weighing.TotalRow],
                        sum
                    );
                }

                Unsafe.WriteUnaligned(logWeights + lane, sum);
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

        [MethodImpl(Separate)]
        private void HeadFor(int stop)
        {
            ((double time, double gap), double[] data) = (bound.Plan.Timeline.Stops[stop], course.Data[stop]);
            int firstDataRow = course.Weighing.FirstDataRow;
            for (int lane = 0; lane < Lanes; lane += Width)
            {
                PathState* path = memory.PathOf(lane);
                (W live, V window) = (MaskOf(Live, lane), keepsStep ? path->Window : Zero);
                *path = default;
                path->Random = generators[lane / Width];
                path->Gap = L.Select(live, L.Of(gap), Zero);
                path->StopTime = L.Select(live, L.Of(time), Zero);
                path->Window = window;
                path->Watching = live;
                for (int k = 0; k < data.Length; k++)
                {
                    memory.SlotsOf(lane)[firstDataRow + k] = L.Of(data[k]);
                }
            }
        }

        /// <summary>From now on, the lanes' steps have no length.</summary>
        [MethodImpl(Separate)]
        private void Retire(ulong lanes, ulong lost, int stop, int firstPlace, List<PathFault> failures)
        {
            for (int lane = 0; lane < Lanes; lane += Width)
            {
                if (BitsOf(lanes, lane) != 0)
                {
                    PathState* path = memory.PathOf(lane);
                    W mask = MaskOf(lanes, lane);
                    generators[lane / Width].Adopt(ref path->Random, mask);
                    path->Gap = L.Select(mask, Zero, path->Gap);
                }
            }

            for (Live &= ~lost; lost != 0; lost &= lost - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lost);
                if (memory.TakeSignals(lane) is var signals and not PathSignal.Hit)
                {
                    double stopTime = bound.Plan.Timeline.Stops[stop].Time,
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
}

using System.Numerics;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Takes each half of a step for all busy vectors in turn, which hides each one's latency.</summary>
    internal static unsafe class VectorStepper<TLanes, T, TModel, TMethod>
        where TLanes : IVectorLanes<V, W>
        where T : unmanaged, IFloatingPointIeee754<T>
        where TModel : struct, IModel
        where TMethod : struct, IMethod<TModel>
    {
        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        public static void Audit(in LaneMemory<T> memory)
        {
            for (int first = 0; first < memory.Lanes; first += LaneMemory<T>.Width)
            {
                TModel model = ModelOf((V*)memory.PathOf(first));
                TMethod.Audit(ref model, ref *memory.PathOf(first));
            }
        }

        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        public static void Begin(in LaneMemory<T> memory, ulong busy)
        {
            ulong allBusy = busy;
            for (V* vector = memory.Start; busy != 0; busy >>= LaneMemory<T>.Width, vector += memory.Stride)
            {
                if ((busy & LaneMemory<T>.OneVector) != 0)
                {
                    TModel model = ModelOf(vector);
                    Stepper<TModel, TMethod>.Begin(ref model, ref *(PathState*)vector);
                }
            }

            for (int turn = 0; turn < TMethod.Turns; turn++)
            {
                Turn(memory, allBusy);
            }
        }

        /// <summary>Returns the lanes that are at a stop, and those that signal.</summary>
        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        public static (ulong Stopped, ulong Signalling) Finish(in LaneMemory<T> memory, ulong busy)
        {
            (ulong stopped, ulong signalling, int first) = (0, 0, 0);
            for (V* vector = memory.Start; busy != 0; busy >>= LaneMemory<T>.Width, vector += memory.Stride)
            {
                if ((busy & LaneMemory<T>.OneVector) != 0)
                {
                    TModel model = ModelOf(vector);
                    W atStop = Stepper<TModel, TMethod>.Finish(ref model, ref *(PathState*)vector);

                    stopped |= (ulong)TLanes.Bits(atStop) << first;
                    signalling |= (ulong)TLanes.Bits(~L.IsZero(((PathState*)vector)->Signals)) << first;

                    // The particles of a filter wait for each other at a stop, and are then weighed once.
                    if (TModel.HasComputedOutputs && !TModel.IsFiltered && ((stopped >> first) & busy) != 0)
                    {
                        ComputeOutputs(vector);
                    }
                }

                first += LaneMemory<T>.Width;
            }

            return (stopped, signalling);
        }

        [MethodImpl(Apart)]
        private static void Turn(in LaneMemory<T> memory, ulong busy)
        {
            for (V* vector = memory.Start; busy != 0; busy >>= LaneMemory<T>.Width, vector += memory.Stride)
            {
                if ((busy & LaneMemory<T>.OneVector) != 0)
                {
                    TModel model = ModelOf(vector);
                    TMethod.Turn(ref model, ref *(PathState*)vector);
                }
            }
        }

        [MethodImpl(Apart)]
        private static void ComputeOutputs(V* vector)
        {
            TModel model = ModelOf(vector);
            Stepper<TModel, TMethod>.ComputeOutputs(ref model, ref *(PathState*)vector, ((PathState*)vector)->AtStop);
        }

        [MethodImpl(Inline)]
        private static TModel ModelOf(V* vector) =>
            Unsafe.BitCast<nint, TModel>((nint)(vector + LaneMemory<T>.VectorsBeforeSlots));
    }
}

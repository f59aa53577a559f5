using System.Numerics;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Copies out the variables of the lanes that are at a stop, and sends them on to the next.</summary>
    internal sealed unsafe class StopRecorder<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private const int Row = OutputBuffer<T>.Row;

        private readonly LaneMemory<T> memory;
        private readonly Stop[] stops;
        private readonly int outputCount;
        private readonly AlignedBuffer<Cursor> cursorMemory = new(LaneMemory<T>.MostLanes);
        private readonly Cursor* cursors;

        /// <summary>
        /// For each stop, whether the gap after it is the same as the one before, so that only the cursor moves.
        /// </summary>
        private readonly bool[] keepsGap;

        /// <summary>Only a model that reads the time is told it at each stop.</summary>
        private readonly T[]? stopTimes;

        public StopRecorder(RunPlan plan, KernelProgram program, LaneMemory<T> memory)
        {
            (this.memory, stops, outputCount) = (memory, plan.Timeline.Stops, program.OutputCount);
            cursors = cursorMemory.Start;
            keepsGap = [.. stops.Select((stop, k) => k + 1 < stops.Length && stops[k + 1].Gap == stop.Gap)];
            stopTimes = program.UsesTime ? [.. stops.Select(stop => T.CreateTruncating(stop.Time)), T.Zero] : null;
            Outputs = new OutputBuffer<T>(plan);
        }

        public OutputBuffer<T> Outputs { get; }

        private static int Width
        {
            [MethodImpl(Inline)]
            get => LaneMemory<T>.Width;
        }

        /// <summary>The index of the stop that a lane is heading for.</summary>
        [MethodImpl(Inline)]
        public int NextStop(int lane) => cursors[lane].Stop;

        /// <summary>Points a lane at the outputs of the batch's n-th path.</summary>
        [MethodImpl(Inline)]
        public void Start(int lane, int place) =>
            cursors[lane] = new Cursor
            {
                Source = (T*)memory.SlotsOf(lane) + (lane & (Width - 1)),
                Target = Outputs.OffsetOf(place),
            };

        /// <summary>Returns the lanes whose stop was their last.</summary>
        [MethodImpl(Separate | MethodImplOptions.NoInlining)]
        public ulong Record(ulong lanes)
        {
            lanes = RecordWholeVectors(lanes);
            for (ulong rest = stopTimes is null ? 0 : lanes; rest != 0; rest &= rest - 1)
            {
                int lane = BitOperations.TrailingZeroCount(rest);
                LaneMemory<T>.Real(ref memory.PathOf(lane)->StopTime, lane) = stopTimes![cursors[lane].Stop + 1];
            }

            T* rows = Outputs.Start;
            nint span = Row * outputCount;
            ulong newGaps = 0;
            ref bool keeps = ref keepsGap[0];
            for (Cursor* all = cursors; lanes != 0; lanes &= lanes - 1)
            {
                Cursor* cursor = all + BitOperations.TrailingZeroCount(lanes);
                T* source = cursor->Source,
                    target = rows + cursor->Target;
                cursor->Target += (int)span;
                if (!Unsafe.Add(ref keeps, cursor->Stop++))
                {
                    newGaps |= lanes & ~(lanes - 1);
                }

                for (T* end = target + span; target != end; target += Row, source += Width)
                {
                    *target = *source;
                }
            }

            return newGaps == 0 ? 0 : SetGaps(newGaps);
        }

        /// <summary>
        /// Under a fixed step, a vector's paths are neighbours and stop together. Returns the lanes that did not.
        /// </summary>
        [MethodImpl(Inline)]
        private ulong RecordWholeVectors(ulong lanes)
        {
            // Adding one to a vector's lower bits carries into its top bit only if all are set.
            ulong lowest = ulong.MaxValue / LaneMemory<T>.OneVector,
                top = lowest << (Width - 1);
            ulong whole = Width == 1 ? 0 : lanes & ((lanes & ~top) + lowest) & top;
            for (; whole != 0; whole &= whole - 1)
            {
                int first = BitOperations.TrailingZeroCount(whole) + 1 - Width;
                if (AreInStep(first))
                {
                    Cursor lead = cursors[first];
                    V* outputs = memory.SlotsOf(first);
                    T* rows = Outputs.Start;
                    for (int output = 0; output < outputCount; output++, lead.Target += Row)
                    {
                        Unsafe.WriteUnaligned(rows + lead.Target, outputs[output]);
                    }

                    if (stopTimes is not null)
                    {
                        memory.PathOf(first)->StopTime = L.Of(double.CreateTruncating(stopTimes[lead.Stop + 1]));
                    }

                    for (int lane = 0; lane < Width; lane++)
                    {
                        (cursors[first + lane].Target, cursors[first + lane].Stop) = (
                            lead.Target + lane,
                            lead.Stop + 1
                        );
                    }

                    lanes &= ~(LaneMemory<T>.OneVector << first);
                }
            }

            return lanes;
        }

        [MethodImpl(Inline)]
        private bool AreInStep(int first)
        {
            Cursor lead = cursors[first];
            for (int lane = 1; lane < Width; lane++)
            {
                if (cursors[first + lane].Target != lead.Target + lane || cursors[first + lane].Stop != lead.Stop)
                {
                    return false;
                }
            }

            return keepsGap[lead.Stop];
        }

        /// <summary>
        /// Sets the lanes' clocks for the stops that their cursors have moved to, and returns those that have none.
        /// </summary>
        [MethodImpl(Separate)]
        private ulong SetGaps(ulong lanes)
        {
            ulong ended = 0;
            for (; lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes);
                if (cursors[lane].Stop == stops.Length)
                {
                    ended |= 1UL << lane;
                }
                else
                {
                    LaneMemory<T>.Real(ref memory.PathOf(lane)->Gap, lane) = T.CreateTruncating(
                        stops[cursors[lane].Stop].Gap
                    );
                }
            }

            return ended;
        }

        private struct Cursor
        {
            /// <summary>The lane's first output.</summary>
            public T* Source;

            /// <summary>Where in the output buffer the lane's next values go.</summary>
            public int Target;

            public int Stop;
        }
    }
}

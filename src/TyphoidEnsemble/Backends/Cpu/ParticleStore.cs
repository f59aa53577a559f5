using System.Numerics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Compilation;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// The lasting slots of a filter's particles between stops, vector after vector. Particles that all fit in the block's
    /// memory simply stay there.
    /// </summary>
    internal sealed unsafe class ParticleStore<T>(BoundProgram bound, LaneMemory<T> memory)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly int rows = bound.LastingSlots,
            firstState = bound.Program.OutputCount,
            firstConstant = bound.Program.FirstConstant;

        private AlignedBuffer<V> slots = new(1);
        private AlignedBuffer<Xoshiro> streams = new(1);
        private int roomForVectors,
            stride;
        private V* first;

        private static int Width
        {
            [MethodImpl(Inline)]
            get => LaneMemory<T>.Width;
        }

        private bool IsInBlock => first == memory.SlotsOf(0);

        public void Reserve(int blocks)
        {
            int vectors = blocks * memory.Lanes / Width;
            if (roomForVectors < vectors)
            {
                (slots, streams, roomForVectors) = (new((long)vectors * rows), new(vectors), vectors);
            }

            first = blocks == 1 ? memory.SlotsOf(0) : slots.Start;
            stride = blocks == 1 ? memory.Stride : rows;
        }

        [MethodImpl(Inline)]
        public Xoshiro* StreamsAt(int place) => streams.Start + ((uint)place / (uint)Width);

        /// <summary>Gives some places in a row one start, or zeros.</summary>
        [MethodImpl(Separate)]
        public void Fill(int firstPlace, int count, double[]? start)
        {
            for (int place = firstPlace, end = firstPlace + count; place < end; )
            {
                int run = Math.Min(Width - (place & (Width - 1)), end - place);
                T* column = ColumnOf(place);
                for (int row = 0; row < rows; row++)
                {
                    T value = Held(start is null ? 0 : start[row]);
                    for (int lane = 0; lane < run; lane++)
                    {
                        column[(row * Width) + lane] = value;
                    }
                }

                place += run;
            }
        }

        [MethodImpl(Separate)]
        public void SetConstants(int place, double[] start)
        {
            T* column = ColumnOf(place);
            for (int row = firstConstant; row < rows; row++)
            {
                column[row * Width] = Held(start[row]);
            }
        }

        [MethodImpl(Inline)]
        public void Seed(int place, StreamSeed seed) => LaneMemory<T>.Seed(ref *StreamsAt(place), place, seed);

        /// <summary>Brings a block's particles into the working memory.</summary>
        [MethodImpl(Inline)]
        public void Load(int firstPlace) =>
            Move(VectorOf(firstPlace), stride, memory.SlotsOf(0), memory.Stride, firstState, rows);

        /// <summary>Takes back what may have changed, and the outputs if anything will read them.</summary>
        [MethodImpl(Inline)]
        public void Save(int firstPlace, bool withOutputs, bool withConstants) =>
            Move(
                memory.SlotsOf(0),
                memory.Stride,
                VectorOf(firstPlace),
                stride,
                withOutputs ? 0 : firstState,
                withConstants ? rows : firstConstant
            );

        [MethodImpl(Inline)]
        public void Copy(int parent, int child, bool withConstants)
        {
            T* source = ColumnOf(parent),
                target = ColumnOf(child);
            for (
                int at = firstState * Width, end = (withConstants ? rows : firstConstant) * Width;
                at < end;
                at += Width
            )
            {
                target[at] = source[at];
            }
        }

        /// <summary>A view of some rows, which holds until the particles next move or are weighed.</summary>
        public ISnapshot View(Range range) => new Rows(this, range.GetOffsetAndLength(rows));

        [MethodImpl(Inline)]
        private static T Held(double value) => T.CreateTruncating(L.IsSingle ? KernelProgram.ToSingle(value) : value);

        [MethodImpl(Inline)]
        private V* VectorOf(int place) => first + ((long)((uint)place / (uint)Width) * stride);

        [MethodImpl(Inline)]
        private T* ColumnOf(int place) => (T*)VectorOf(place) + (place & (Width - 1));

        [MethodImpl(Separate)]
        private void Move(V* source, int sourceStride, V* target, int targetStride, int firstRow, int endRow)
        {
            for (
                int lane = IsInBlock ? memory.Lanes : 0;
                lane < memory.Lanes;
                lane += Width, source += sourceStride, target += targetStride
            )
            {
                for (int row = firstRow; row < endRow; row++)
                {
                    target[row] = source[row];
                }
            }
        }

        private sealed class Rows(ParticleStore<T> store, (int First, int Count) range) : ISnapshot
        {
            [MethodImpl(Separate)]
            public void CopyTo(int place, Span<double> column)
            {
                T* source = store.ColumnOf(place);
                for (int row = range.First; row < range.First + range.Count; row++)
                {
                    column[row] = double.CreateTruncating(source[row * Width]);
                }
            }
        }
    }
}

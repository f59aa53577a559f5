using System.Numerics;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// The vectors that one core works on. Each is a path state, the address of the series' table, and a model's slots.
    /// Lanes are numbered through all of them.
    /// </summary>
    internal readonly unsafe struct LaneMemory<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public const int MostLanes = 64;

        private const int FirstLevelCacheBytes = 24 << 10;

        private readonly AlignedBuffer<V> buffer;

        /// <summary>The kernel knows only its address, so it is kept alive here.</summary>
        private readonly SeriesTable series;

        public LaneMemory(int slots, SeriesTable series)
        {
            this.series = series;
            Stride = VectorsBeforeSlots + slots;
            Lanes = Width * Math.Clamp(FirstLevelCacheBytes / (Stride * sizeof(V)), 1, MostLanes / Width);
            buffer = new AlignedBuffer<V>((long)Lanes / Width * Stride);
            Start = buffer.Start;
            for (int lane = 0; lane < Lanes; lane++)
            {
                *(nint*)((byte*)SlotsOf(lane) - PointerStorage.TableAddressBytes) = this.series.Address;
                Clear(lane);
            }
        }

        /// <summary>The lanes of one vector.</summary>
        public static int Width
        {
            [MethodImpl(Inline)]
            get => sizeof(V) / sizeof(T);
        }

        /// <summary>A bit for each lane of the first vector.</summary>
        public static ulong OneVector
        {
            [MethodImpl(Inline)]
            get => (1UL << Width) - 1;
        }

        public static int VectorsBeforeSlots
        {
            [MethodImpl(Inline)]
            get => PathVectors + ((PointerStorage.TableAddressBytes + sizeof(V) - 1) / sizeof(V));
        }

        public V* Start { get; }

        public int Stride { get; }

        public int Lanes { get; }

        private static int PathVectors
        {
            [MethodImpl(Inline)]
            get => sizeof(PathState) / sizeof(V);
        }

        /// <summary>One lane's value in a vector.</summary>
        [MethodImpl(Inline)]
        public static ref T Real(ref V vector, int lane) =>
            ref Unsafe.Add(ref Unsafe.As<V, T>(ref vector), lane & (Width - 1));

        [MethodImpl(Inline)]
        public PathState* PathOf(int lane) => (PathState*)(Start + ((uint)lane / (uint)Width * Stride));

        [MethodImpl(Inline)]
        public V* SlotsOf(int lane) => (V*)PathOf(lane) + VectorsBeforeSlots;

        /// <summary>Puts a new path in a lane.</summary>
        [MethodImpl(Inline)]
        public void Fill(int lane, ReadOnlySpan<double> slots, StreamSeed seed)
        {
            PathState* path = PathOf(lane);
            for (int field = 0; field < PathVectors; field++)
            {
                Real(ref ((V*)path)[field], lane) = T.Zero;
            }

            for (int slot = 0; slot < slots.Length; slot++)
            {
                Real(ref ((V*)path)[VectorsBeforeSlots + slot], lane) = T.CreateTruncating(
                    L.IsSingle ? KernelProgram.ToSingle(slots[slot]) : slots[slot]
                );
            }

            Seed(ref path->Random, lane, seed);
            SetWord(ref path->Watching, lane, ulong.MaxValue);
        }

        [MethodImpl(Inline)]
        public static void Seed(ref Xoshiro random, int lane, StreamSeed seed)
        {
            SetWord(ref random.S0, lane, seed.S0);
            SetWord(ref random.S1, lane, seed.S1);
            SetWord(ref random.S2, lane, seed.S2);
            SetWord(ref random.S3, lane, seed.S3);
        }

        /// <summary>An idle lane stays at a stop, so its steps have no length and cannot hold up its vector.</summary>
        [MethodImpl(Inline)]
        public void Idle(int lane) => Real(ref PathOf(lane)->Left, lane) = Real(ref PathOf(lane)->Gap, lane) = T.Zero;

        /// <summary>Reads and clears a lane's signals.</summary>
        [MethodImpl(Inline)]
        public PathSignal TakeSignals(int lane)
        {
            ref W signals = ref PathOf(lane)->Signals;
            var taken = (PathSignal)Unsafe.As<T, uint>(ref Real(ref Unsafe.As<W, V>(ref signals), lane));
            SetWord(ref signals, lane, 0);
            return taken;
        }

        /// <summary>
        /// Leaves a lane with no path and all its slots at zero. Such a lane still steps with its vector, so its generator gets
        /// a seed: from a state of zeros it would never end a rejection loop.
        /// </summary>
        public void Clear(int lane)
        {
            Fill(lane, [], StreamSeed.Of(0, lane, L.IsSingle));
            SetWord(ref PathOf(lane)->Watching, lane, 0);
            for (int slot = 0; slot < Stride - VectorsBeforeSlots; slot++)
            {
                Real(ref SlotsOf(lane)[slot], lane) = T.Zero;
            }
        }

        [MethodImpl(Separate)]
        public void ReadSlots(int lane, Span<double> slots)
        {
            V* vectors = SlotsOf(lane);
            for (int slot = 0; slot < slots.Length; slot++)
            {
                slots[slot] = double.CreateTruncating(Real(ref vectors[slot], lane));
            }
        }

        public double[] ReadSlots(int lane, int count)
        {
            var slots = new double[count];
            ReadSlots(lane, slots);
            return slots;
        }

        [MethodImpl(Inline)]
        private static void SetWord(ref W vector, int lane, ulong value) =>
            Real(ref Unsafe.As<W, V>(ref vector), lane) = L.IsSingle
                ? Unsafe.BitCast<uint, T>((uint)value)
                : Unsafe.BitCast<ulong, T>(value);
    }
}

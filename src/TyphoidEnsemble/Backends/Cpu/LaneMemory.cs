using System.Numerics;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Compilation;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// The vectors that one core works on, each a path state followed by a model's slots. Lanes are numbered through
    /// all of them.
    /// </summary>
    internal readonly unsafe struct LaneMemory<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public const int MostLanes = 64;

        private const int FirstLevelCacheBytes = 24 << 10;

        private readonly AlignedBuffer<V> buffer;

        public LaneMemory(int slots)
        {
            Stride = PathVectors + slots;
            Lanes = Width * Math.Clamp(FirstLevelCacheBytes / (Stride * sizeof(V)), 1, MostLanes / Width);
            buffer = new AlignedBuffer<V>((long)Lanes / Width * Stride);
            Start = buffer.Start;

            // A lane without a path still steps. From a state of zeros its generator would never end a rejection loop.
            for (int lane = 0; lane < Lanes; lane++)
            {
                Fill(lane, [], StreamSeed.Of(0, lane, L.IsSingle));
                SetWord(ref PathOf(lane)->Watching, lane, 0);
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

        public static int PathVectors
        {
            [MethodImpl(Inline)]
            get => sizeof(PathState) / sizeof(V);
        }

        public V* Start { get; }

        public int Stride { get; }

        public int Lanes { get; }

        /// <summary>One lane's value in a vector.</summary>
        [MethodImpl(Inline)]
        public static ref T Real(ref V vector, int lane) =>
            ref Unsafe.Add(ref Unsafe.As<V, T>(ref vector), lane & (Width - 1));

        [MethodImpl(Inline)]
        public PathState* PathOf(int lane) => (PathState*)(Start + ((uint)lane / (uint)Width * Stride));

        [MethodImpl(Inline)]
        public V* SlotsOf(int lane) => (V*)PathOf(lane) + PathVectors;

        /// <summary>Puts a new path in a lane.</summary>
        [MethodImpl(Inline)]
        public void Fill(int lane, double[] slots, StreamSeed seed)
        {
            PathState* path = PathOf(lane);
            for (int field = 0; field < PathVectors; field++)
            {
                Real(ref ((V*)path)[field], lane) = T.Zero;
            }

            for (int slot = 0; slot < slots.Length; slot++)
            {
                Real(ref ((V*)path)[PathVectors + slot], lane) = T.CreateTruncating(
                    L.IsSingle ? KernelProgram.ToSingle(slots[slot]) : slots[slot]
                );
            }

            SetWord(ref path->Random.S0, lane, seed.S0);
            SetWord(ref path->Random.S1, lane, seed.S1);
            SetWord(ref path->Random.S2, lane, seed.S2);
            SetWord(ref path->Random.S3, lane, seed.S3);
            SetWord(ref path->Watching, lane, ulong.MaxValue);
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

        public double[] ReadSlots(int lane, int count)
        {
            var slots = new double[count];
            for (int slot = 0; slot < count; slot++)
            {
                slots[slot] = double.CreateTruncating(Real(ref SlotsOf(lane)[slot], lane));
            }

            return slots;
        }

        [MethodImpl(Inline)]
        private static void SetWord(ref W vector, int lane, ulong value) =>
            Real(ref Unsafe.As<W, V>(ref vector), lane) = L.IsSingle
                ? Unsafe.BitCast<uint, T>((uint)value)
                : Unsafe.BitCast<ulong, T>(value);
    }
}

using ILGPU;

namespace TyphoidEnsemble.Kernels;

/// <summary>A population in crowds of equal size. One thread counts each chunk of a crowd.</summary>
internal struct SieveShape
{
    private const int ChunkSize = 512;

    public int Places,
        CrowdSize,
        Stops,
        LevelRow,
        GoalRow,
        FirstProgressRow;

    /// <summary>1 for yes, and 0 for no.</summary>
    public int IsGoalFinite,
        HasAncestors;

    public readonly int ChunksOfCrowd => (CrowdSize + ChunkSize - 1) / ChunkSize;

    public readonly int StartOf(int chunk) => (chunk / ChunksOfCrowd * CrowdSize) + (chunk % ChunksOfCrowd * ChunkSize);
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>Counts and clones the paths that have reached a level. The paths are held row after row.</summary>
    internal static class SieveKernels<TLane>
        where TLane : IScalarLane<V, W>
    {
        public static void SetGoal(Index1D place, SieveShape shape, ArrayView<V> paths, V goal)
        {
            paths[(shape.GoalRow * shape.Places) + place] = goal;
            uint others = SignalsOf(shape, paths, place) & ~(uint)PathSignal.Level;
            paths[ProgressAt(shape, ProgressRows.Signals, place)] = L.ToReal(
                L.Word(IsAtGoal(shape, paths, place) ? others | (uint)PathSignal.Level : others)
            );
        }

        public static void CountPassed(Index1D chunk, SieveShape shape, ArrayView<V> paths, ArrayView<int> counts)
        {
            int count = 0;
            for (int place = shape.StartOf(chunk); place < shape.StartOf(chunk + 1); place++)
            {
                count += HasPassed(shape, paths, place) ? 1 : 0;
            }

            counts[chunk] = count;
        }

        /// <summary>
        /// Lists their places in order. The firsts are, by chunk, the number that have passed before it.
        /// </summary>
        public static void ListPassed(
            Index1D chunk,
            SieveShape shape,
            ArrayView<V> paths,
            ArrayView<int> firsts,
            ArrayView<int> passed
        )
        {
            int rank = firsts[chunk];
            for (int place = shape.StartOf(chunk); place < shape.StartOf(chunk + 1); place++)
            {
                if (HasPassed(shape, paths, place))
                {
                    passed[rank++] = place;
                }
            }
        }

        public static void ChooseParents(
            Index1D place,
            SieveShape shape,
            ArrayView<int> firsts,
            ArrayView<int> offsets,
            ArrayView<int> passed,
            ArrayView<int> parents,
            ArrayView<int> earlierAncestors,
            ArrayView<int> ancestors
        )
        {
            int crowd = place / shape.CrowdSize,
                first = firsts[crowd * shape.ChunksOfCrowd],
                count = firsts[(crowd + 1) * shape.ChunksOfCrowd] - first;
            long position = offsets[crowd] + ((long)(place.X - (crowd * shape.CrowdSize)) * count);
            int parent = count == 0 ? place : passed[first + (int)(position / shape.CrowdSize)];
            parents[place] = parent;
            ancestors[place] = shape.HasAncestors == 0 ? parent : earlierAncestors[parent];
        }

        public static void CountHits(Index1D place, SieveShape shape, ArrayView<V> paths, ArrayView<int> hits)
        {
            if (HasHit(shape, paths, place))
            {
                int stop = (int)TLane.Truncate(L.Max(paths[ProgressAt(shape, ProgressRows.Stop, place)], Zero));
                Atomic.Add(ref hits[(place / shape.CrowdSize * shape.Stops) + stop], 1);
            }
        }

        [MethodImpl(Inline)]
        private static int ProgressAt(SieveShape shape, int row, int place) =>
            ((shape.FirstProgressRow + row) * shape.Places) + place;

        [MethodImpl(Inline)]
        private static uint SignalsOf(SieveShape shape, ArrayView<V> paths, int place) =>
            (uint)(int)TLane.Truncate(paths[ProgressAt(shape, ProgressRows.Signals, place)]);

        [MethodImpl(Inline)]
        private static bool HasHit(SieveShape shape, ArrayView<V> paths, int place) =>
            (SignalsOf(shape, paths, place) & (uint)PathSignal.Hit) != 0;

        [MethodImpl(Inline)]
        private static bool IsAtGoal(SieveShape shape, ArrayView<V> paths, int place) =>
            shape.IsGoalFinite != 0
            && L.Any(
                L.LessOrEqual(
                    paths[(shape.GoalRow * shape.Places) + place],
                    paths[(shape.LevelRow * shape.Places) + place]
                )
            );

        [MethodImpl(Inline)]
        private static bool HasPassed(SieveShape shape, ArrayView<V> paths, int place) =>
            HasHit(shape, paths, place) || IsAtGoal(shape, paths, place);
    }
}

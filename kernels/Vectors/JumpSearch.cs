using System.Numerics;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// <see cref="IJumpModel.Fire"/> for a CPU and many transitions. It counts the running sums that the target has
    /// passed, and each lane then changes its own few counts, where vector code would pass over every change.
    /// </summary>
    internal static unsafe class JumpSearch
    {
        /// <summary>
        /// The table has the position of the sums, their count and the changes in a row. Then come a row for each
        /// transition and one for none, in which a change is a position and the bits of a float.
        /// </summary>
        [MethodImpl(Apart)]
        public static void Fire(V target, V* slots, int* table)
        {
            // A mask is −1, so this counts down from the last row.
            W row = L.Word((ulong)table[1]);
            V* sums = slots + table[0],
                end = sums + table[1];
            for (; sums + 4 <= end; sums += 4)
            {
                row +=
                    L.Less(target, sums[0])
                    + L.Less(target, sums[1])
                    + (L.Less(target, sums[2]) + L.Less(target, sums[3]));
            }
            for (; sums < end; sums++)
            {
                row += L.Less(target, *sums);
            }

            W places = row * L.Word((ulong)(2 * table[2]));
            if (L.IsSingle)
            {
                Change((float*)slots, (uint*)&places, table + 3, 2 * table[2]);
            }
            else
            {
                Change((double*)slots, (ulong*)&places, table + 3, 2 * table[2]);
            }
        }

        [MethodImpl(Inline)]
        private static void Change<T, U>(T* slots, U* places, int* rows, int rowLength)
            where T : unmanaged, IFloatingPointIeee754<T>
            where U : unmanaged, IBinaryInteger<U>
        {
            nint width = sizeof(V) / sizeof(T);
            for (int* end = rows + rowLength; rows < end; rows += 2)
            {
                for (nint lane = 0; lane < width; lane++)
                {
                    int* change = rows + nuint.CreateTruncating(places[lane]);
                    slots[(*change * width) + lane] += T.CreateTruncating(*(float*)(change + 1));
                }
            }
        }
    }
}

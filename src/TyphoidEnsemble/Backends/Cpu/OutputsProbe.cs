using System.Numerics;
using TyphoidEnsemble.Compilation;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Works out a model's outputs at one state with the CPU's own vector code, as the truth for a device.
    /// </summary>
    internal static unsafe class OutputsProbe<T, TModel>
        where T : unmanaged, IFloatingPointIeee754<T>
        where TModel : struct, IModel
    {
        public static double[][] Run(double[][] starts, int slots, int outputs)
        {
            var memory = new LaneMemory<T>(slots, new SeriesTable([], 0));
            TModel model = Unsafe.BitCast<nint, TModel>((nint)memory.SlotsOf(0));
            return Array.ConvertAll(starts, start =>
            {
                memory.Fill(0, start, default);
                model.ComputeOutputs(L.Word(0));
                return memory.ReadSlots(0, outputs);
            });
        }
    }
}

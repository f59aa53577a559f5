using ILGPU;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Lets a device show how it evaluates expressions: each thread works out a model's outputs at its own state.
    /// </summary>
    internal static class OutputsKernel<TModel>
        where TModel : struct, IModel, IDeviceModel
    {
        /// <summary>The slots come row by row, and the outputs take the place of the first.</summary>
        public static void Run(Index1D thread, int threads, ArrayView<V> slots)
        {
            TModel model = default;
            model.Attach(slots.SubView(thread.X), threads);
            model.LoadEachSlot(slots, thread, threads);
            model.ComputeOutputs(L.Word(0));
            model.StoreEachOutput(slots, thread, threads);
        }
    }
}

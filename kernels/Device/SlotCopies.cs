using ILGPU;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Copies a model's slots from and to device memory, where slot i is at first + i × stride.</summary>
    internal static class SlotCopies<TModel>
        where TModel : struct, IModel, IDeviceModel
    {
        [MethodImpl(Inline)]
        public static void Load(ref TModel model, ArrayView<V> source, int first, int stride)
        {
            model.LoadEachSlot(source, first, stride);
            for (int slot = 0; !TModel.InRegisters && slot < TModel.LastingSlots; slot++)
            {
                LoadOne(ref model, source, first, stride, slot);
            }
        }

        [MethodImpl(Inline)]
        public static void StoreOutputs(ref TModel model, ArrayView<V> target, int first, int stride)
        {
            model.StoreEachOutput(target, first, stride);
            for (int slot = 0; !TModel.InRegisters && slot < TModel.Outputs; slot++)
            {
                StoreOne(ref model, target, first, stride, slot);
            }
        }

        [MethodImpl(Inline)]
        public static void Store(ref TModel model, ArrayView<V> target, int first, int stride)
        {
            model.StoreEachSlot(target, first, stride);
            for (int slot = 0; !TModel.InRegisters && slot < TModel.LastingSlots; slot++)
            {
                StoreOne(ref model, target, first, stride, slot);
            }
        }

        [MethodImpl(Inline)]
        public static void LoadOne(ref TModel model, ArrayView<V> source, int first, int stride, int slot) =>
            model.SetSlot(slot, source[first + (slot * stride)]);

        [MethodImpl(Inline)]
        public static void StoreOne(ref TModel model, ArrayView<V> target, int first, int stride, int slot) =>
            target[first + (slot * stride)] = model.Slot(slot);
    }
}

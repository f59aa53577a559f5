using ILGPU;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Copies a model's slots from and to device memory, where slot i is at first + i × stride.</summary>
    internal static class SlotCopies<TModel>
        where TModel : struct, IModel, IDeviceModel
    {
        /// <summary>The first of the slots that this thread copies, and the distance to its next.</summary>
        private static int FirstOwn
        {
            [MethodImpl(Inline)]
            get => TModel.InTeam ? Team.Member : 0;
        }

        private static int Step
        {
            [MethodImpl(Inline)]
            get => TModel.InTeam ? Team.Size : 1;
        }

        [MethodImpl(Inline)]
        public static void Meet()
        {
            if (TModel.InTeam)
            {
                Team.Meet();
            }
        }

        /// <summary>Brings all slots onto the chip, or takes them back, between launches.</summary>
        [MethodImpl(Inline)]
        public static void Exchange(ref TModel model, ArrayView<V> home, int first, int slots, bool isLeaving)
        {
            Meet();
            for (int slot = FirstOwn; TModel.IsOnChip && slot < slots; slot += Step)
            {
                if (isLeaving)
                {
                    StoreOne(ref model, home, first, 1, slot);
                }
                else
                {
                    LoadOne(ref model, home, first, 1, slot);
                }
            }

            Meet();
        }

        [MethodImpl(Inline)]
        public static void Load(ref TModel model, ArrayView<V> source, int first, int stride)
        {
            Meet();
            model.LoadEachSlot(source, first, stride);
            for (int slot = FirstOwn; !TModel.InRegisters && slot < TModel.LastingSlots; slot += Step)
            {
                LoadOne(ref model, source, first, stride, slot);
            }

            Meet();
        }

        [MethodImpl(Inline)]
        public static void StoreOutputs(ref TModel model, ArrayView<V> target, int first, int stride)
        {
            model.StoreEachOutput(target, first, stride);
            for (int slot = FirstOwn; !TModel.InRegisters && slot < TModel.Outputs; slot += Step)
            {
                StoreOne(ref model, target, first, stride, slot);
            }
        }

        [MethodImpl(Inline)]
        public static void Store(ref TModel model, ArrayView<V> target, int first, int stride)
        {
            model.StoreEachSlot(target, first, stride);
            for (int slot = FirstOwn; !TModel.InRegisters && slot < TModel.LastingSlots; slot += Step)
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

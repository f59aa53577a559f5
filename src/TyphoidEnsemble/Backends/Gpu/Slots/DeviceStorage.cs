using System.Reflection;
using System.Reflection.Emit;
using ILGPU;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu.Slots;

/// <summary>A model's slots on a GPU, and the members through which the path kernel reaches them.</summary>
internal abstract class DeviceStorage : SlotStorage
{
    /// <summary>A thread has 255 registers at most, and the method needs some too.</summary>
    private const int MostRegisterSlots = 180;
    private FieldInfo? numbers,
        indices;

    /// <summary>A call would put the model in local memory.</summary>
    public override MethodImplAttributes PartInlining => MethodImplAttributes.AggressiveInlining;

    public override Type Contract => typeof(Kernel<,,>.IDeviceModel);

    /// <param name="code">The program.</param>
    /// <param name="leastSlotsOfTeam">The size from which a path gets a team, if the device has teams.</param>
    public static DeviceStorage For(KernelCode code, int? leastSlotsOfTeam) =>
        code.SlotCount >= leastSlotsOfTeam && !code.IsScalar ? new TeamStorage()
        : code.SlotCount <= MostRegisterSlots && !code.NeedsMemory ? new RegisterStorage()
        : new GlobalStorage();

    public override void EmitOwn(ILGenerator il, MethodInfo member, KernelCode code)
    {
        if (member.Name == nameof(Kernel<,,>.IDeviceModel.Attach))
        {
            EmitAttach(il);
        }
        else if (member.IsStatic)
        {
            EmitIsOnChip(il);
        }
        else if (member.Name == nameof(Kernel<,,>.IDeviceModel.AttachTables))
        {
            il.Emit(OpCodes.Ldarg_0);
            il.Emit(OpCodes.Ldarg_1);
            il.Emit(OpCodes.Stfld, numbers!);
            il.Emit(OpCodes.Ldarg_0);
            il.Emit(OpCodes.Ldarg_2);
            il.Emit(OpCodes.Stfld, indices!);
        }
        else
        {
            EmitIndexed(il, 0, code.LastingSlots, write: member.ReturnType == typeof(void));
        }
    }

    public override void DefineFields(TypeBuilder type, LaneTypes lanes, KernelCode code)
    {
        numbers = type.DefineField("Numbers", typeof(ArrayView<>).MakeGenericType(lanes.Real), FieldAttributes.Public);
        indices = type.DefineField("Indices", typeof(ArrayView<int>), FieldAttributes.Public);
    }

    public override void EmitLookup(ILGenerator il)
    {
        il.Emit(OpCodes.Conv_I4);
        EmitEntry(il, numbers!);
    }

    public override void EmitIndex(ILGenerator il) => EmitEntry(il, indices!);

    private static void EmitEntry(ILGenerator il, FieldInfo table)
    {
        LocalBuilder index = il.DeclareLocal(typeof(int));
        il.Emit(OpCodes.Stloc, index);
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldflda, table);
        il.Emit(OpCodes.Ldloc, index);
        il.Emit(OpCodes.Call, table.FieldType.GetMethod("get_Item", [typeof(int)])!);
        il.Emit(OpCodes.Ldobj, table.FieldType.GenericTypeArguments[0]);
    }

    protected abstract void EmitAttach(ILGenerator il);

    protected virtual void EmitIsOnChip(ILGenerator il) => il.Emit(OpCodes.Ldc_I4_0);
}

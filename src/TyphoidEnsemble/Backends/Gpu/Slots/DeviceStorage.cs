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

    protected Type Real { get; private set; } = typeof(float);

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
            foreach (
                (OpCode argument, FieldInfo table) in new[] { (OpCodes.Ldarg_1, numbers!), (OpCodes.Ldarg_2, indices!) }
            )
            {
                il.Emit(OpCodes.Ldarg_0);
                il.Emit(argument);
                EmitHandle(il, table == numbers ? Real : typeof(int));
                il.Emit(OpCodes.Stfld, table);
            }
        }
        else
        {
            EmitIndexed(il, 0, code.LastingSlots, write: member.ReturnType == typeof(void));
        }
    }

    public override void DefineFields(TypeBuilder type, LaneTypes lanes, KernelCode code)
    {
        Real = lanes.Real;
        numbers = type.DefineField("Numbers", HandleOf(Real), FieldAttributes.Public);
        indices = type.DefineField("Indices", HandleOf(typeof(int)), FieldAttributes.Public);
    }

    public override void EmitLookup(ILGenerator il)
    {
        il.Emit(OpCodes.Conv_I4);
        EmitEntry(il, numbers!, Real);
    }

    public override void EmitIndex(ILGenerator il) => EmitEntry(il, indices!, typeof(int));

    /// <summary>The type of the field by which the model reaches a table.</summary>
    protected virtual Type HandleOf(Type entry) => typeof(ArrayView<>).MakeGenericType(entry);

    /// <summary>Replaces the view of a table on the stack by the value of that field.</summary>
    protected virtual void EmitHandle(ILGenerator il, Type entry) { }

    /// <summary>Replaces an index on the stack by that entry of a table.</summary>
    protected virtual void EmitEntry(ILGenerator il, FieldInfo table, Type entry)
    {
        LocalBuilder index = il.DeclareLocal(typeof(int));
        il.Emit(OpCodes.Stloc, index);
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldflda, table);
        il.Emit(OpCodes.Ldloc, index);
        il.Emit(OpCodes.Call, table.FieldType.GetMethod("get_Item", [typeof(int)])!);
        il.Emit(OpCodes.Ldobj, entry);
    }

    protected abstract void EmitAttach(ILGenerator il);

    protected virtual void EmitIsOnChip(ILGenerator il) => il.Emit(OpCodes.Ldc_I4_0);
}

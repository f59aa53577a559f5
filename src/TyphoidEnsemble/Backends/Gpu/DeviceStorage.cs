using System.Reflection;
using System.Reflection.Emit;
using ILGPU;
using ILGPU.Util;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>A model's slots on a GPU, and the members through which the path kernel reaches them.</summary>
internal abstract class DeviceStorage : SlotStorage
{
    /// <summary>A thread has 255 registers at most, and the method needs some too.</summary>
    private const int MostRegisterSlots = 128;
    private FieldInfo? numbers,
        indices;

    /// <summary>A call would put the model in local memory.</summary>
    public override MethodImplAttributes PartInlining => MethodImplAttributes.AggressiveInlining;

    public override Type Contract => typeof(Kernel<,,>.IDeviceModel);

    public static DeviceStorage For(KernelCode code) =>
        code.SlotCount <= MostRegisterSlots && !code.NeedsMemory ? new RegisterStorage() : new GlobalStorage();

    public override void EmitOwn(ILGenerator il, MethodInfo member, KernelCode code)
    {
        if (member.Name == nameof(Kernel<,,>.IDeviceModel.Attach))
        {
            EmitAttach(il);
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
}

/// <summary>
/// One field per slot. An index selects among them, which comes to nothing once it is a constant.
/// </summary>
internal sealed class RegisterStorage : DeviceStorage
{
    private FieldInfo[] fields = [];
    private LaneTypes? lanes;

    public override bool SplitsRoutines => false;

    public override bool InRegisters => true;

    public override void DefineFields(TypeBuilder type, LaneTypes lanes, KernelCode code)
    {
        base.DefineFields(type, lanes, code);
        this.lanes = lanes;
        fields =
        [
            .. Enumerable
                .Range(0, code.SlotCount)
                .Select(slot => type.DefineField($"Slot{slot}", lanes.Real, FieldAttributes.Public)),
        ];
    }

    public override Action<int> Begin(ILGenerator il) =>
        position =>
        {
            il.Emit(OpCodes.Ldarg_0);
            il.Emit(OpCodes.Ldflda, fields[position]);
        };

    public override void EmitIndexed(ILGenerator il, int first, int count, bool write)
    {
        MethodInfo select = typeof(Utilities).GetMethod(nameof(Utilities.Select))!.MakeGenericMethod(lanes!.Real);
        if (write)
        {
            for (int i = 0; i < count; i++)
            {
                il.Emit(OpCodes.Ldarg_0);
                EmitIsIndex(il, i);
                il.Emit(OpCodes.Ldarg_2);
                EmitField(il, first + i);
                il.Emit(OpCodes.Call, select);
                il.Emit(OpCodes.Stfld, fields[first + i]);
            }

            return;
        }

        for (int i = 0; i < count; i++)
        {
            EmitIsIndex(il, i);
            EmitField(il, first + i);
        }

        lanes.EmitNumber(il, 0, single: false);
        for (int i = 0; i < count; i++)
        {
            il.Emit(OpCodes.Call, select);
        }
    }

    public override void EmitLoop(ILGenerator il, int width, Action<Action<int>> body) =>
        throw new NotSupportedException("Registers have no addresses.");

    protected override void EmitAttach(ILGenerator il)
    {
        // Registers need no memory.
    }

    private static void EmitIsIndex(ILGenerator il, int index)
    {
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Ldc_I4, index);
        il.Emit(OpCodes.Ceq);
    }

    private void EmitField(ILGenerator il, int position)
    {
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldfld, fields[position]);
    }
}

/// <summary>Slots in device memory, with neighbouring threads' side by side.</summary>
internal sealed class GlobalStorage : DeviceStorage
{
    private FieldInfo? memory,
        stride;
    private MethodInfo? element;
    private Type? real;

    /// <summary>A driver's compiler is slow on long code.</summary>
    public override int LargestTree => 2;

    public override void EmitLoop(ILGenerator il, int width, Action<Action<int>> body)
    {
        (LocalBuilder row, LocalBuilder end) = (il.DeclareLocal(typeof(int)), il.DeclareLocal(typeof(int)));
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Ldc_I4_2);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Stloc, row);
        Plus(il, row, -1);
        EmitIndex(il);
        il.Emit(OpCodes.Stloc, end);
        Repeat(il, row, end, width, () => body(entry => EmitAddress(il, () =>
                {
                    Plus(il, row, entry);
                    EmitIndex(il);
                })));
        il.Emit(OpCodes.Ldloc, end);
    }

    public override void DefineFields(TypeBuilder type, LaneTypes lanes, KernelCode code)
    {
        base.DefineFields(type, lanes, code);
        real = lanes.Real;
        Type view = typeof(ArrayView<>).MakeGenericType(real);
        element = view.GetMethod("get_Item", [typeof(int)]);
        memory = type.DefineField("Memory", view, FieldAttributes.Public);
        stride = type.DefineField("Stride", typeof(int), FieldAttributes.Public);
    }

    public override Action<int> Begin(ILGenerator il) => position => EmitAddress(il, position, plusArgument: false);

    public override void EmitIndexed(ILGenerator il, int first, int count, bool write)
    {
        EmitAddress(il, first, plusArgument: true);
        if (write)
        {
            il.Emit(OpCodes.Ldarg_2);
        }

        il.Emit(write ? OpCodes.Stobj : OpCodes.Ldobj, real!);
    }

    protected override void EmitAttach(ILGenerator il)
    {
        foreach ((OpCode argument, FieldInfo field) in new[] { (OpCodes.Ldarg_1, memory!), (OpCodes.Ldarg_2, stride!) })
        {
            il.Emit(OpCodes.Ldarg_0);
            il.Emit(argument);
            il.Emit(OpCodes.Stfld, field);
        }
    }

    private void EmitAddress(ILGenerator il, int position, bool plusArgument) => EmitAddress(il, () =>
        {
            il.Emit(OpCodes.Ldc_I4, position);
            if (plusArgument)
            {
                il.Emit(OpCodes.Ldarg_1);
                il.Emit(OpCodes.Add);
            }
        });

    private void EmitAddress(ILGenerator il, Action position)
    {
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldflda, memory!);
        position();

        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldfld, stride!);
        il.Emit(OpCodes.Mul);
        il.Emit(OpCodes.Call, element!);
    }
}

using System.Reflection;
using System.Reflection.Emit;
using ILGPU.Util;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;

namespace TyphoidEnsemble.Backends.Gpu.Slots;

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

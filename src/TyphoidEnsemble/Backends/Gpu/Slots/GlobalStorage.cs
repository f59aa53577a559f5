using System.Reflection;
using System.Reflection.Emit;
using ILGPU;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;

namespace TyphoidEnsemble.Backends.Gpu.Slots;

/// <summary>Slots in device memory, with neighbouring threads' side by side.</summary>
internal sealed class GlobalStorage : DeviceStorage
{
    private FieldInfo? memory,
        stride;
    private MethodInfo? element;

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

        Type view = typeof(ArrayView<>).MakeGenericType(Real);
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

        il.Emit(write ? OpCodes.Stobj : OpCodes.Ldobj, Real);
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

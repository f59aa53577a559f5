using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.InteropServices;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Emit;

/// <summary>
/// Slots in an array of vectors. The struct is just the pointer to it. The code holds only while this object does.
/// </summary>
internal sealed class PointerStorage(int slotBytes) : SlotStorage
{
    /// <summary>This many bytes before the slots is the address of the run's <see cref="SeriesTable"/>.</summary>
    public const int TableAddressBytes = 8;

    /// <summary>The address of the table of indices, which is known only after the code is.</summary>
    private readonly nint[] indicesAddress = GC.AllocateArray<nint>(1, pinned: true);
    private int[] indices = [];
    private FieldInfo? pointer;
    private Type? real;
    private MethodInfo? lookup;

    protected override int PositionUnit => slotBytes;

    public override void DefineFields(TypeBuilder type, LaneTypes lanes, KernelCode code)
    {
        pointer = type.DefineField("Slots", typeof(nint), FieldAttributes.Public);
        lookup = lanes
            .Close(typeof(Kernel<,,>.SharedNumbers<>), code.Single ? typeof(float) : typeof(double))
            .GetMethod(nameof(Kernel<,,>.SharedNumbers<>.Gather));
        real = lanes.Real;
    }

    public override void Finish(int[] indices)
    {
        indices.CopyTo(this.indices = GC.AllocateArray<int>(indices.Length + 1, pinned: true), 0);
        indicesAddress[0] = Marshal.UnsafeAddrOfPinnedArrayElement(this.indices, 0);
    }

    public override Action<int> Begin(ILGenerator il)
    {
        LocalBuilder slots = Slots(il);
        return position => Plus(il, slots, position * slotBytes);
    }

    public override void EmitIndexed(ILGenerator il, int first, int count, bool write)
    {
        Begin(il)(first);
        il.Emit(OpCodes.Ldarg_1);
        AddScaled(il, slotBytes);
        if (write)
        {
            il.Emit(OpCodes.Ldarg_2);
        }
        il.Emit(write ? OpCodes.Stobj : OpCodes.Ldobj, real!);
    }

    public override void EmitLookup(ILGenerator il)
    {
        Plus(il, Slots(il), -TableAddressBytes);
        il.Emit(OpCodes.Ldind_I);
        il.Emit(OpCodes.Call, lookup!);
    }

    public override void EmitIndex(ILGenerator il)
    {
        AddressOfIndex(il);
        il.Emit(OpCodes.Ldind_I4);
    }

    public override void EmitLoop(ILGenerator il, int width, Action<Action<int>> body)
    {
        (LocalBuilder slots, LocalBuilder row, LocalBuilder end, LocalBuilder endPlace) = (
            Slots(il),
            il.DeclareLocal(typeof(nint)),
            il.DeclareLocal(typeof(nint)),
            il.DeclareLocal(typeof(int))
        );
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Ldc_I4_2);
        il.Emit(OpCodes.Add);
        AddressOfIndex(il);
        il.Emit(OpCodes.Stloc, row);
        Plus(il, row, -sizeof(int));
        il.Emit(OpCodes.Ldind_I4);
        il.Emit(OpCodes.Stloc, endPlace);
        il.Emit(OpCodes.Ldloc, endPlace);
        AddressOfIndex(il);
        il.Emit(OpCodes.Stloc, end);
        Repeat(il, row, end, width * sizeof(int), () => body(entry =>
            {
                il.Emit(OpCodes.Ldloc, slots);
                Plus(il, row, entry * sizeof(int));
                il.Emit(OpCodes.Ldind_U4);
                il.Emit(OpCodes.Conv_U);
                il.Emit(OpCodes.Add);
            }));
        il.Emit(OpCodes.Ldloc, endPlace);
    }

    private static void AddScaled(ILGenerator il, int bytes)
    {
        il.Emit(OpCodes.Conv_I);
        il.Emit(OpCodes.Ldc_I4, bytes);
        il.Emit(OpCodes.Mul);
        il.Emit(OpCodes.Add);
    }

    /// <summary>Replaces an index on the stack by the address of that entry of the table of indices.</summary>
    public void AddressOfIndex(ILGenerator il)
    {
        il.Emit(OpCodes.Conv_I);
        il.Emit(OpCodes.Ldc_I4, sizeof(int));
        il.Emit(OpCodes.Mul);
        il.Emit(OpCodes.Ldc_I8, Marshal.UnsafeAddrOfPinnedArrayElement(indicesAddress, 0));
        il.Emit(OpCodes.Conv_I);
        il.Emit(OpCodes.Ldind_I);
        il.Emit(OpCodes.Add);
    }

    /// <summary>Held in a local, or the JIT would read the field again after every store.</summary>
    private LocalBuilder Slots(ILGenerator il)
    {
        LocalBuilder slots = il.DeclareLocal(typeof(nint));
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldfld, pointer!);
        il.Emit(OpCodes.Stloc, slots);
        return slots;
    }
}

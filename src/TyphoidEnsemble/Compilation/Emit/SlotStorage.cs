using TyphoidEnsemble.Kernels;
using System.Reflection;
using System.Reflection.Emit;

namespace TyphoidEnsemble.Compilation.Emit;

/// <summary>Where a back end keeps a model's slots. The emitted struct is argument 0 of every method.</summary>
internal abstract class SlotStorage
{
    /// <summary>
    /// Whether long routines are split into several methods, which needs slots that can be added freely.
    /// </summary>
    public virtual bool SplitsRoutines => true;

    /// <summary>Whether those methods are called, or inlined again.</summary>
    public virtual MethodImplAttributes PartInlining => MethodImplAttributes.NoInlining;

    /// <summary>Whether an index into the slots must be a constant.</summary>
    public virtual bool InRegisters => false;

    /// <summary>Whether the emitted code may be unloaded once it is unused.</summary>
    public virtual bool IsCollectible => true;

    public abstract void DefineFields(TypeBuilder type, LaneTypes lanes, KernelProgram program);

    /// <summary>Starts a method, and returns the emitter of a slot's address within it.</summary>
    public abstract Action<int> Begin(ILGenerator il);

    /// <summary>Emits the body of a method that reads or writes slot first + argument 1.</summary>
    public abstract void EmitIndexed(ILGenerator il, int first, int count, bool write);

    /// <summary>Replaces an index on the stack by that entry of the program's table of numbers.</summary>
public abstract void EmitLookup(ILGenerator il);

/// <summary>A further interface that the back end needs of the struct.</summary>
    public virtual Type? Contract => null;

    /// <summary>Emits the body of one of that interface's members that is neither a trait nor unrolled.</summary>
    public virtual void EmitOwn(ILGenerator il, MethodInfo member, KernelProgram program) =>
        throw new NotSupportedException(member.Name);
}

/// <summary>Slots in an array of vectors. The struct is just the pointer to it.</summary>
internal sealed class PointerStorage(int slotBytes) : SlotStorage
{
    private FieldInfo? pointer;
    private Type? real;
private MethodInfo? lookup;
private nint numbers;

public override void EmitLookup(ILGenerator il)
{
il.Emit(OpCodes.Ldc_I8, numbers);
il.Emit(OpCodes.Conv_I);
il.Emit(OpCodes.Call, lookup!);
}

    public override void DefineFields(TypeBuilder type, LaneTypes lanes, KernelProgram program)
    {
        pointer = type.DefineField("Slots", typeof(nint), FieldAttributes.Public);
lookup = lanes.Close(typeof(Kernel<,,>.SharedNumbers<>), program.Single ? typeof(float) : typeof(double)).GetMethod(nameof(Kernel<,,>.SharedNumbers<>.Gather));
numbers = program.PinnedTable;
        real = lanes.Real;
    }

    public override Action<int> Begin(ILGenerator il)
    {
        // Held in a local, or the JIT would read the field again after every store.
        LocalBuilder slots = il.DeclareLocal(typeof(nint));
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldfld, pointer!);
        il.Emit(OpCodes.Stloc, slots);
        return position =>
        {
            il.Emit(OpCodes.Ldloc, slots);
            il.Emit(OpCodes.Ldc_I4, position * slotBytes);
            il.Emit(OpCodes.Add);
        };
    }

    public override void EmitIndexed(ILGenerator il, int first, int count, bool write)
    {
        Begin(il)(first);
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Conv_I);
        il.Emit(OpCodes.Ldc_I4, slotBytes);
        il.Emit(OpCodes.Mul);
        il.Emit(OpCodes.Add);
        if (write)
        {
            il.Emit(OpCodes.Ldarg_2);
        }

        il.Emit(write ? OpCodes.Stobj : OpCodes.Ldobj, real!);
    }
}

using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.InteropServices;
using ILGPU;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu.Slots;

/// <summary>
/// The slots of a path that a <see cref="Team"/> holds, one after another. They are in the team's shared memory if they
/// fit there, and otherwise in device memory.
/// </summary>
internal sealed class TeamStorage : DeviceStorage
{
    /// <summary>What every NVIDIA card gives a block without being asked for more.</summary>
    private const int SharedBytes = 48 << 10;

    private static readonly MethodInfo Meet = typeof(Team).GetMethod(nameof(Team.Meet))!,
        Member = typeof(Team).GetProperty(nameof(Team.Member))!.GetMethod!;

    private FieldInfo? memory;
    private Type? real;

    /// <summary>These two depend on the number of slots, so their bodies are written last.</summary>
    private MethodBuilder? chooseMemory,
        isOnChip;

    public override bool InTeam => true;

    public override bool SplitsRoutines => false;

    public override int LargestTree => 3;

    public override void DefineFields(TypeBuilder type, LaneTypes lanes, KernelCode code)
    {
        const MethodAttributes Helper = MethodAttributes.Private | MethodAttributes.Static;
        base.DefineFields(type, lanes, code);
        real = lanes.Real;
        Type view = typeof(ArrayView<>).MakeGenericType(real);
        memory = type.DefineField("Memory", view, FieldAttributes.Public);
        chooseMemory = type.DefineMethod("ChooseMemory", Helper, view, [view]);
        isOnChip = type.DefineMethod("FitsOnChip", Helper, typeof(bool), []);
    }

    public override void Complete(int slots)
    {
        bool fits = (long)slots * Marshal.SizeOf(real!) <= SharedBytes;
        ILGenerator il = isOnChip!.GetILGenerator();
        il.Emit(OpCodes.Ldc_I4, fits ? 1 : 0);
        il.Emit(OpCodes.Ret);

        il = chooseMemory!.GetILGenerator();
        if (fits)
        {
            il.Emit(OpCodes.Ldc_I4, slots);
            il.Emit(
                OpCodes.Call,
                typeof(SharedMemory).GetMethod(nameof(SharedMemory.Allocate), [typeof(int)])!.MakeGenericMethod(real!)
            );
        }
        else
        {
            il.Emit(OpCodes.Ldarg_0);
        }

        il.Emit(OpCodes.Ret);
    }

    public override Action<int> Begin(ILGenerator il) =>
        position => EmitAddress(il, () => il.Emit(OpCodes.Ldc_I4, position));

    public override void EmitExclusive(ILGenerator il, Action writes)
    {
        Label done = il.DefineLabel();
        il.Emit(OpCodes.Call, Meet);
        il.Emit(OpCodes.Call, Member);
        il.Emit(OpCodes.Brtrue, done);
        writes();
        il.MarkLabel(done);
        il.Emit(OpCodes.Call, Meet);
    }

    public override void EmitIndexed(ILGenerator il, int first, int count, bool write)
    {
        EmitAddress(il, () =>
        {
            il.Emit(OpCodes.Ldc_I4, first);
            il.Emit(OpCodes.Ldarg_1);
            il.Emit(OpCodes.Add);
        });
        if (write)
        {
            il.Emit(OpCodes.Ldarg_2);
        }

        il.Emit(write ? OpCodes.Stobj : OpCodes.Ldobj, real!);
    }

    /// <summary>Each thread takes every 32nd row, from its own on.</summary>
    public override void EmitLoop(ILGenerator il, int width, Action<Action<int>> body)
    {
        (LocalBuilder row, LocalBuilder end, Label done) = (
            il.DeclareLocal(typeof(int)),
            il.DeclareLocal(typeof(int)),
            il.DefineLabel()
        );
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Stloc, row);
        Plus(il, row, 1);
        EmitIndex(il);
        il.Emit(OpCodes.Stloc, end);
        Plus(il, row, 2);
        il.Emit(OpCodes.Call, Member);
        il.Emit(OpCodes.Ldc_I4, width);
        il.Emit(OpCodes.Mul);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Stloc, row);
        il.Emit(OpCodes.Ldloc, row);
        il.Emit(OpCodes.Ldloc, end);
        il.Emit(OpCodes.Bge, done);

        void EmitEntry(int entry)
        {
            Plus(il, row, entry);
            EmitIndex(il);
        }

        Repeat(il, row, end, Team.Size * width, () => body(entry => EmitAddress(il, () => EmitEntry(entry))));
        il.MarkLabel(done);
        il.Emit(OpCodes.Call, Meet);
        il.Emit(OpCodes.Ldloc, end);
    }

    protected override void EmitAttach(ILGenerator il)
    {
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Call, chooseMemory!);
        il.Emit(OpCodes.Stfld, memory!);
    }

    protected override void EmitIsOnChip(ILGenerator il) => il.Emit(OpCodes.Call, isOnChip!);

    private void EmitAddress(ILGenerator il, Action position)
    {
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldflda, memory!);
        position();
        il.Emit(OpCodes.Call, memory!.FieldType.GetMethod("get_Item", [typeof(int)])!);
    }
}

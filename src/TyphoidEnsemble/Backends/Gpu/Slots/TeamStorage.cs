using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.InteropServices;
using ILGPU;
using TyphoidEnsemble.Backends.Gpu.Lanes;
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

    /// <summary>The address of slot 0, in whichever memory has it.</summary>
    private FieldInfo? inShared,
        inGlobal;

    /// <summary>These depend on the number of slots, so their bodies are written last.</summary>
    private MethodBuilder? attach,
        isOnChip,
        load,
        store;

    /// <summary>How many positions share a word of the table.</summary>
    private int packing;

    public override bool InTeam => true;

    public override bool SplitsRoutines => false;

    public override int LargestTree => 4;

    public override void DefineFields(TypeBuilder type, LaneTypes lanes, KernelCode code)
    {
        MethodBuilder Helper(string name, Type result, params Type[] parameters)
        {
            MethodBuilder method = type.DefineMethod(name, MethodAttributes.Private, result, parameters);
            method.SetImplementationFlags(MethodImplAttributes.AggressiveInlining);
            return method;
        }

        base.DefineFields(type, lanes, code);
        inShared = type.DefineField("InShared", typeof(int), FieldAttributes.Public);
        inGlobal = type.DefineField("InGlobal", typeof(long), FieldAttributes.Public);
        attach = Helper("ChooseMemory", typeof(void), typeof(ArrayView<>).MakeGenericType(Real));
        isOnChip = type.DefineMethod(
            "FitsOnChip",
            MethodAttributes.Private | MethodAttributes.Static,
            typeof(bool),
            []
        );
        load = Helper("LoadSlot", Real, typeof(int));
        store = Helper("StoreSlot", typeof(void), typeof(int), Real);

        // No routine has more temporaries than operations.
        int longest = code
            .Routines.Values.Concat(code.Choices.Values.SelectMany(routines => routines))
            .Max(routine => routine.Code.Length + routine.Stores.Length);
        packing = code.SlotCount + longest + Team.Size <= ushort.MaxValue ? 2 : 1;
    }

    public override void Complete(int slots)
    {
        bool fits = (long)slots * Marshal.SizeOf(Real) <= SharedBytes;
        ILGenerator il = isOnChip!.GetILGenerator();
        il.Emit(OpCodes.Ldc_I4, fits ? 1 : 0);
        il.Emit(OpCodes.Ret);

        il = attach!.GetILGenerator();
        il.Emit(OpCodes.Ldarg_0);
        if (fits)
        {
            il.Emit(OpCodes.Ldc_I4, slots);
            il.Emit(
                OpCodes.Call,
                typeof(SharedMemory).GetMethod(nameof(SharedMemory.Allocate), [typeof(int)])!.MakeGenericMethod(Real)
            );
        }
        else
        {
            il.Emit(OpCodes.Ldarg_1);
        }

        EmitHandle(il, Real);
        il.Emit(fits ? OpCodes.Conv_I4 : OpCodes.Conv_I8);
        il.Emit(OpCodes.Stfld, fits ? inShared! : inGlobal!);
        il.Emit(OpCodes.Ret);
        EmitAccess(load!.GetILGenerator(), fits, writes: false);
        EmitAccess(store!.GetILGenerator(), fits, writes: true);
    }

    public override Action<int> Begin(ILGenerator il) =>
        position => EmitAddress(il, () => il.Emit(OpCodes.Ldc_I4, position));

    public override void EmitLoad(ILGenerator il, Type real) => il.Emit(OpCodes.Call, load!);

    public override void EmitStore(ILGenerator il, Type real) => il.Emit(OpCodes.Call, store!);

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

        il.Emit(OpCodes.Call, write ? store! : load!);
    }

    /// <summary>The number of rows, and then the words column by column, so that the threads read neighbouring ones.</summary>
    public override void LayOut(List<int> table, List<int> rows, int width)
    {
        table.Add(rows.Count / width);
        for (int column = 0; column < width; column += packing)
        {
            for (int place = column; place < rows.Count; place += width)
            {
                int second = packing == 2 && column + 1 < width ? checked((ushort)rows[place + 1]) : 0;
                table.Add(packing == 2 ? checked((ushort)rows[place]) | (second << 16) : rows[place]);
            }
        }
    }

    /// <summary>Each thread takes every 32nd row, from its own on.</summary>
    public override void EmitLoop(ILGenerator il, int width, Action<Action<int>> body)
    {
        LocalBuilder Local() => il.DeclareLocal(typeof(int));
        (LocalBuilder rows, LocalBuilder row, LocalBuilder end, Label done) = (
            Local(),
            Local(),
            Local(),
            il.DefineLabel()
        );
        LocalBuilder[] words = [.. Enumerable.Range(0, (width + packing - 1) / packing).Select(_ => Local())];
        void PlusColumns(LocalBuilder place, int columns)
        {
            il.Emit(OpCodes.Ldloc, place);
            il.Emit(OpCodes.Ldloc, rows);
            il.Emit(OpCodes.Ldc_I4, columns);
            il.Emit(OpCodes.Mul);
            il.Emit(OpCodes.Add);
        }

        void EmitPosition(int entry)
        {
            il.Emit(OpCodes.Ldloc, words[entry / packing]);
            if (packing == 2)
            {
                il.Emit(OpCodes.Ldc_I4, entry % 2 == 0 ? ushort.MaxValue : 16);
                il.Emit(entry % 2 == 0 ? OpCodes.And : OpCodes.Shr_Un);
            }
        }

        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Stloc, row);
        Plus(il, row, 1);
        EmitIndex(il);
        il.Emit(OpCodes.Stloc, rows);
        Plus(il, row, 2);
        il.Emit(OpCodes.Ldloc, rows);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Stloc, end);
        Plus(il, row, 2);
        il.Emit(OpCodes.Call, Member);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Stloc, row);
        il.Emit(OpCodes.Ldloc, row);
        il.Emit(OpCodes.Ldloc, end);
        il.Emit(OpCodes.Bge, done);
        Repeat(il, row, end, Team.Size, () =>
        {
            foreach ((int column, LocalBuilder word) in words.Index())
            {
                PlusColumns(row, column);
                EmitIndex(il);
                il.Emit(OpCodes.Stloc, word);
            }

            body(entry => EmitAddress(il, () => EmitPosition(entry)));
        });
        il.MarkLabel(done);
        il.Emit(OpCodes.Call, Meet);
        PlusColumns(end, words.Length - 1);
    }

    protected override Type HandleOf(Type entry) => typeof(long);

    protected override void EmitHandle(ILGenerator il, Type entry) =>
        il.Emit(OpCodes.Call, typeof(CudaMemory).GetMethod(nameof(CudaMemory.StartOf))!.MakeGenericMethod(entry));

    protected override void EmitEntry(ILGenerator il, FieldInfo table, Type entry)
    {
        EmitPointer(il, table, entry);
        il.Emit(OpCodes.Call, CudaMemory.Method("LoadConstant", entry));
    }

    protected override void EmitAttach(ILGenerator il)
    {
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Call, attach!);
    }

    protected override void EmitIsOnChip(ILGenerator il) => il.Emit(OpCodes.Call, isOnChip!);

    /// <summary>Replaces an index on the stack by the address of that entry, counted from the address in a field.</summary>
    private static void EmitPointer(ILGenerator il, FieldInfo start, Type entry)
    {
        il.Emit(OpCodes.Ldc_I4, Marshal.SizeOf(entry));
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldfld, start);
        il.Emit(
            OpCodes.Call,
            typeof(CudaMemory).GetMethod(
                start.FieldType == typeof(int) ? nameof(CudaMemory.SharedAddress) : nameof(CudaMemory.GlobalAddress)
            )!
        );
    }

    private void EmitAccess(ILGenerator il, bool isShared, bool writes)
    {
        il.Emit(OpCodes.Ldarg_1);
        EmitPointer(il, isShared ? inShared! : inGlobal!, Real);
        if (writes)
        {
            il.Emit(OpCodes.Ldarg_2);
        }

        il.Emit(OpCodes.Call, CudaMemory.Method((writes ? "Store" : "Load") + (isShared ? "Shared" : "Global"), Real));
        il.Emit(OpCodes.Ret);
    }

    /// <summary>Here a slot's address is two values: the model, and a position.</summary>
    private static void EmitAddress(ILGenerator il, Action position)
    {
        il.Emit(OpCodes.Ldarg_0);
        position();
    }
}

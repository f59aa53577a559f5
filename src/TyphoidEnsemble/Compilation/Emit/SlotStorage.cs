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

    /// <summary>Whether several threads share the slots, and divide each loop among them.</summary>
    public virtual bool InTeam => false;

    /// <summary>Sets the struct's name apart from that of the same program in another storage.</summary>
    public virtual string Name => GetType().Name;

    /// <summary>
    /// Emits code that writes to the slots outside a loop. In a team, one thread does that while the others wait.
    /// </summary>
    public virtual void EmitExclusive(ILGenerator il, Action writes) => writes();

    /// <summary>Emits what had to wait until the number of slots was known.</summary>
    public virtual void Complete(int slots) { }

    public abstract void DefineFields(TypeBuilder type, LaneTypes lanes, KernelCode code);

    /// <summary>Starts a method, and returns the emitter of a slot's address within it.</summary>
    public abstract Action<int> Begin(ILGenerator il);

    /// <summary>Replaces a slot's address on the stack by its value.</summary>
    public virtual void EmitLoad(ILGenerator il, Type real) => il.Emit(OpCodes.Ldobj, real);

    /// <summary>Takes a slot's address and a value from the stack.</summary>
    public virtual void EmitStore(ILGenerator il, Type real) => il.Emit(OpCodes.Stobj, real);

    /// <summary>Emits the body of a method that reads or writes slot first + argument 1.</summary>
    public abstract void EmitIndexed(ILGenerator il, int first, int count, bool write);

    /// <summary>Replaces an index on the stack by that entry of the run's <see cref="SeriesTable"/>.</summary>
    public abstract void EmitLookup(ILGenerator il);

    /// <summary>The most operations in the body of a loop. Larger bodies are faster, and make more code.</summary>
    public virtual int LargestTree => 12;

    /// <summary>The factor by which a loop's table multiplies positions, such as the bytes of a slot.</summary>
    protected virtual int PositionUnit => 1;

    /// <summary>Adds to the table of indices what follows the number of a loop's shape: its end, and then its rows.</summary>
    public virtual void LayOut(List<int> table, List<int> rows, int width)
    {
        table.Add(table.Count + 1 + rows.Count);
        foreach (int position in rows)
        {
            table.Add(checked(position * PositionUnit));
        }
    }

    /// <summary>Replaces an index on the stack by that entry of the table of indices.</summary>
    public abstract void EmitIndex(ILGenerator il);

    /// <summary>Emits the loop that is at argument 1 in that table, and leaves its end on the stack.</summary>
    /// <param name="il">The method.</param>
    /// <param name="width">The entries of a row.</param>
    /// <param name="body">Emits one turn, given the emitter of the address that an entry of the row names.</param>
    public abstract void EmitLoop(ILGenerator il, int width, Action<Action<int>> body);

    /// <summary>Takes the table of indices, once all code is emitted.</summary>
    public virtual void Finish(int[] indices) { }

    protected static void Plus(ILGenerator il, LocalBuilder local, int amount)
    {
        il.Emit(OpCodes.Ldloc, local);
        il.Emit(OpCodes.Ldc_I4, amount);
        il.Emit(OpCodes.Add);
    }

    /// <summary>Runs a body, and moves the cursor on, until that reaches the end.</summary>
    protected static void Repeat(ILGenerator il, LocalBuilder cursor, LocalBuilder end, int step, Action body)
    {
        Label top = il.DefineLabel();
        il.MarkLabel(top);
        body();
        Plus(il, cursor, step);
        il.Emit(OpCodes.Stloc, cursor);
        il.Emit(OpCodes.Ldloc, cursor);
        il.Emit(OpCodes.Ldloc, end);
        il.Emit(OpCodes.Blt, top);
    }

    /// <summary>A further interface that the back end needs of the struct.</summary>
    public virtual Type? Contract => null;

    /// <summary>Emits the body of one of that interface's members that is neither a trait nor unrolled.</summary>
    public virtual void EmitOwn(ILGenerator il, MethodInfo member, KernelCode code) =>
        throw new NotSupportedException(member.Name);
}

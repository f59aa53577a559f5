using System.Reflection;
using System.Reflection.Emit;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Loops;

/// <summary>
/// Emits large routines as loops over a table of slot positions, so that the code does not grow with the model. In the
/// table, a routine is its loops and then −1. A loop is its shape's number, and then its rows as the storage lays them out.
/// </summary>
internal sealed class LoopEmitter(TypeBuilder type, KernelCode code, LaneTypes lanes, SlotStorage storage)
{
    private const int MostArguments = 8;
    private readonly Shapes shapes = new();

    /// <summary>The method that runs each shape, by the shape's number.</summary>
    private readonly List<MethodBuilder> methods = [];

    /// <summary>
    /// Runs the loops from a place in the table. It takes the model by value, which a GPU can pass in registers.
    /// </summary>
    private MethodBuilder? entry;

    public List<int> Table { get; } = [.. code.Placed(code.Indices)];

    public int SpareSlots { get; private set; }

    private int FirstArgument => code.SlotCount + 1;

    /// <summary>Emits a member that is one routine.</summary>
    public void Emit(ILGenerator il, MethodInfo member, RoutineCode routine)
    {
        Action<int> address = storage.Begin(il);
        storage.EmitExclusive(il, () =>
        {
            foreach (ParameterInfo parameter in member.GetParameters())
            {
                address(FirstArgument + parameter.Position);
                il.Emit(OpCodes.Ldarg_S, (byte)(parameter.Position + 1));
                ConvertIf(parameter.ParameterType == lanes.Word, il, nameof(ILanes<,>.AsReal));
                storage.EmitStore(il, lanes.Real);
            }
        });
        EmitRun(il, () => il.Emit(OpCodes.Ldc_I4, Add(routine)));
        if (routine.Result >= 0)
        {
            address(FirstArgument - 1);
            storage.EmitLoad(il, lanes.Real);
            ConvertIf(member.ReturnType == lanes.Word, il, nameof(ILanes<,>.AsWord));
        }
    }

    /// <summary>Emits a member whose argument chooses among routines.</summary>
    public void EmitChoice(ILGenerator il, IReadOnlyList<RoutineCode> routines)
    {
        int[] starts = [.. routines.Select(Add)];

        // A team meets before its first loop.
        storage.EmitExclusive(il, () => { });
        EmitRun(il, () =>
        {
            il.Emit(OpCodes.Ldarg_1);
            il.Emit(OpCodes.Ldc_I4, Table.Count);
            il.Emit(OpCodes.Add);
            storage.EmitIndex(il);
        });
        Table.AddRange(starts);
    }

    /// <summary>Emits the one driver that all routines call, once their shapes are known.</summary>
    public void Finish()
    {
        if (entry is null)
        {
            return;
        }
        MethodBuilder driver = type.DefineMethod("RunLoops", MethodAttributes.Private, null, [typeof(int)]);
        driver.SetImplementationFlags(
            MethodImplAttributes.AggressiveInlining | MethodImplAttributes.AggressiveOptimization
        );
        EmitDriver(driver.GetILGenerator());
        ILGenerator il = entry.GetILGenerator();
        il.Emit(OpCodes.Ldarga_S, (byte)0);
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Call, driver);
        il.Emit(OpCodes.Ret);
    }

    private void EmitRun(ILGenerator il, Action start)
    {
        entry ??= type.DefineMethod(
            "Run",
            MethodAttributes.Private | MethodAttributes.Static,
            null,
            [type, typeof(int)]
        );
        entry.SetImplementationFlags(MethodImplAttributes.NoInlining | MethodImplAttributes.AggressiveOptimization);
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldobj, type);
        start();
        il.Emit(OpCodes.Call, entry);
    }

    private int Add(RoutineCode routine)
    {
        var plan = new LoopPlan(
            new Statements(
                storage.InTeam ? Chains.Balanced(routine) : routine,
                code.PositionOf,
                FirstArgument,
                storage.LargestTree,
                shapes
            ),
            FirstArgument + MostArguments,
            storage.InTeam
        );
        SpareSlots = Math.Max(SpareSlots, 1 + MostArguments + plan.Temporaries);
        int start = Table.Count;
        while (methods.Count < shapes.All.Count)
        {
            methods.Add(Define(shapes.All[methods.Count]));
        }

        foreach (Loop loop in plan.Loops)
        {
            Table.Add(loop.Shape.Number);
            storage.LayOut(Table, loop.Rows, loop.Shape.Width);
        }

        Table.Add(-1);
        return start;
    }

    private void EmitDriver(ILGenerator il)
    {
        (LocalBuilder cursor, LocalBuilder shape, Label next, Label done) = (
            il.DeclareLocal(typeof(int)),
            il.DeclareLocal(typeof(int)),
            il.DefineLabel(),
            il.DefineLabel()
        );
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Stloc, cursor);
        il.MarkLabel(next);
        il.Emit(OpCodes.Ldloc, cursor);
        storage.EmitIndex(il);
        il.Emit(OpCodes.Stloc, shape);
        Choose(-1, methods.Count);
        il.MarkLabel(done);
        il.Emit(OpCodes.Ret);

        void Choose(int first, int end)
        {
            if (end - first > 1)
            {
                (int middle, Label upper) = ((first + end) >> 1, il.DefineLabel());
                il.Emit(OpCodes.Ldloc, shape);
                il.Emit(OpCodes.Ldc_I4, middle);
                il.Emit(OpCodes.Bge, upper);
                Choose(first, middle);
                il.MarkLabel(upper);
                Choose(middle, end);
                return;
            }
            if (first >= 0)
            {
                il.Emit(OpCodes.Ldarg_0);
                il.Emit(OpCodes.Ldloc, cursor);
                il.Emit(OpCodes.Call, methods[first]);
                il.Emit(OpCodes.Stloc, cursor);
            }
            il.Emit(OpCodes.Br, first >= 0 ? next : done);
        }
    }

    /// <summary>A method that runs the loop at a place in the table, and returns the place after it.</summary>
    private MethodBuilder Define(Shape shape)
    {
        MethodBuilder method = type.DefineMethod(
            $"Loop{methods.Count}",
            MethodAttributes.Private,
            typeof(int),
            [typeof(int)]
        );
        method.SetImplementationFlags(storage.PartInlining | MethodImplAttributes.AggressiveOptimization);
        ILGenerator il = method.GetILGenerator();
        storage.EmitLoop(il, shape.Width, address =>
        {
            int leaf = 0;
            address(leaf++);
            foreach ((Op op, double value) in shape.Steps)
            {
                EmitStep(il, op, value, () => address(leaf++));
            }
            ConvertIf(shape.Steps[^1].Op is Op.MaskArgument or >= Op.Less, il, nameof(ILanes<,>.AsReal));
            storage.EmitStore(il, lanes.Real);
        });
        il.Emit(OpCodes.Ret);
        return method;
    }

    private void EmitStep(ILGenerator il, Op op, double value, Action nextAddress)
    {
        switch (op)
        {
            case Op.Number:
                lanes.EmitNumber(il, value, code.Single);
                break;
            case Op.Lookup:
                storage.EmitLookup(il);
                break;
            case Op.Slot or Op.MaskArgument:
                nextAddress();
                storage.EmitLoad(il, lanes.Real);
                ConvertIf(op == Op.MaskArgument, il, nameof(ILanes<,>.AsWord));
                break;
            default:
                lanes.Emit(il, op);
                break;
        }
    }

    private void ConvertIf(bool isTruth, ILGenerator il, string conversion)
    {
        if (isTruth)
        {
            lanes.Call(il, conversion);
        }
    }
}

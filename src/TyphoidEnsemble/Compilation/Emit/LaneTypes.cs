using System.Reflection;
using System.Reflection.Emit;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Emit;

/// <summary>
/// The type arguments of <see cref="Kernel{L, V, W}"/> for one device and precision, and the IL for operations on them.
/// </summary>
internal sealed record LaneTypes(Type Lanes, Type Real, Type Word)
{
    /// <summary>The methods that a model's arithmetic uses in place of the lanes' own, where there are any.</summary>
    public Func<Op, MethodInfo?> Overrides { get; init; } = _ => null;

    public static LaneTypes Of<L, V, W>()
        where L : ILanes<V, W> => new(typeof(L), typeof(V), typeof(W));

    /// <summary>A type nested in the kernels, for these lanes and any type arguments of its own.</summary>
    public Type Close(Type open, params Type[] own) => open.MakeGenericType([Lanes, Real, Word, .. own]);

    public void EmitNumber(ILGenerator il, double value, bool single)
    {
        if (Real == typeof(float))
        {
            il.Emit(OpCodes.Ldc_R4, KernelProgram.ToSingle(value));
            return;
        }

        il.Emit(OpCodes.Ldc_R8, single ? KernelProgram.ToSingle(value) : value);
        if (!Real.IsPrimitive)
        {
            Call(il, nameof(ILanes<,>.Of));
        }
    }

    public void EmitTruth(ILGenerator il, bool value)
    {
        il.Emit(OpCodes.Ldc_I8, value ? -1L : 0L);
        Call(il, nameof(ILanes<,>.Word));
    }

    public void Emit(ILGenerator il, Op op)
    {
        (OpCode code, string? name) = op switch
        {
            Op.Add => (OpCodes.Add, "op_Addition"),
            Op.Subtract => (OpCodes.Sub, "op_Subtraction"),
            Op.Multiply => (OpCodes.Mul, "op_Multiply"),
            Op.Divide => (OpCodes.Div, "op_Division"),
            Op.And => (OpCodes.And, "op_BitwiseAnd"),
            Op.Or => (OpCodes.Or, "op_BitwiseOr"),
            Op.Not => (OpCodes.Not, "op_OnesComplement"),
            _ => (OpCodes.Nop, null),
        };
        if (Overrides(op) is { } method)
        {
            il.Emit(OpCodes.Call, method);
        }
        else if (name is not null && Real.IsPrimitive)
        {
            il.Emit(code);
        }
        else if (name is not null)
        {
            Type type = op is Op.And or Op.Or or Op.Not ? Word : Real;
            il.Emit(OpCodes.Call, type.GetMethod(name, op == Op.Not ? [type] : [type, type])!);
        }
        else
        {
            il.Emit(OpCodes.Call, Function(op));
        }
    }

    /// <summary>The lanes' own selection between a value and zero, if they have one.</summary>
    public MethodInfo? SelectionOrZero(bool whereSet) =>
        Lanes.GetMethod(whereSet ? nameof(PortableLanes<,>.WhereSet) : nameof(PortableLanes<,>.WhereClear));

    /// <summary>Calls a member of the lane type.</summary>
    public void Call(ILGenerator il, string name) => il.Emit(OpCodes.Call, OfLanes(name));

    private MethodInfo Function(Op op) =>
        op switch
        {
            Op.Fma => Lanes.GetMethod(nameof(ILanes<,>.Fma), [Real, Real, Real])!,
            Op.Min => OfLanes(nameof(ILanes<,>.Min)),
            Op.Max => OfLanes(nameof(ILanes<,>.Max)),
            Op.Abs => OfLanes(nameof(ILanes<,>.Abs)),
            Op.Sqrt => OfLanes(nameof(ILanes<,>.Sqrt)),
            Op.Floor => OfLanes(nameof(ILanes<,>.Floor)),
            Op.Select => OfLanes(nameof(ILanes<,>.Select)),
            Op.Less => OfLanes(nameof(ILanes<,>.Less)),
            Op.LessOrEqual => OfLanes(nameof(ILanes<,>.LessOrEqual)),
            Op.Equal => OfLanes(nameof(ILanes<,>.Equal)),
            Op.RateDivide => Elementary(nameof(Kernel<,,>.Elementary.RateDivide)),
            Op.Power => Elementary(
                Real.IsPrimitive ? nameof(Kernel<,,>.Elementary.Pow) : nameof(Kernel<,,>.Elementary.InlinedPow)
            ),
            Op.Exp => Elementary(nameof(Kernel<,,>.Elementary.InlinedExp)),
            Op.Log => Elementary(nameof(Kernel<,,>.Elementary.InlinedLog)),
            Op.Log10 => Elementary(nameof(Kernel<,,>.Elementary.Log10)),
            Op.Sin => Elementary(nameof(Kernel<,,>.Elementary.Sin)),
            Op.Cos => Elementary(nameof(Kernel<,,>.Elementary.Cos)),
            Op.Tanh => Elementary(nameof(Kernel<,,>.Elementary.Tanh)),
            _ => throw new ArgumentOutOfRangeException(nameof(op)),
        };

    private MethodInfo OfLanes(string name) => Lanes.GetMethod(name)!;

    private MethodInfo Elementary(string name) => Close(typeof(Kernel<,,>.Elementary)).GetMethod(name)!;
}

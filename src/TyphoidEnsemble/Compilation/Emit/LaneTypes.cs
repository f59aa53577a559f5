using System.Reflection;
using System.Reflection.Emit;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Emit;

/// <summary>The type arguments of <see cref="Kernel{L, V, W}"/> for one device and precision, and the IL for operations on them.</summary>
internal sealed record LaneTypes(Type Lanes, Type Real, Type Word)
{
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
            Call(il, "Of");
        }
    }

    public void EmitTruth(ILGenerator il, bool value)
    {
        il.Emit(OpCodes.Ldc_I8, value ? -1L : 0L);
        Call(il, "Word");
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
        if (name is not null && Real.IsPrimitive)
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
            MethodInfo? elementary = Close(typeof(Kernel<,,>.Elementary))
                .GetMethod(op == Op.Power ? "Pow" : op.ToString());
            il.Emit(
                OpCodes.Call,
                elementary
                    ?? (op == Op.Fma ? Lanes.GetMethod("Fma", [Real, Real, Real])! : Lanes.GetMethod(op.ToString())!)
            );
        }
    }

    private void Call(ILGenerator il, string name) => il.Emit(OpCodes.Call, Lanes.GetMethod(name)!);
}

using System.Reflection;
using System.Reflection.Emit;

namespace TyphoidEnsemble.Expressions;

internal delegate void CompiledTape(
    Span<double> values,
    ReadOnlySpan<double> parameters,
    ReadOnlySpan<double> state,
    double time
);

/// <summary>Turns a tape into machine code that gives the interpreter's results, bit for bit.</summary>
internal static class TapeCompiler
{
    /// <summary>An assembly of this name may use the internals of this one.</summary>
    private const string Emitted = "TyphoidEnsemble.Emitted";

    public static CompiledTape Compile(Instruction[] instructions, int[] results)
    {
        Type[] parameters =
        [
            .. typeof(CompiledTape)
                .GetMethod(nameof(CompiledTape.Invoke))!
                .GetParameters()
                .Select(parameter => parameter.ParameterType),
        ];

        // Not a DynamicMethod: freeing one of those has crashed the runtime under Wine.
        TypeBuilder type = AssemblyBuilder
            .DefineDynamicAssembly(new AssemblyName(Emitted), AssemblyBuilderAccess.RunAndCollect)
            .DefineDynamicModule(Emitted)
            .DefineType("Tape");
        MethodBuilder method = type.DefineMethod(
            "Evaluate",
            MethodAttributes.Public | MethodAttributes.Static,
            null,
            parameters
        );
        ILGenerator il = method.GetILGenerator();
        LocalBuilder[] locals = [.. instructions.Select(_ => il.DeclareLocal(typeof(double)))];
        foreach ((int position, Instruction instruction) in instructions.Index())
        {
            Emit(il, instruction, locals);
            il.Emit(OpCodes.Stloc, locals[position]);
        }

        foreach ((int index, int result) in results.Index())
        {
            EmitElement(il, 0, typeof(Span<double>), index);
            il.Emit(OpCodes.Ldloc, locals[result]);
            il.Emit(OpCodes.Stind_R8);
        }

        il.Emit(OpCodes.Ret);
        return type.CreateType().GetMethod(method.Name)!.CreateDelegate<CompiledTape>();
    }

    private static void Emit(ILGenerator il, Instruction instruction, LocalBuilder[] locals)
    {
        switch (instruction.Op)
        {
            case Op.Number:
                il.Emit(OpCodes.Ldc_R8, instruction.Value);
                break;
            case Op.Time:
                il.Emit(OpCodes.Ldarg_3);
                break;
            case Op.Parameter or Op.Adjustable or Op.State or Op.Slot:
                EmitElement(
                    il,
                    instruction.Op is Op.State or Op.Slot ? (byte)2 : (byte)1,
                    typeof(ReadOnlySpan<double>),
                    instruction.Index
                );
                il.Emit(OpCodes.Ldind_R8);
                break;
            case Op.Add or Op.Subtract or Op.Multiply or Op.Divide:
                Array.ForEach(instruction.Operands, operand => il.Emit(OpCodes.Ldloc, locals[operand]));
                il.Emit(
                    instruction.Op switch
                    {
                        Op.Add => OpCodes.Add,
                        Op.Subtract => OpCodes.Sub,
                        Op.Multiply => OpCodes.Mul,
                        _ => OpCodes.Div,
                    }
                );
                break;
            default:
                il.Emit(OpCodes.Ldc_I4, (int)instruction.Op);
                Array.ForEach([instruction.A, instruction.B, instruction.C], operand =>
                    il.Emit(OpCodes.Ldloc, locals[operand < 0 ? instruction.A : operand])
                );
                il.Emit(OpCodes.Call, typeof(Arithmetic).GetMethod(nameof(Arithmetic.Apply))!);
                break;
        }
    }

    private static void EmitElement(ILGenerator il, byte argument, Type span, int index)
    {
        il.Emit(OpCodes.Ldarga_S, argument);
        il.Emit(OpCodes.Ldc_I4, index);
        il.Emit(OpCodes.Call, span.GetProperty("Item")!.GetMethod!);
    }
}

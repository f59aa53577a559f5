using System.Reflection;
using ILGPU;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.IR;
using ILGPU.IR.Intrinsics;
using ILGPU.IR.Values;

namespace TyphoidEnsemble.Backends.Gpu.Lanes;

/// <summary>
/// Makes a method of <see cref="Instructions"/> one instruction on a GPU. Its body serves only the emulator.
/// </summary>
/// <param name="ptx">The opcode, which takes the result and then the arguments.</param>
/// <param name="openCl">An expression with # before each argument's number, or the name of another method to
/// call.</param>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class InstructionAttribute(string ptx, string openCl) : Attribute
{
    private string Ptx => ptx;

    private string OpenCl => openCl;

    public static Context.Builder RegisterAll(Context.Builder builder)
    {
        const IntrinsicImplementationMode Generate = IntrinsicImplementationMode.GenerateCode;
        IntrinsicImplementationManager manager = builder.GetIntrinsicManager();
        foreach (
            MethodInfo method in typeof(Instructions)
                .GetMethods()
                .Where(method => method.IsDefined(typeof(InstructionAttribute)))
        )
        {
            string expression = method.GetCustomAttribute<InstructionAttribute>()!.OpenCl;
            manager.RegisterMethod(method, new PTXIntrinsic(typeof(InstructionAttribute), nameof(WritePtx), Generate));
            manager.RegisterMethod(
                method,
                expression.Contains('#')
                    ? new CLIntrinsic(typeof(InstructionAttribute), nameof(WriteOpenCl), Generate)
                    : new CLIntrinsic(typeof(Instructions).GetMethod(expression)!, IntrinsicImplementationMode.Redirect)
            );
        }

        return builder;
    }

    public static void WritePtx(PTXBackend _, PTXCodeGenerator generator, Value call)
    {
        var arguments = call.Nodes.ToArray().Select(argument => generator.LoadPrimitive(argument)).ToList();
        var result = generator.AllocateHardware(call);
        using PTXCodeGenerator.CommandEmitter command = generator.BeginCommand(Of(call).Ptx);
        command.AppendArgument(result);
        foreach (var argument in arguments)
        {
            command.AppendArgument(argument);
        }
    }

    public static void WriteOpenCl(CLBackend _, CLCodeGenerator generator, Value call)
    {
        var arguments = call.Nodes.ToArray().Select(argument => generator.Load(argument)).ToList();
        using CLCodeGenerator.StatementEmitter statement = generator.BeginStatement(generator.Allocate(call));
        foreach ((int index, string piece) in Of(call).OpenCl.Split('#').Index())
        {
            if (index > 0)
            {
                statement.AppendArgument(arguments[piece[0] - '0']);
            }

            statement.AppendCommand(index > 0 ? piece[1..] : piece);
        }
    }

    private static InstructionAttribute Of(Value call) =>
        ((MethodCall)call).Target.Source!.GetCustomAttribute<InstructionAttribute>()!;
}

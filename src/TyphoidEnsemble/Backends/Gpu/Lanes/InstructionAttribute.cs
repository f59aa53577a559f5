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
/// <param name="ptx">The opcode, which takes any result and then the arguments. The first argument of a load or a store is its address.</param>
/// <param name="openCl">An expression with # before each argument's number, or the name of another method to
/// call. It is null if only CUDA has the instruction.</param>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class InstructionAttribute(string ptx, string? openCl = null) : Attribute
{
    private string Ptx => ptx;

    private string? OpenCl => openCl;

    public static Context.Builder RegisterAll(Context.Builder builder)
    {
        const IntrinsicImplementationMode Generate = IntrinsicImplementationMode.GenerateCode;
        IntrinsicImplementationManager manager = builder.GetIntrinsicManager();
        foreach (
            MethodInfo method in typeof(Instructions)
                .GetMethods()
                .Concat(typeof(CudaMemory).GetMethods())
                .Where(method => method.IsDefined(typeof(InstructionAttribute)))
        )
        {
            manager.RegisterMethod(method, new PTXIntrinsic(typeof(InstructionAttribute), nameof(WritePtx), Generate));
            if (method.GetCustomAttribute<InstructionAttribute>()!.OpenCl is not { } expression)
            {
                continue;
            }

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
        var address = Of(call).Ptx.Split('.')[0] is "ld" or "st"
            ? generator.EnsureHardwareRegister(arguments[0])
            : null;
        var result = call.Type.IsVoidType ? null : generator.AllocateHardware(call);
        using PTXCodeGenerator.CommandEmitter command = generator.BeginCommand(Of(call).Ptx);
        if (result is not null)
        {
            command.AppendArgument(result);
        }

        if (address is not null)
        {
            command.AppendArgumentValue(address);
        }

        foreach (var argument in arguments.Skip(address is null ? 0 : 1))
        {
            command.AppendArgument(argument);
        }
    }

    public static void WriteOpenCl(CLBackend _, CLCodeGenerator generator, Value call)
    {
        var arguments = call.Nodes.ToArray().Select(argument => generator.Load(argument)).ToList();
        using CLCodeGenerator.StatementEmitter statement = generator.BeginStatement(generator.Allocate(call));
        foreach ((int index, string piece) in Of(call).OpenCl!.Split('#').Index())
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

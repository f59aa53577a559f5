using System.Reflection;
using ILGPU;
using ILGPU.Frontend;
using ILGPU.IR;
using ILGPU.IR.Transformations;
using ILGPU.IR.Values;
using IrMethod = ILGPU.IR.Method;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>
/// Drops the code of the features that a model lacks before ILGPU inlines it. Left alone, ILGPU would first copy all of it
/// into each caller, which takes most of its time.
/// </summary>
internal static class DeadBranches
{
    /// <summary>A model's traits are methods of one block, with next to nothing in it.</summary>
    private const int ValuesOfTrait = 4;

    /// <summary>Reads a kernel into a context, where a compilation then finds it pruned.</summary>
    public static void RemoveFrom(MethodInfo kernel, Context context)
    {
        using ContextCodeGenerationPhase phase = context.BeginCodeGeneration();
        CodeGenerationResult read;
        using (CodeGenerationPhase frontend = phase.BeginFrontendCodeGeneration())
        {
            read = frontend.GenerateCode(kernel);
        }

        Prune(phase.IRContext, phase.IsFaulted ? throw phase.LastException! : read.Result!);
    }

    private static void Prune(IRContext context, IrMethod entryPoint)
    {
        List<IrMethod> deferred = [];
        foreach (IrMethod method in context.Methods)
        {
            if (
                method.HasFlags(MethodFlags.Inline)
                && (method.Blocks.Count > 2 || method.EntryBlock.Count > ValuesOfTrait)
            )
            {
                method.RemoveFlags(MethodFlags.Inline);
                deferred.Add(method);
            }
        }

        context.Transform(
            Transformer.Create(
                TransformerConfiguration.Empty,
                new Inliner(),
                new SimplifyControlFlow(),
                new UnreachableCodeElimination()
            )
        );
        (HashSet<IrMethod> reached, Stack<IrMethod> unvisited) = ([entryPoint], new([entryPoint]));
        while (unvisited.TryPop(out IrMethod? caller))
        {
            caller.Blocks.ForEachValue<MethodCall>(call =>
            {
                if (reached.Add(call.Target) && call.Target.HasImplementation)
                {
                    unvisited.Push(call.Target);
                }
            });
        }

        foreach (IrMethod method in deferred.Where(reached.Contains))
        {
            method.AddFlags(MethodFlags.Inline);
        }
    }
}

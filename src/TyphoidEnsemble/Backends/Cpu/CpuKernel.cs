using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>A program compiled for the CPU, from which each thread gets a simulator of its own.</summary>
internal sealed class CpuKernel
{
    private readonly LaneTypes lanes;
    private readonly EmittedModel model;

    public CpuKernel(KernelProgram program)
    {
        bool isScalar = program.Spec.Scheme.IsScalar;
        (Program, lanes) = (
            program,
            isScalar ? CpuLanes.Scalar(program.Single) : CpuLanes.For(program.Single, CpuLanes.HasWide)
        );
        VectorBytes =
            !isScalar ? CpuLanes.VectorBytes(CpuLanes.HasWide)
            : program.Single ? sizeof(float)
            : sizeof(double);
        model = new ModelEmitter(program, lanes, new PointerStorage(VectorBytes)).Emit();
    }

    public KernelProgram Program { get; }

    public int VectorBytes { get; }

    public ILanePool NewPool(RunPlan plan, PathStarter starter) =>
        (ILanePool)New(typeof(Kernel<,,>.LanePool<,,,>), plan, Program, model, starter);

    public IPathMover NewMover(RunPlan plan) =>
        (IPathMover)New(typeof(Kernel<,,>.LaneMover<,,,>), plan, Program, model);

    private object New(Type open, params object[] arguments) =>
        Activator.CreateInstance(
            lanes.Close(open, lanes.Lanes, Program.Single ? typeof(float) : typeof(double), model.Model, model.Method),
            System.Reflection.BindingFlags.Public
                | System.Reflection.BindingFlags.Instance
                | System.Reflection.BindingFlags.DoNotWrapExceptions,
            null,
            arguments,
            null
        )!;
}

using System.Reflection;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>Code compiled for the CPU, from which each thread of each run gets a simulator of its own.</summary>
internal sealed class CpuKernel
{
    private readonly EmittedModel model;
    private readonly Lazy<Type> pool,
        mover,
        particles;

    public CpuKernel(KernelCode code)
    {
        (Type real, int realBytes) = code.Single ? (typeof(float), sizeof(float)) : (typeof(double), sizeof(double));
        LaneTypes lanes = code.IsScalar ? CpuLanes.Scalar(code.Single) : CpuLanes.For(code.Single, CpuLanes.HasWide);
        VectorBytes = code.IsScalar ? realBytes : CpuLanes.VectorBytes(CpuLanes.HasWide);
        Width = VectorBytes / realBytes;
        model = new ModelEmitter(code, lanes, new PointerStorage(VectorBytes)).Emit();
        pool = new(() => lanes.Close(typeof(Kernel<,,>.LanePool<,,,>), lanes.Lanes, real, model.Model, model.Method));
        mover = new(() => lanes.Close(typeof(Kernel<,,>.LaneMover<,,,>), lanes.Lanes, real, model.Model, model.Method));
        particles = new(() =>
            lanes.Close(typeof(Kernel<,,>.LaneParticles<,,,>), lanes.Lanes, real, model.Model, model.Method)
        );
    }

    public int VectorBytes { get; }

    /// <summary>The paths in one vector.</summary>
    public int Width { get; }

    public ILanePool NewPool(BoundProgram bound) => (ILanePool)New(pool.Value, bound);

    public ILaneMover NewMover(BoundProgram bound) => (ILaneMover)New(mover.Value, bound);

    public IParticles NewParticles(BoundProgram bound, FilterCourse course) =>
        (IParticles)New(particles.Value, bound, course);

    private object New(Type type, BoundProgram bound, params object[] more) =>
        Activator.CreateInstance(
            type,
            BindingFlags.Public | BindingFlags.Instance | BindingFlags.DoNotWrapExceptions,
            null,
            [bound, model, .. more],
            null
        )!;
}

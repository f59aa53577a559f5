using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Backends.Populations;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>Some of the CPU's threads.</summary>
internal sealed class CpuProcessor(Workspace workspace, int threads) : IProcessor
{
    public Workspace Workspace => workspace;

    public int Threads => threads;

    public Backend Backend => Backend.Cpu;

    public string Name => $"{threads} {(threads == 1 ? "thread" : "threads")}";

    public CpuProcessor Host => this;

    public IReadOnlyList<IProcessor> Parts => [.. Enumerable.Repeat(WithThreads(1), threads)];

    public int PathsToFill => 1;

    public bool HasDoubles => true;

    public CpuProcessor WithThreads(int count) => new(workspace, count);

    public IEngine NewEngine(BoundProgram bound, IStarts starts) => new CpuEngine(this, bound, starts);

    public Population NewPopulation(BoundProgram bound, double expectedPaths) =>
        new(bound, new CpuPathBuffer(this, bound));

    public IParticles NewParticles(BoundProgram bound, FilterCourse course) =>
        workspace.CpuKernelOf(bound.Program.Code).NewParticles(bound, course);

    public void Dispose()
    {
        // The threads are the workspace's.
    }
}

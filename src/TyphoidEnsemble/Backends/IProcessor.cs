using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Backends.Populations;

namespace TyphoidEnsemble.Backends;

/// <summary>Somewhere that paths run: some of the CPU's threads, or one GPU.</summary>
internal interface IProcessor : IDisposable
{
    Backend Backend { get; }

    /// <summary>What it is, in words.</summary>
    string Name { get; }

    /// <summary>The CPU threads that do the host's part of its work. A CPU is its own host.</summary>
    CpuProcessor Host { get; }

    /// <summary>Its parts that can each do work of their own: a CPU's single threads, or the whole GPU.</summary>
    IReadOnlyList<IProcessor> Parts { get; }

    /// <summary>About how many paths it takes to keep one of those parts busy.</summary>
    int PathsToFill { get; }

    /// <summary>An engine that runs paths to their end, and adds them up.</summary>
    IEngine NewEngine(BoundProgram bound, IStarts starts);

    /// <param name="bound">A program whose paths belong to a population.</param>
    /// <param name="expectedPaths">About the most paths that it will hold. A GPU sizes its buffers by that.</param>
    Population NewPopulation(BoundProgram bound, double expectedPaths);

    IParticles NewParticles(BoundProgram bound, FilterCourse course);

    /// <summary>Where to solve so many sets of equations, which needs double precision.</summary>
    IProcessor ForEquations(int count) => Host;

    /// <summary>Whether it can work in double precision.</summary>
    bool HasDoubles { get; }
}

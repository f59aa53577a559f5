using System.Numerics;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Backends.Populations;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>The sieve of a population on a GPU.</summary>
internal sealed class DeviceSieve<V, W>(DeviceSession session, BoundProgram bound, DevicePathBuffer<V, W> paths)
    : ISieve,
        IDisposable
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    private readonly DeviceArray<int> counts = new(session),
        firsts = new(session),
        offsets = new(session),
        passed = new(session),
        parents = new(session);
    private DeviceArray<int> ancestors = new(session),
        earlierAncestors = new(session);
    private SieveShape shape = new()
    {
        LevelRow = bound.Program.LevelSlots.Closest,
        GoalRow = bound.Program.LevelSlots.Goal,
        FirstProgressRow = bound.LastingSlots,
        Stops = bound.Plan.Timeline.Stops.Length,
    };

    /// <summary>By chunk, the paths that have passed.</summary>
    private int[] byChunk = [];

    public void SetGoal(double level)
    {
        (shape.Places, shape.IsGoalFinite) = (paths.Count, double.IsFinite(level) ? 1 : 0);
        session.Guarded(() => Run(nameof(SetGoal), shape.Places, paths.Values, V.CreateTruncating(level)));
    }

    public int[] CountPassed(int crowdSize) =>
        session.Guarded(() =>
        {
            shape.CrowdSize = crowdSize;
            int chunks = shape.Places / crowdSize * shape.ChunksOfCrowd;
            Run(nameof(CountPassed), chunks, paths.Values, counts.Resize(chunks));
            byChunk = counts.Download();
            return byChunk.Chunk(shape.ChunksOfCrowd).Select(crowd => crowd.Sum()).ToArray();
        });

    public void Refill(int crowdSize, int[] offsets) =>
        session.Guarded(() =>
        {
            int soFar = 0;
            firsts.Upload([0, .. byChunk.Select(count => soFar += count)]);
            Run(
                nameof(Kernel<,,>.SieveKernels<>.ListPassed),
                byChunk.Length,
                paths.Values,
                firsts.View,
                passed.Resize(shape.Places)
            );
            (ancestors, earlierAncestors) = (earlierAncestors, ancestors);
            Run(
                nameof(Kernel<,,>.SieveKernels<>.ChooseParents),
                shape.Places,
                firsts.View,
                this.offsets.Upload(offsets),
                passed.View,
                parents.Resize(shape.Places),
                earlierAncestors.Resize(shape.Places),
                ancestors.Resize(shape.Places)
            );
            paths.Reorder(parents.View, shape.Places);
            shape.HasAncestors = 1;
        });

    public int[] CountHits(int crowdSize) =>
        session.Guarded(() =>
        {
            Run(
                nameof(CountHits),
                shape.Places,
                paths.Values,
                counts.Zeroed((long)shape.Places / crowdSize * shape.Stops)
            );
            return counts.Download();
        });

    public int AncestorOf(int place) =>
        shape.HasAncestors == 0 ? place : session.Guarded(() => ancestors.Download(place, 1)[0]);

    public void ForgetAncestors() => shape.HasAncestors = 0;

    public void Dispose() =>
        Array.ForEach([counts, firsts, offsets, passed, parents, ancestors, earlierAncestors], array =>
            array.Dispose()
        );

    private void Run(string kernel, int threads, params object[] arguments) =>
        session.Load(session.KernelsOf(bound.Program.Code).Sieve.GetMethod(kernel)!)(threads, [shape, .. arguments]);
}

using System.Runtime.Intrinsics.X86;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Tests.Backends;

public class ReproducibilityTests
{
    public static IEnumerable<object[]> Kernels => Cases.Of(
        from scheme in new[] { "ssa", "tau", "fixed-tau", "sde" } from precision in new[] { Precision.Single, Precision.Double } select (scheme, precision));

    [Theory]
    [MemberData(nameof(Kernels))]
    public void ThreadsChangeNothing(string scheme, Precision precision) =>
        Expect.SameEnsemble(Run(Options(scheme, precision) with { Threads = 1 }), Run(Options(scheme, precision) with { Threads = 7 }));

    [SkippableTheory]
    [MemberData(nameof(Kernels))]
    public void VectorWidthChangesNothing(string scheme, Precision precision)
    {
        Skip.IfNot(Avx512F.IsSupported, "This CPU has only one vector width to offer.");
        Expect.SameEnsemble(Run(Options(scheme, precision)), Run(Options(scheme, precision), portable: true));
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void APathDoesNotDependOnItsNeighbours(string scheme, Precision precision) => Assert.All([1, 17], paths =>
    {
        EnsembleResult few = Run(Options(scheme, precision) with { Paths = paths });
        Assert.All(few.Bands.Where(band => band.Variable == "S"), band => Assert.Equal(paths, band.Paths));
        Assert.Equal(few.Values(), Run(Options(scheme, precision) with { Paths = 64, KeepPaths = paths }).Values());
    });

    [Fact]
    public void SeedsShareNoPath()
    {
        IEnumerable<string> Paths(ulong seed) => Run(Options("ssa", Precision.Auto) with { Seed = seed }).KeptPaths
            .GroupBy(row => row.Path, (_, rows) => string.Join(' ', rows.Select(row => row.Value)));
        Assert.Equal(2 * 300, Paths(1).Union(Paths(2)).Count());
    }

    /// <summary>At this scale adaptive leaping mixes leaps with exact steps, and the other methods overdraw compartments.</summary>
    private static RunOptions Options(string scheme, Precision precision) =>
        Toy.Options(scheme, 300, 10, 1, dt: 0.05) with { Scale = 70, Precision = precision, KeepPaths = 300 };

    private static EnsembleResult Run(RunOptions options, bool portable = false) => new(
        new Runner(new RunPlan(Model.Load("svicr").Definition, options)) { Compile = (plan, program) => new CpuEngine(plan, program, portable) }.Run());
}

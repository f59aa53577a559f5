namespace TyphoidEnsemble.Tests.Backends;

public class ReproducibilityTests
{
    public static IEnumerable<object[]> Kernels =>
        Cases.Of(
            from scheme in new[] { "ssa", "direct-ssa", "tau", "fixed-tau", "euler", "sde" }
            from precision in new[] { Precision.Single, Precision.Double }
            select (scheme, precision)
        );

    [Theory]
    [MemberData(nameof(Kernels))]
    public void ThreadsChangeNothing(string scheme, Precision precision) =>
        Expect.SameEnsemble(
            Run(Options(scheme, precision) with { Threads = 1 }),
            Run(Options(scheme, precision) with { Threads = 7 })
        );

    /// <summary>
    /// The widest vectors that this CPU has, on one thread, against 128 bits on seven. The usual model has seasons and
    /// events.
    /// </summary>
    [SkippableTheory]
    [InlineData("--method ssa --precision single")]
    [InlineData("--method tau --precision double --scale 30")]
    [InlineData("--method ssa --scale 100", "svicr")]
    [InlineData("--method tau --precision single --dt 0.01")]
    [InlineData("--method sde --precision single")]
    [InlineData("--method sde --precision double")]
    public void VectorWidthChangesNothing(string method, string? builtIn = null)
    {
        Effort.RequireThorough();
        using var sandbox = new Sandbox();
        string model = builtIn ?? Repository.PathOf("examples/seasonal-response.toml"),
            run = $"run {method} --until 2.5 --every 0.5 --paths 100 --keep-paths 100 --seed 1 --no-report";
        sandbox.Typhoid($"{run} --threads 1 --out ~/wide", model).Succeeded();
        Finished narrow = Child.Run(
            [.. Child.Typhoid, .. sandbox.Arguments($"{run} --threads 7 --out ~/narrow", model)],
            new Dictionary<string, string> { ["DOTNET_EnableAVX512"] = "0", ["DOTNET_MaxVectorTBitWidth"] = "128" }
        );
        Assert.Contains("128-bit vectors", narrow.Succeeded().Output);
        sandbox.AssertSameResults("wide", "narrow");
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
        IEnumerable<string> Paths(ulong seed) =>
            Run(Options("ssa", Precision.Auto) with { Seed = seed })
                .KeptPaths.GroupBy(row => row.Path, (_, rows) => string.Join(' ', rows.Select(row => row.Value)));
        Assert.Equal(2 * 300, Paths(1).Union(Paths(2)).Count());
    }

    /// <summary>
    /// At this scale exact jumps are uniformized, adaptive leaping mixes leaps with exact steps, and the other methods
    /// overdraw compartments.
    /// </summary>
    private static RunOptions Options(string scheme, Precision precision) =>
        Toy.Options(scheme.Replace("direct-", ""), 300, 10, 1, dt: 0.05) with
        {
            Scale = scheme == "direct-ssa" ? 1 : 70,
            Precision = precision,
            KeepPaths = 300,
        };

    private static EnsembleResult Run(RunOptions options) => Model.Load("svicr").Run(options);
}

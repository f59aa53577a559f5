using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Combinations;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>
/// Paths that teams of threads hold. The stand-in runs each thread alone between barriers, so a missing one shows.
/// Every launch is a single step, so all of a path's state must outlast it.
/// </summary>
public class TeamTests
{
    private static readonly string[] Algorithms = [.. Toy.Algorithms.Where(algorithm => !algorithm.Contains("ticket"))];

    public static IEnumerable<object[]> Rows =>
        Cases.Of(
            from known in KnownAnswer.All.Where(known => known.When is null).Index()
            select (Algorithms[known.Index % Algorithms.Length], known.Item.Feature)
        );

    [SkippableTheory]
    [MemberData(nameof(Rows))]
    public void PathsAreTheCpus(string algorithm, string feature)
    {
        KnownAnswer known = KnownAnswer.All.Single(row => row.Feature == feature);
        using var sandbox = new Sandbox();
        RunOptions options = known.Amend(Toy.Options(algorithm, 4, 1, 0.25, dt: 0.05)) with
        {
            Draws = known.Draws is null ? null : sandbox.Write("draws.csv", known.Draws),
            KeepPaths = 4,
            Precision = Precision.Double,
        };
        using DeviceSession session = InTeams();
        Assert.Equal(1, DeviceCheck.Compare(session, Model.Parse(known.Text).Definition, options).SamePaths);
    }

    [SkippableTheory]
    [InlineData(Method.Tau, false)]
    [InlineData(Method.Sde, true)]
    [InlineData(Method.Ode, false)]
    public void TheTownsPathsAreTheCpus(Method method, bool isPair)
    {
        using var session = StandIn.Open(StandIn.Device(StandIn.Apart));
        RunOptions options = DeviceCheck.Options(single: false) with
        {
            Method = method,
            Paths = 1,
            KeepPaths = 1,
            Until = 3,
            Scenarios = isPair ? ["routine"] : [],
            Versus = isPair ? "baseline" : null,
        };
        Assert.Equal(
            1,
            DeviceCheck
                .Compare(session, Model.Load(Repository.PathOf("examples/town/town.toml")).Definition, options)
                .SamePaths
        );
    }

    /// <summary>The slots of the larger ring do not fit on the chip, and those of the largest need more than 16 bits.</summary>
    [SkippableTheory]
    [InlineData(40, true)]
    [InlineData(400, false)]
    [InlineData(3000, false)]
    public void EveryAccessNamesItsMemory(int patches, bool isOnChip)
    {
        using var session = StandIn.Open(StandIn.Device(StandIn.Cuda));
        Model ring = Model.Parse(
            File.ReadAllText(Repository.PathOf("benchmarks/workloads/ring.toml"))
                .Replace("count = 250", $"count = {patches}")
        );
        RunOptions options = Toy.Options("fixed-tau", 1, 0.5, dt: 0.25) with
        {
            KeepPaths = 1,
            Precision = Precision.Double,
        };
        Assert.Equal(1, DeviceCheck.Compare(session, ring.Definition, options).SamePaths);
        string ptx = Ptx.ForHopper(new DeviceKernels(GpuCases.Code(ring, options), leastSlotsOfTeam: 0).Paths);
        Assert.DoesNotMatch(@"\s(ld|st)\.[bfsu]\d", ptx);
        Assert.Equal(isOnChip, ptx.Contains("ld.shared"));
    }

    [SkippableFact]
    public void ABadRateIsNamed()
    {
        using DeviceSession session = InTeams();
        var runner = new Runner(
            RunSetup.Plan(Toy.Of("X = 0", "-> X : 1", "-> : 2 - X").Definition, Toy.Options("ssa", 10, 9))
        )
        {
            OpenProcessor = () => new GpuProcessor(session, new CpuProcessor(Workspace.Shared, 1)),
        };
        Assert.Contains("'r1' is negative (-1)", Assert.Throws<SimulationException>(() => runner.Run()).Message);
    }

    [SkippableTheory]
    [InlineData("laptop", 16)]
    [InlineData("rtx4090", 128)]
    [InlineData("h100", 132)]
    public void AThousandPathsOfTheTownReachEveryMultiprocessor(string card, int multiprocessors)
    {
        using var session = StandIn.Open(StandIn.Device(card));
        RunPlan plan = RunSetup.Plan(
            Model.Load(Repository.PathOf("examples/town/town.toml")).Definition,
            new RunOptions { Method = Method.Tau, Until = 1 }
        );
        var bound = new BoundProgram(plan, plan.VariantOf(0, single: true));
        using var buffers = new PathBuffers<float, uint>(session, bound, 1000);
        Assert.True(session.KernelsOf(bound.Program.Code).InTeams);
        Assert.Equal(multiprocessors, session.Device.Handle.NumMultiprocessors);
        Assert.InRange(buffers.Begin([0], 1000).Threads, 2 * multiprocessors, 1000);
    }

    private static DeviceSession InTeams() =>
        new(StandIn.Device(StandIn.Apart) with { LeastSlotsOfTeam = 0 })
        {
            LaunchTime = TimeSpan.Zero,
            Cache = KernelCache.For(StandIn.Device(StandIn.Apart)),
        };
}

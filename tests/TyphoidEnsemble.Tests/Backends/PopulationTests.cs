using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Backends.Populations;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Planning.Passes;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Backends;

public sealed class PopulationTests : IDisposable
{
    private const int Paths = 2000;
    private const string Cpu = "cpu";

    private readonly List<IDisposable> opened = [];

    public static IEnumerable<object[]> Everywhere =>
        Cases.Of(
            from scheme in new[] { "ssa", "tickets", "tau", "sde" }
            from device in new[] { Cpu, StandIn.Cuda, StandIn.OpenCl }
            where device != StandIn.OpenCl || scheme == "ssa"
            select (scheme, device)
        );

    private static PathKey[] Keys => [.. new Batch(0, 0, Paths).Paths];

    public void Dispose() => opened.ForEach(item => item.Dispose());

    [SkippableTheory]
    [MemberData(nameof(Everywhere))]
    public void PathsAreAdvancedResampledAndGivenOtherParameters(string scheme, string device)
    {
        Population population = Started(Toy.With("[parameters]\nk = 100", "X = 0", "-> X : k"), scheme, device);
        double[] first = AdvancedTo(population, 1);
        ExpectPoisson(100, first);

        int[] parents = [.. Enumerable.Range(0, Paths + 500).Select(place => place * 7 % 100)];
        population.Reorder(parents);
        Assert.Equal(parents.Select(parent => first[parent]), population.Counts().Select(counts => counts[0]));

        population.SetParameters(place => [place % 2 == 0 ? 0 : 300]);
        double[] gains = [.. AdvancedTo(population, 3).Select((count, place) => count - first[parents[place]])];
        Assert.All(gains.Where((_, place) => place % 2 == 0), gain => Assert.Equal(0, gain, 1e-3));
        ExpectPoisson(600, [.. gains.Where((_, place) => place % 2 == 1)]);
    }

    [SkippableTheory]
    [MemberData(nameof(Everywhere))]
    public void AFailedPathHoldsUpNoOther(string scheme, string device)
    {
        Population population = Started(
            Toy.With("[parameters]\nk = 1", "X = 1000", "-> X : k * X / 10"),
            scheme,
            device
        );
        population.SetParameters(place => [place % 5 == 3 ? -1 : 1]);
        AdvancedTo(population, 1);
        double[] counts = AdvancedTo(population, 2);

        Assert.Equal(
            Keys.Select(key => key.Path % 5 == 3 ? PathStatus.Failed : PathStatus.Ready),
            population.Progress().Select(path => path.Status)
        );
        Assert.Contains("'r0' is negative (-100) in path 8 at t = 0", population.FailureOf(8).Message);
        double growth = Math.Exp(0.2);
        Expect.Near(
            1000 * growth,
            counts.Where((_, place) => place % 5 != 3).Average(),
            Math.Sqrt(1000 * growth * (growth - 1) / (0.8 * Paths))
        );
        Assert.Throws<InvalidOperationException>(population.Export);
    }

    [SkippableTheory]
    [InlineData("tickets", Cpu)]
    [InlineData("tau", Cpu)]
    [InlineData("sde", Cpu)]
    [InlineData("ssa", StandIn.Cuda)]
    public void StatesGoOnUnderAnotherMethodInAModelThatHasGrown(string scheme, string device)
    {
        // At time 1, one event has doubled k, and the other is waiting to stop the arrivals at 2.5.
        const string Tables = """
            [parameters]
            k = 50
            twice = "2 * k"
            [series]
            s = { time = [0, 0.5, 2], value = [0, 1, 3], outside = "hold" }
            [[events]]
            at = 0.25
            set = { k = "2 * k" }
            [[events]]
            when = "t >= 0.75"
            delay = 1.75
            set = { k = 0 }
            """;
        Population before = Started(Toy.With(Tables, "X = 0", "-> X : twice * s"), "ssa", device);
        double[] first = AdvancedTo(before, 1);
        NamedStates stored = before.Export();

        Population after = Started(Toy.With(Tables, "New = 4; X = 0", "-> X : twice * s"), scheme, Cpu, single: false);
        after.Import(stored, Keys);
        Assert.Equal(first.Select(count => new[] { 4, count }), after.Counts());
        ExpectPoisson(200 + (600 * 0.5), [.. AdvancedTo(after, 4).Zip(first, (now, then) => now - then)]);

        Population shrunk = Started(Toy.With(Tables, "Y = 0"), scheme, Cpu);
        Assert.Contains("no place for 'X'", Assert.Throws<InputException>(() => shrunk.Import(stored, Keys)).Message);
    }

    [Fact]
    public void NewParametersLeaveWhatEventsHaveSetAndMoveWhatIsStillToCome()
    {
        Population population = Started(
            Toy.With(
                "[parameters]\nk = 1\nend = 2\nscale = 1\nflow = 'scale * k'\n[[events]]\nat = 0.5\nset = { k = 3 }\n[[events]]\nat = 'end'\nset = { k = 0 }",
                "X = 0",
                "-> X : flow"
            ),
            "ode",
            Cpu,
            single: false
        );
        Assert.Equal(2, AdvancedTo(population, 1)[0], 1e-6);
        population.SetParameters(_ => [7, 3.5, 10, 70]);
        Assert.Equal(2 + (10 * 3 * 2.5), AdvancedTo(population, 4)[0], 1e-6);
    }

    [Fact]
    public void ThreadsChangeNoPath()
    {
        double[] With(int threads) => AdvancedTo(Started(Model.Load("svicr"), "ssa", Cpu, threads: threads), 1);
        Assert.Equal(With(1), With(7));
    }

    private static void ExpectPoisson(double mean, double[] counts)
    {
        double found = counts.Average();
        Expect.Near(mean, found, Math.Sqrt(mean / counts.Length));
        Expect.Near(mean, counts.Average(count => Math.Pow(count - found, 2)), mean * Math.Sqrt(2.0 / counts.Length));
    }

    /// <summary>Returns each path's last compartment.</summary>
    private static double[] AdvancedTo(Population population, double time)
    {
        population.AdvanceTo(time, new RandomStreams((uint)time, place => place), CancellationToken.None);
        return [.. population.Counts().Select(counts => counts[^1])];
    }

    private Population Started(Model model, string scheme, string device, bool single = true, int threads = 3)
    {
        RunOptions options = Toy.Options(scheme, Paths, 4, 1);
        var request = Request.Resolve(model.Definition, options, new Question(), null, null);
        RunPlan plan = Planner.Plan(
            PointsPass.Run(request, Workspace.Shared.Structures.Of(request, new Stepping())),
            CancellationToken.None
        );
        IProcessor processor = new CpuProcessor(Workspace.Shared, threads);
        if (device != Cpu)
        {
            using DeviceSession session = Workspace.Shared.Devices.Open(StandIn.Device(device));
            processor = new GpuProcessor(session, processor.Host);
        }

        Population population = processor.NewPopulation(new BoundProgram(plan, new KernelVariant(single)), Paths);
        opened.AddRange([population, processor]);
        population.Start(Keys, new Beginnings());
        return population;
    }

    private sealed class Stepping : StudyDesign
    {
        public override string Unit => "path";

        public override bool CountsPaths => true;

        public override bool UsesPopulation => true;

        public override string Describe(long units) => $"{units} paths";

        public override double PathsToCost(RunOptions options) => Paths;
    }
}

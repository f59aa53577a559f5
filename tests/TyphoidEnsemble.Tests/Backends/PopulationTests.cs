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
    public void PathsAreAdvancedAndResampled(string scheme, string device)
    {
        Population population = Started(Toy.With("[parameters]\nk = 100", "X = 0", "-> X : k"), scheme, device);
        double[] first = AdvancedTo(population, 1);
        ExpectPoisson(100, first);

        int[] parents = [.. Enumerable.Range(0, Paths + 500).Select(place => place * 7 % 100)];
        population.Reorder(parents);
        Assert.Equal(parents.Select(parent => first[parent]), population.Counts().Select(counts => counts[0]));

        ExpectPoisson(200, [.. AdvancedTo(population, 3).Select((count, place) => count - first[parents[place]])]);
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
        population.AdvanceAllTo(time, new RandomStreams((uint)time, place => place), CancellationToken.None);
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

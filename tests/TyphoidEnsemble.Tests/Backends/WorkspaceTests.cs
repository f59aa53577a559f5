using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Backends;

public sealed class WorkspaceTests : IDisposable
{
    private readonly Workspace workspace = new();

    public void Dispose() => workspace.Dispose();

    [Fact]
    public void ValuesHorizonsSeedsAndThreadsShareOneKernel()
    {
        Model model = Model.Load("svicr");
        RunOptions Call(int k) =>
            Toy.Options("ssa", 40, 1 + (0.1 * k), 0.1) with
            {
                Seed = (ulong)k,
                Set = new Dictionary<string, double> { ["alpha"] = 0.005 + (0.0001 * k) },
            };

        EnsembleResult[] together =
        [
            .. Enumerable
                .Range(0, 24)
                .AsParallel()
                .AsOrdered()
                .WithDegreeOfParallelism(8)
                .Select(k => Run(model, Call(k))),
        ];
        Assert.Equal(1, workspace.CpuCompilations);
        Assert.Single(
            Enumerable
                .Range(0, 24)
                .Select(k => RunSetup.Plan(model.Definition, Call(k), workspace: workspace).Structure)
                .Distinct()
        );
        Assert.All([0, 11, 23], k => Expect.SameEnsemble(RunAfresh("svicr", Call(k)), together[k]));
    }

    [Fact]
    public void SeriesAreBoundAtRunTime()
    {
        // The scenario's rows in the table follow the baseline's, whose number goes with the horizon.
        static Model With(string values) =>
            Toy.With(
                $"[series]\ns = {{ time = [0, 1], value = [{values}], outside = 'repeat', period = 2 }}\n"
                    + "[scenarios.other]\ns = { time = [0, 3], value = [7, 1], outside = 'hold' }",
                "X = 0",
                "-> X : s"
            );
        double[] Totals(Model model, double until) =>
            [
                .. Run(model, Toy.Options("ode", 1, until) with { Scenarios = ["all"] })
                    .Bands.Where(band => band.Time == until)
                    .Select(band => Math.Round(band.Mean!.Value, 6)),
            ];

        Model first = With("1, 2");
        Assert.Equal([3, 14], Totals(first, 2));
        Assert.Equal([30, 38], Totals(first, 20));
        Assert.Equal([80, 38], Totals(With("5, 3"), 20));
        Assert.Equal(1, workspace.CpuCompilations);
    }

    /// <summary>
    /// After a run of the plain options, each of the others must give what it gives in a new workspace.
    /// </summary>
    [Fact]
    public void NoOptionIsServedByAnotherOnesStructure()
    {
        RunOptions plain = Toy.Options("ssa", 20, 0.5, 0.25);
        RunOptions[] others =
        [
            plain with
            {
                Method = Method.Tau,
                Scale = 50,
            },
            plain with
            {
                Method = Method.Tau,
                Scale = 50,
                Dt = 0.05,
            },
            plain with
            {
                Method = Method.Sde,
                Dt = 0.05,
            },
            plain with
            {
                Method = Method.Sde,
                Dt = 0.05,
                Order = 2,
            },
            plain with
            {
                Scale = 2,
            },
            plain with
            {
                Record = ["C", "I"],
            },
            plain with
            {
                Record = ["I", "C"],
            },
            plain with
            {
                Infected = ["R"],
                Set = new Dictionary<string, double> { ["R"] = 0 },
            },
            plain with
            {
                Outcomes = new Dictionary<string, string> { ["top"] = "peak(I)" },
            },
            plain with
            {
                Outcomes = new Dictionary<string, string> { ["top"] = "peak(V)" },
            },
            plain with
            {
                Versus = "phi=0",
            },
            plain with
            {
                Precision = Precision.Double,
            },
        ];
        static double?[] All(EnsembleResult result) =>
            [
                .. result.Fingerprint(),
                .. result.Outcomes.Select(row => row.Max),
                .. result.Contrasts.Select(row => row.Difference.Max),
            ];

        Model model = Model.Load("svicr");
        Run(model, plain);
        Assert.All(others, options => Assert.Equal(All(RunAfresh("svicr", options)), All(Run(model, options))));
    }

    [Theory]
    [InlineData("X -> : X / (1 + X / 5)", "X -> : X / (1 + X / 6)")]
    [InlineData("X -> : X", "2 X -> : X")]
    [InlineData("X -> : if(X > 5, 1, 2)", "X -> : if(X >= 5, 1, 2)")]
    public void ModelsThatDifferInCodeDoNotShareIt(string first, string second)
    {
        RunOptions options = Toy.Options("ssa", 20, 6, 0.1);
        Assert.NotEqual(Run(Toy.Of("X = 9", first), options).Values(), Run(Toy.Of("X = 9", second), options).Values());
        Assert.Equal(2, workspace.CpuCompilations);
    }

    [Fact]
    public void TheCacheKeepsOnlyWhatWasUsedLast()
    {
        var cache = new BoundedCache<int, int>(capacity: 2);
        List<int> made = [];
        int Make(int key)
        {
            made.Add(key);
            return -key;
        }

        Assert.All([1, 2, 1, 3, 1, 2], key => Assert.Equal(-key, cache.GetOrAdd(key, () => Make(key))));
        Assert.Equal([1, 2, 3, 2], made);
        Assert.Throws<IOException>(() => cache.GetOrAdd(4, () => throw new IOException()));
        Assert.Equal(-4, cache.GetOrAdd(4, () => Make(4)));
    }

    [SkippableFact]
    public void ThreadsShareADeviceAndItsKernels()
    {
        Model model = Model.Load("svicr");
        RunOptions Call(int k) => Toy.Options("ssa", 64, 0.2 + (0.1 * k), 0.1).On(StandIn.Cuda);
        int Programs()
        {
            using DeviceSession session = workspace.Devices.Open(StandIn.Device(StandIn.Cuda));
            return session.Programs;
        }

        Run(model, Call(0));
        int programs = Programs();
        EnsembleResult[] together =
        [
            .. Enumerable
                .Range(0, 8)
                .AsParallel()
                .AsOrdered()
                .WithDegreeOfParallelism(4)
                .Select(k => Run(model, Call(k))),
        ];
        Assert.Equal(programs, Programs());
        Assert.All(together.Index(), run =>
            Assert.Equal(
                Run(model, Call(run.Index) with { Backend = Backend.Cpu, Device = null }).Values(),
                run.Item.Values()
            )
        );
    }

    /// <summary>A burn-in that would take very long, and a sweep of very many points.</summary>
    [Theory]
    [InlineData("[burn_in]\nlength = 2e7\nmethod = 'ode'", 1)]
    [InlineData("", 500_000)]
    public void PlanningCanBeCancelled(string tables, int points)
    {
        Model model = Toy.With($"[parameters]\nk = 1\n{tables}", "X = 1", "-> X : 2 + sin(t)", "X -> : k * X");
        RunOptions options = Toy.Options("ssa", 1, 1000) with
        {
            Sweep = new Dictionary<string, IReadOnlyList<double>>
            {
                ["k"] = [.. Enumerable.Range(1, points).Select(k => (double)k)],
            },
        };
        using var soon = new CancellationTokenSource(TimeSpan.FromSeconds(0.2));
        Assert.ThrowsAny<OperationCanceledException>(() =>
            RunSetup.Plan(model.Definition, options, workspace: workspace, cancellation: soon.Token)
        );
    }

    private static EnsembleResult RunAfresh(string model, RunOptions options)
    {
        using var fresh = new WorkspaceTests();
        return fresh.Run(Model.Load(model), options);
    }

    private EnsembleResult Run(Model model, RunOptions options) =>
        new(new Runner(RunSetup.Plan(model.Definition, options, workspace: workspace), workspace).Run());
}

using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

/// <summary>Exact jumps without a clock, above all where a span ends early and its time has to be drawn.</summary>
public class UniformizationTests
{
    private const string Flow = "[parameters]\nk = 1e4\n";

    public static TheoryData<Precision> Precisions => [Precision.Single, Precision.Double];

    /// <summary>Every early birth breaks the bound. The count is geometric.</summary>
    [Theory]
    [MemberData(nameof(Precisions))]
    public void PureBirthOutgrowsItsBounds(Precision precision)
    {
        EnsembleResult result = Toy.Of("X = 1", "X -> 2 X : X")
            .Run(Forced(40_000, 6, 2) with { Precision = precision });
        Assert.All([2, 4, 6], time =>
        {
            double mean = Math.Exp(time);
            Expect.Moments(mean, mean * (mean - 1), result.At("X", time), kurtosis: 9.1);
        });
    }

    /// <summary>The n-th arrival has a gamma time, whether it falls early in a span, late, or on a step's last try.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(16)]
    [InlineData(90)]
    [InlineData(5000)]
    public void ATriggerFiresAtTheTimeOfItsJump(int arrivals)
    {
        Model model = Toy.With(
            $"[[events]]\nwhen = 'X >= {arrivals}'\nset = {{ T = '1e4 * t', seen = 'X' }}\n"
                + "[parameters]\nT = 0\nseen = 0\n[derived]\nwhen = 'T + 0 * X'\ncount = 'seen + 0 * X'",
            "X = 0",
            "-> X : 1e4"
        );
        double until = 2e-4 * (arrivals + 20);
        EnsembleResult result = model.Run(Forced(20_000, until, until / 2));
        Expect.Moments(arrivals, arrivals, result.Last("when"), kurtosis: 3 + (6.0 / arrivals));
        Assert.Equal((arrivals, arrivals), (result.Last("count").Min, result.Last("count").Max));
        Expect.Poisson(1e4 * until, result.Last("X"));
    }

    /// <summary>The count is at 300 for only one of the span's hundreds of jumps.</summary>
    [Fact]
    public void ABriefConditionIsSeen()
    {
        Passage passage = Ensemble
            .Risk(Toy.Of("X = 0", "-> X : 300"), "X == 300", Forced(20_000, 1, 1))
            .Passages.Last();
        double truth = MathNet.Numerics.SpecialFunctions.GammaLowerRegularized(300, 300);
        Expect.Proportion(truth, passage.Probability, passage.Paths);
    }

    /// <summary>At a 2^-19 share of its running sum, the rate is near the least that single precision takes.</summary>
    [Fact]
    public void AFaintRateKeepsItsShare()
    {
        Model model = Toy.Of("X = 0; Y = 0", "-> X : 5e5", "-> Y : 1");
        Expect.Poisson(1, model.Run(Forced(1000, 1, 1) with { Precision = Precision.Single }).Last("Y"));
    }

    [Theory]
    [InlineData("", "k", true)]
    [InlineData("", "k / 1000", false)]
    [InlineData("", "k * (1 + sin(t))", false)]
    [InlineData("[outcomes]\nmost = 'peak(X)'", "k", false)]
    [InlineData("[[events]]\nat = 0.5\nset = { k = 2e4 }", "k", true)]
    [InlineData("[[events]]\nwhen = 'X > 1e4 * t'\nset = { k = 2e4 }", "k", false)]
    public void ItIsChosenForManyJumpsWhoseTimesDoNotMatter(string tables, string rate, bool isChosen)
    {
        RunPlan plan = RunSetup.Plan(Toy.With(Flow + tables, "X = 0", $"-> X : {rate}").Definition, Chosen(1));
        Assert.Equal(isChosen, plan.Exact[0] is not null);
    }

    [Fact]
    public void APointDoesNotDependOnTheRestOfItsSweep()
    {
        Model model = Toy.With(Flow, "X = 0", "-> X : k");
        double[] rates = [5, 5000, 7, 7000];
        RunOptions sweep = Chosen(100) with { Sweep = new Dictionary<string, IReadOnlyList<double>> { ["k"] = rates } };
        EnsembleResult Alone(double rate) =>
            model.Run(Chosen(100) with { Set = new Dictionary<string, double> { ["k"] = rate } });

        Assert.Equal(
            [1, 3],
            RunSetup
                .Plan(model.Definition, sweep)
                .Exact.Index()
                .Where(point => point.Item is not null)
                .Select(point => point.Index)
        );
        EnsembleResult together = model.Run(sweep);
        Assert.Equal(rates.SelectMany(rate => Alone(rate).Values()), together.Values());
        Assert.All(together.Bands, band => Assert.Equal(100, band.Paths));
    }

    /// <summary>The pilots of so many points stop early in the epidemic, and then overrate it.</summary>
    [Fact]
    public void TheChoiceDoesNotDependOnTheSizeOfASweep()
    {
        Model model = Toy.With(
            "[parameters]\nbeta = 0.5",
            "S = 4990; I = 10",
            "S -> I : beta * S * I / 5000",
            "I -> : 0.25 * I"
        );
        double[] rates = [.. Enumerable.Range(0, 2000).Select(k => 0.3 + (k * 0.0005))];
        bool[] Among(IEnumerable<double> values) =>
            RunSetup
                .Plan(
                    model.Definition,
                    Chosen(4) with
                    {
                        Until = 365,
                        Every = 5.84,
                        Sweep = new Dictionary<string, IReadOnlyList<double>> { ["beta"] = [.. values] },
                    }
                )
                .Exact.Select(exact => exact is not null)
                .ToArray();

        bool[] all = Among(rates);
        int[] some = [.. Enumerable.Range(0, 20).Select(k => 100 * k)];
        Assert.Equal(some.Select(point => Among([rates[point]])[0]), some.Select(point => all[point]));
        Assert.InRange(all.Count(isChosen => isChosen), 1, rates.Length - 1);
    }

    /// <summary>The rate is −0 from when X is full until the event.</summary>
    [Fact]
    public void ARateOfMinusZeroLeavesTheClockRight()
    {
        Model model = Toy.With(
            "[parameters]\nk = 1\nK = 1000\n[[events]]\nat = 25\nset = { K = 11000 }",
            "X = 0",
            "-> X : -k * (X - K)"
        );
        double share = 1 - Math.Exp(-5);
        Expect.Moments(1000 + (1e4 * share), 1e4 * share * (1 - share), model.Run(Forced(200, 30, 10)).Last("X"), 3.1);
    }

    /// <summary>With 40 transitions a CPU searches the sums, and a GPU passes over them.</summary>
    [SkippableTheory]
    [InlineData(StandIn.Cuda, 2, true)]
    [InlineData(StandIn.OpenCl, 2, true)]
    [InlineData(StandIn.Fused, 10, true)]
    [InlineData(StandIn.Cuda, 10, false)]
    public void AGpuGivesTheCpusPaths(string device, int patches, bool uniformizes)
    {
        string ring = File.ReadAllText(Repository.PathOf("benchmarks/workloads/ring.toml"));
        Model model = Model.Parse(
            $"{ring.Replace("count = 250", $"count = {patches}")}[[events]]\nwhen = 'I[1] > 20'\nset = {{ beta = 0.2 }}"
        );
        RunOptions options = Chosen(40) with
        {
            Until = 10,
            Every = 0.5,
            KeepPaths = 40,
            AlwaysUniformizes = uniformizes,
            Precision = Precision.Double,
        };
        using var session = StandIn.Open(StandIn.Device(device));
        Assert.Equal(uniformizes, RunSetup.Plan(model.Definition, options).Exact[0] is not null);
        Assert.Equal(1, DeviceCheck.Compare(session, model.Definition, options).SamePaths);
    }

    private static RunOptions Chosen(long paths) =>
        Toy.Options("ssa", paths, 1) with
        {
            AlwaysUniformizes = false,
            TreatsModelAsLarge = false,
        };

    private static RunOptions Forced(long paths, double until, double every) =>
        Chosen(paths) with
        {
            Until = until,
            Every = every,
            AlwaysUniformizes = true,
        };
}

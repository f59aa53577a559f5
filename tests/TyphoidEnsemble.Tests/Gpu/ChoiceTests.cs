using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>Where work runs when the user leaves that open.</summary>
public class ChoiceTests
{
    private const string Town = "examples/town/town.toml",
        Epidemic = "examples/epidemic/epidemic.toml";

    [SkippableTheory]
    [InlineData("svicr", Method.Ssa, 10_000, "rtx4090", Backend.Cpu)]
    [InlineData("svicr", Method.Ssa, 1_000_000_000, "rtx4090", Backend.Cuda)]
    [InlineData(Town, Method.Ssa, 500, "rtx4090", Backend.Cpu)]
    [InlineData(Town, Method.Tau, 100_000, "rtx4090", Backend.Cuda)]
    [InlineData(Town, Method.Tau, 100_000, "laptop", Backend.Cpu)]
    [InlineData(Epidemic, Method.Ssa, 0, "rtx4090", Backend.Cuda)]
    [InlineData(Epidemic, Method.Ode, 0, "rtx4090", Backend.Cpu)]
    public void AutoWeighsThePathsTheModelAndTheCard(
        string file,
        Method method,
        long paths,
        string card,
        Backend expected
    )
    {
        GpuDevice device = StandIn.Device(card);
        RunPlan plan = RunSetup.Plan(
            Model.Load(file == "svicr" ? file : Repository.PathOf(file)).Definition,
            new RunOptions
            {
                Method = method,
                Paths = file == Epidemic ? null : paths,
                Threads = file == Epidemic ? 2 : 16,
            },
            new Question(file == Epidemic ? QuestionKind.Fit : QuestionKind.Run)
        );
        var estimate = new ExpectedSeconds(plan, single: method != Method.Ode);
        Assert.True(
            estimate.On(device) < estimate.OnCpu == (expected == Backend.Cuda),
            $"{estimate.On(device)} s against {estimate.OnCpu} s"
        );
    }

    [Fact]
    public void OneSmallFilterIsNotWorthStartingAGpu()
    {
        const string Decay = """
            [compartments]
            I = 5000
            [transitions]
            recovery = "I -> : 0.1 * I"
            [observations]
            seen = "normal(I, 50)"
            """;
        using var sandbox = new Sandbox();
        RunPlan plan = RunSetup.Plan(
            Model.Parse(Decay).Definition,
            new RunOptions
            {
                Method = Method.Ssa,
                Threads = 1,
                Particles = 400,
                Data = sandbox.Write("seen.csv", "time,seen\n5,3000\n50,30\n"),
            },
            new Question(QuestionKind.Fit)
        );
        Assert.InRange(new ExpectedSeconds(plan, single: true).OnCpu, 0, ExpectedSeconds.StartOfGpu / 10);
    }

    [SkippableTheory]
    [InlineData(StandIn.Cuda, false)]
    [InlineData(StandIn.ForDataCentres, true)]
    public void BurnInsAreSolvedOnACardThatIsFastAtDoubles(string card, bool isOnCard)
    {
        Model model = Toy.With(
            "[parameters]\nk = 50\n[uncertainty]\nk = \"uniform(20, 80)\"\n[burn_in]\nlength = 20\nmethod = \"ode\"",
            "X = 0",
            "-> X : k",
            "X -> : X"
        );
        using var session = new DeviceSession(StandIn.Device(card));
        Agreement agreement = DeviceCheck.Compare(
            session,
            model.Definition,
            DeviceCheck.Options(single: true) with
            {
                Paths = 1000,
                Until = 1,
                Every = 1,
            }
        );
        Assert.True(agreement.Holds && agreement.SamePaths > 0.98, agreement.ToString());
        Assert.Equal(isOnCard ? 2 : 1, session.Programs);
    }
}

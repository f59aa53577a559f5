using System.Text.RegularExpressions;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Studies.Fitting;
using TyphoidEnsemble.Tests.Fitting;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>Filters that go through their rows on a device, without the host.</summary>
public sealed partial class DeviceFilterTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    /// <summary>
    /// The sizes are no multiples of a warp, and some particles fail at every row. The resampling is exact, so in double
    /// precision a filter finds the same alone as among others, and whatever the threads that weigh it.
    /// </summary>
    [SkippableTheory]
    [InlineData(null)]
    [InlineData(StandIn.Apart)]
    [InlineData(StandIn.OpenCl)]
    public void AFilterDoesNotDependOnItsBatch(string? device)
    {
        string model = FitCases.Arrivals(tables: "[[events]]\nat = 0.5\nevery = 1\ndraw = { k = 'uniform(-1, 9)' }");
        RunOptions options = FitCases.Options("ssa") with
        {
            Data = sandbox.Write("data.csv", "time,seen\n1,2\n2,9\n3,1\n4,4"),
        };
        RunPlan plan = RunSetup.Plan(Model.Parse(model).Definition, options, new Question(QuestionKind.Fit));
        var cpu = new CpuProcessor(Workspace.Shared, 1);
        using DeviceSession? session = device is null ? null : StandIn.Open(StandIn.Device(device));
        using IProcessor processor = session is null ? cpu : new GpuProcessor(session, cpu);
        using var likelihood = new Likelihood(new FitCourses(plan), 0, processor, plan.VariantOf(0, single: false));
        Trial[] trials = [.. new[] { 3, 700, 1, 45, 2100 }.Select((size, k) => new Trial(10_000 * k, [], size))];
        (double, int)[] Outcomes(Trial[] batch) =>
            [
                .. likelihood
                    .Of(batch, wantsTerms: false, likelihood.Variant, CancellationToken.None)
                    .Select(outcome => (outcome.LogLikelihood, outcome.Failures)),
            ];

        (double LogLikelihood, int Failures)[] together = Outcomes(trials);
        Assert.Equal(trials.SelectMany(trial => Outcomes([trial])), together);

        // A tenth of the living particles draw a negative rate before each of the four rows.
        double error = Expect.Z * Math.Sqrt(0.4 * 2100);
        Assert.InRange(together[^1].Failures, ((1 - Math.Pow(0.9, 4)) * 2100) - error, (0.4 * 2100) + error);
    }

    [SkippableFact]
    public void AFilterOfAHundredRowsSeldomWaitsAndItsBuffersFitIt()
    {
        string job =
            $"fit {Repository.PathOf("examples/epidemic/epidemic.toml")} --method tau --dt 0.25 --set beta=0.4 "
            + "--set gamma=0.2 --set rho=0.3 --particles 1000 --seed 1 --backend cuda --no-report --out ~/fit";
        Finished fit = Child
            .Run([.. Child.Typhoid, .. sandbox.Arguments(job)], StandIn.EnvironmentOf(StandIn.Cuda, "h100,counting"))
            .Succeeded();
        long[] counts = [.. Counts().Match(fit.Errors).Groups.Values.Skip(1).Select(group => long.Parse(group.Value))];

        // These include the self-check, and all four chains.
        Assert.InRange(counts[0], 1, 400);
        Assert.InRange(counts[1], 1, 64 << 20);

        // The log-likelihood of a filter of 1,000 has an sd below 0.4.
        Expect.Near(-261.28, (double)sandbox.Query("select log_evidence from '~/fit/evidence.parquet'")[0][0]!, 0.2);
    }

    [GeneratedRegex(@"waits (\d+), bytes (\d+)")]
    private static partial Regex Counts();
}

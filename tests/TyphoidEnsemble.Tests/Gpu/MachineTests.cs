namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>The real program on stand-in drivers, which work or fail as a user's might.</summary>
public sealed class MachineTests : IDisposable
{
    /// <summary>A run that auto takes to be dear, since it allows for growth that its paths end before.</summary>
    private const string DearJob =
        "risk ~/count.toml --when X>5 --until 10 --paths 2e4 --threads 1 --seed 1 --no-report";
    private const string CountJob = "run ~/count.toml --until 1 --every 0.1 --paths 2e5 --set k=0 --seed 1 --no-report";
    private readonly Sandbox sandbox = new();

    public MachineTests() =>
        sandbox.Write("count.toml", Toy.Text("[parameters]\nk = 1e6", "X = 0", "-> X : 1 + k * (X > 5)"));

    public void Dispose() => sandbox.Dispose();

    [SkippableTheory]
    [InlineData(StandIn.Cuda)]
    [InlineData(StandIn.OpenCl)]
    public void TheMainJobGivesTheCpusAnswers(string backend)
    {
        const string Job = "run svicr --method sde --dt 0.01 --scale 100 --paths 2000 --seed 1 --no-report";
        sandbox.Typhoid($"{Job} --backend cpu --out ~/cpu").Succeeded();
        Assert.Contains("no GPU", Run(backend, "", $"{Job} --backend {backend} --out ~/gpu").Succeeded().Output);
        object?[] gaps = sandbox.Query(
            "select count(*), max(abs(a.mean - b.mean) / (a.mean + 1)), max(abs(a.sd - b.sd) / (a.sd + 1)) from "
                + "'~/cpu/bands.parquet' a join '~/gpu/bands.parquet' b using (variable, time)"
        )[0];
        Assert.True(gaps is [> 500L, < 1e-4, < 1e-3], string.Join(' ', gaps));
    }

    [SkippableTheory]
    [InlineData(StandIn.Cuda)]
    [InlineData(StandIn.OpenCl)]
    public void AnUndefinedShareMeetsNoCondition(string backend)
    {
        sandbox.Write(
            "share.toml",
            Toy.Text("[derived]\nshare = \"C / (I + C)\"", "I = 5; C = 5", "I -> : 0.5 * I", "C -> : 2 * C")
        );
        const string Job = "risk ~/share.toml --when share>0.9 --until 10 --paths 20000 --seed 1 --no-report";
        sandbox.Typhoid($"{Job} --backend cpu --out ~/cpu").Succeeded();
        Run(backend, "", $"{Job} --backend {backend} --out ~/gpu").Succeeded();
        double Risk(string folder) =>
            (double)sandbox.Query($"select max(probability) from '~/{folder}/risk.parquet'")[0][0]!;
        Assert.InRange(Risk("cpu"), 0.02, 0.04);
        Assert.Equal(Risk("cpu"), Risk("gpu"), 0.0005);
    }

    [SkippableTheory]
    [InlineData(StandIn.Cuda, "unordered", 1, "failed its self-check: x < y is 1 and not 0, with x = NaN")]
    [InlineData(StandIn.Cuda, "busy", 1, "device(s) is/are busy or unavailable")]
    [InlineData(StandIn.Cuda, "refusing", 1, "ptxas fatal: told to refuse). Update its driver")]
    [InlineData(StandIn.Cuda, "memory=0", 1, "ran out of memory (out of memory")]
    [InlineData(StandIn.Cuda, "dies=1", 1, "failed or was lost (unspecified launch failure")]
    [InlineData(StandIn.Cuda, "mismatch", 2, "unsupported display driver / cuda driver combination (error 803)")]
    [InlineData(StandIn.OpenCl, "refusing", 1, "CL_BUILD_PROGRAM_FAILURE")]
    [InlineData(StandIn.OpenCl, "exhausted", 1, "CL_OUT_OF_RESOURCES")]
    public void AFailureHasTheDriversWords(string backend, string fault, int status, string phrase) =>
        Run(backend, fault, $"run svicr --backend {backend} --out ~/out").Failed(status, phrase, "--backend cpu");

    [SkippableTheory]
    [InlineData("slow;plain", "auto chose GPU 1")]
    [InlineData("busy;slow", "auto chose GPU 1")]
    [InlineData("refusing", "no GPU is left that works")]
    public void AutoSettlesForWhatWorksAndSaysSo(string devices, string phrase)
    {
        sandbox.Typhoid($"{DearJob} --backend cpu --out ~/cpu").Succeeded();
        Assert.Contains(phrase, Run(StandIn.Cuda, devices, $"{DearJob} --out ~/auto").Succeeded().Output);
        sandbox.AssertSameResults("cpu", "auto");
    }

    [SkippableTheory]
    [InlineData("memory=4")]
    [InlineData("hidden=4")]
    public void LittleMemoryMeansSmallerBatches(string device)
    {
        sandbox.Typhoid($"{CountJob} --backend cpu --out ~/cpu").Succeeded();
        Assert.Contains(
            "has little free memory",
            Run(StandIn.Cuda, device, $"{CountJob} --backend cuda --out ~/gpu").Succeeded().Output
        );
        sandbox.AssertSameResults("cpu", "gpu");
    }

    /// <summary>The self-check is one batch. The run's first two have 32,768 paths each, however long they take.</summary>
    [SkippableFact]
    public void ALostDeviceLosesNoFinishedPath()
    {
        sandbox.Typhoid($"{CountJob} --backend cpu --out ~/cpu").Succeeded();
        Run(StandIn.Cuda, "dies=3", $"{CountJob} --backend cuda --out ~/gpu")
            .Failed(1, "unspecified launch failure", "65,536 paths are saved");
        sandbox.Typhoid("resume ~/gpu --backend cpu").Succeeded();
        sandbox.AssertSameResults("cpu", "gpu");
    }

    [SkippableFact]
    public void SeveralDevicesGiveTheResultsOfOne()
    {
        const string Job =
            "run svicr --until 0.2 --paths 5000 --sweep beta=0.0005,0.001 --seed 1 --no-report --backend cuda";
        Run(StandIn.Cuda, "plain;plain", $"{Job} --device 1 --out ~/one").Succeeded();
        foreach (string devices in new[] { "0,1", "all" })
        {
            Assert.Contains(
                "stand-in 0, no GPU; CUDA stand-in 1",
                Run(StandIn.Cuda, "plain;plain", $"{Job} --device {devices} --force --out ~/both").Succeeded().Output
            );
            sandbox.AssertSameResults("one", "both");
        }
    }

    [SkippableFact]
    public void ADriverIsFoundByItsVersionedNameAndUnderWsl()
    {
        Dictionary<string, string> environment = StandIn.EnvironmentOf(StandIn.Cuda);
        File.Copy(StandInDrivers.Cuda!, sandbox["libcuda.so.1"]);
        environment["LD_LIBRARY_PATH"] = sandbox.Root;
        environment["LD_PRELOAD"] = StandInDrivers.Wsl!;
        environment["TYPHOID_PROC_VERSION"] = sandbox.Write(
            "version",
            "Linux version 5.15.167.4-microsoft-standard-WSL2"
        );
        string[] job = sandbox.Arguments("run svicr --paths 100 --backend cuda --no-report --out ~/out");
        Assert.Contains("CUDA stand-in", Child.Run([.. Child.Typhoid, .. job], environment).Succeeded().Output);
    }

    [SkippableFact]
    public void TheToolkitsStubDoesNotHideTheDriver()
    {
        Dictionary<string, string> environment = StandIn.EnvironmentOf(StandIn.Cuda);
        string stub = sandbox.Write("stub.cpp", "extern \"C\" int cuInit(unsigned) { return 34; }");
        Child.Run(["g++", "-shared", "-fPIC", stub, "-o", sandbox["libcuda.so"]]).Succeeded();
        environment["LD_LIBRARY_PATH"] = $"{sandbox.Root}:{environment["LD_LIBRARY_PATH"]}";
        string[] job = sandbox.Arguments(
            "run ~/count.toml --until 1 --set k=0 --paths 100 --backend cuda --no-report --out ~/out"
        );
        Assert.Contains("CUDA stand-in", Child.Run([.. Child.Typhoid, .. job], environment).Succeeded().Output);
    }

    [SkippableFact]
    public void ACardThatFailsStillLeavesItsReport()
    {
        sandbox.Write("=quick.toml", Toy.Text("[run]\nuntil = 1", "X = 0", "-> X : 1"));
        Assert.Equal(
            1,
            Run(StandIn.Cuda, "refusing", "bench ~/=quick.toml --check --seconds 0.01 --out ~/bench").Status
        );
        string page = File.ReadAllText(sandbox["bench/bench.html"]);
        Assert.All(["CUDA stand-in 0", "libcuda.so.1 of", "FAILED", "told to refuse", "quick", "<svg"], part =>
            Assert.Contains(part, page)
        );
        Assert.DoesNotContain("\n=", File.ReadAllText(sandbox["bench/bench.csv"]));
    }

    private Finished Run(string backend, string options, string commandLine) =>
        Child.Run([.. Child.Typhoid, .. sandbox.Arguments(commandLine)], StandIn.EnvironmentOf(backend, options));
}

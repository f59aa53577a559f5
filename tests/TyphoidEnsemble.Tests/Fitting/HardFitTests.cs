using Xunit.Abstractions;

namespace TyphoidEnsemble.Tests.Fitting;

/// <summary>Posteriors with false and small modes, periods, ridges, bounds and uneven noise, against those of independent programs.</summary>
public class HardFitTests(ITestOutputHelper output)
{
    /// <summary>TYPHOID_FIT_SEEDS is the number of seeds to try.</summary>
    [SkippableTheory]
    [InlineData("false-mode", false)]
    [InlineData("bound", true)]
    [InlineData("small-mode", true)]
    [InlineData("period", true)]
    [InlineData("blocks", true)]
    [InlineData("weather", true)]
    [InlineData("walk", true)]
    public void TheDefaultsFindThePosterior(string name, bool isSlow)
    {
        if (isSlow)
        {
            Effort.RequireThorough();
        }

        string folder = Repository.PathOf($"benchmarks/workloads/fits/{name}");
        Dictionary<string, CsvRow> truth = CsvRow
            .ReadAll($"{folder}/posterior.csv")
            .ToDictionary(row => row["parameter"]);
        double Known(string row, string column) => truth[row].Number(column);
        foreach (
            int seed in Enumerable.Range(1, int.Parse(Environment.GetEnvironmentVariable("TYPHOID_FIT_SEEDS") ?? "1"))
        )
        {
            FitResult fit = Ensemble.Fit(
                Model.Load($"{folder}/model.toml"),
                new RunOptions { Seed = (ulong)seed, Backend = Backend.Cpu }
            );
            double mean = fit.Parameters.Max(row =>
                    Math.Abs(row.Mean - Known(row.Parameter, "mean")) / Known(row.Parameter, "sd")
                ),
                sd = fit.Parameters.Max(row => Math.Abs((row.Sd / Known(row.Parameter, "sd")) - 1)),
                evidence = Math.Abs(fit.LogLikelihood() - Known("log_evidence", "mean"));
            string line =
                $"{name}, seed {seed}: means {mean:F3} sd out, sds {sd:P1}, log evidence {evidence:F3}, {fit.Evidence.Single().Evaluations} likelihoods, {fit.SimulationSeconds:F1} s";
            output.WriteLine(line);
            Assert.True(mean < 0.15 && sd < 0.15 && evidence < 0.3, line);
            Assert.Empty(fit.WarningCodes.Except(["prior-bound", "prior-conflict"]));
        }
    }
}

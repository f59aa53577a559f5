using System.Diagnostics;
using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>The speed of fits beside their C++ mark, and their calibration.</summary>
internal static class Fits
{
    private const int DataSets = 200,
        Bins = 10,
        Repeats = 40;

    private const string Small = """
        [parameters]
        beta = 1
        rho = 0.5
        [uncertainty]
        beta = "lognormal(0, 0.4)"
        rho = "beta(4, 4)"
        [compartments]
        S = 48
        I = 2
        [transitions]
        infection = "S -> I : beta * S * I / 50"
        recovery = "I -> : 0.4 * I"
        [incidence]
        cases = ["infection"]
        [observations]
        reported = "poisson(rho * cases + 0.1)"
        """;

    public static void PrintSpeeds()
    {
        string folder = Path.Combine(AppContext.BaseDirectory, "epidemic"),
            mark = Path.Combine(AppContext.BaseDirectory, "filter");
        Tool.Run("g++", "-O3", "-march=native", "-fno-math-errno", $"{mark}.cpp", "-o", mark);
        double[] marks =
        [
            .. Tool.Run(mark, Path.Combine(folder, "reports.csv"), "20000")
                .Split('\n')[..2]
                .Select(line => double.Parse(line.Split(' ')[1], CultureInfo.InvariantCulture)),
        ];
        var options = new RunOptions
        {
            Method = Method.Tau,
            Dt = 0.25,
            Threads = 1,
            Seed = 1,
            Backend = Backend.Cpu,
        };

        // This goes first, so that it pays for reading and compiling, as a command does.
        var watch = Stopwatch.StartNew();
        Model model = Model.Load(Path.Combine(folder, "epidemic.toml"));
        double effective =
            Ensemble.Fit(model, options with { Ess = 2000 }).Parameters.Min(row => row.Ess)
            / watch.Elapsed.TotalSeconds;
        RunOptions given = options with
        {
            Set = new Dictionary<string, double>
            {
                ["beta"] = 0.4,
                ["gamma"] = 0.2,
                ["rho"] = 0.3,
            },
        };
        double steps = Enumerable.Range(0, 5).Max(_ => 4 * 10_000 * 400 / Ensemble.Fit(model, given).SimulationSeconds);
        foreach (
            (string name, double theirs, double ours) in new[]
            {
                ("fit-steps", marks[0], steps),
                ("fit-ess", marks[1], effective),
            }
        )
        {
            Console.WriteLine($"{name, -16} {"filter.cpp", -22} {theirs, 11:N1} {ours, 11:N1} {ours / theirs, 6:F2}");
        }
    }

    /// <summary>
    /// Simulation-based calibration: over data sets drawn from the prior, the true values' ranks are uniform.
    /// </summary>
    public static void PrintCalibration()
    {
        (Model model, string file) = (Model.Parse(Small), Path.GetTempFileName());
        foreach (Method method in new[] { Method.Ssa, Method.Ode })
        {
            EnsembleResult truth = Ensemble.Run(
                model,
                new RunOptions
                {
                    Method = method,
                    Paths = DataSets,
                    KeepPaths = DataSets,
                    Until = 6,
                    Every = 1,
                    PerPath = true,
                    Seed = 1,
                }
            );
            FitResult FitTo(long path, long seed, int chains)
            {
                File.WriteAllLines(
                    file,
                    truth
                        .KeptPaths.Where(row => row.Path == path && row is { Variable: "reported", Time: > 0 })
                        .Select(row => $"{row.Time},{row.Value}")
                        .Prepend("time,reported")
                );
                return Ensemble.Fit(
                    model,
                    new RunOptions
                    {
                        Method = method,
                        Data = file,
                        Seed = (ulong)seed + 2,
                        Chains = chains,
                        Ess = 200 * chains,
                    }
                );
            }

            (string Name, int Bin)[] ranks =
            [
                .. from path in truth.Finals
                from row in FitTo(path.Path, path.Path, chains: 1).Parameters
                select (
                    row.Parameter,
                    Bins * row.Draws.Count(value => value < path.Values[row.Parameter]) / (row.Draws.Length + 1)
                ),
            ];
            FitResult[] again = [.. Enumerable.Range(0, Repeats).Select(seed => FitTo(0, seed, chains: 2))];
            foreach (IGrouping<string, int> bins in ranks.GroupBy(rank => rank.Name, rank => rank.Bin))
            {
                double chiSquare = Enumerable
                    .Range(0, Bins)
                    .Sum(bin => Math.Pow(bins.Count(own => own == bin) - (DataSets / Bins), 2) / (DataSets / Bins));
                ParameterSummary[] rows =
                [
                    .. again.Select(fit => fit.Parameters.Single(row => row.Parameter == bins.Key)),
                ];
                double scatter =
                    rows.Select(row => row.Mean).StandardDeviation()
                    / rows.Select(row => row.Sd / Math.Sqrt(row.Ess)).RootMeanSquare();
                Console.WriteLine(
                    $"{method} {bins.Key}: p = {1 - ChiSquared.CDF(Bins - 1, chiSquare):F2} for uniform ranks; means scatter {scatter:F2} times as far as ess says"
                );
            }

            Evidence[] evidence = [.. again.Select(fit => fit.Evidence.Single())];
            Console.WriteLine(
                $"{method} evidence: scatters {evidence.Select(row => row.LogEvidence).StandardDeviation() / evidence.Select(row => row.Error).RootMeanSquare():F2} times as far as its error says"
            );
        }

        File.Delete(file);
    }
}

using System.Diagnostics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>What a program pays that calls the library again and again, as a fit or a session of R does.</summary>
internal static class RepeatedCalls
{
    private const int Calls = 1000;

    /// <summary>Times calls that each have other values and another horizon.</summary>
    public static void PrintTime()
    {
        Model svicr = Model.Load("svicr");
        long started = Stopwatch.GetTimestamp();
        for (int call = 0; call < Calls; call++)
        {
            var options = new RunOptions
            {
                Paths = 100,
                Seed = (ulong)call,
                Until = 9 + (2.0 * call / Calls),
                Set = new Dictionary<string, double> { ["alpha"] = 0.005 + (0.004 * call / Calls) },
            };
            Ensemble.Run(svicr, options);
        }

        Console.WriteLine(
            $"{Calls} calls of 100 paths take {Stopwatch.GetElapsedTime(started).TotalMilliseconds / Calls:F2} ms each."
        );
        Console.WriteLine($"They compiled {Workspace.Shared.CpuCompilations} kernel(s).");
    }

    /// <summary>Runs models that each need a kernel of their own, and prints the process's memory as it goes.</summary>
    public static void PrintMemory(int models, Backend backend)
    {
        if (backend == Backend.Cuda)
        {
            StandInDrivers.LoadCuda("plain");
        }

        Console.WriteLine("models  resident MB  loaded assemblies");
        for (int k = 1; k <= models; k++)
        {
            // A number in a rate is compiled in.
            Model model = Model.Parse(
                Workloads.Model.Text.Replace(
                    "alpha * S * I",
                    $"alpha * S * I / (1 + I / {1000 + k})",
                    StringComparison.Ordinal
                )
            );
            Ensemble.Run(
                model,
                new RunOptions
                {
                    Paths = 100,
                    Until = 1,
                    Backend = backend,
                }
            );
            if (k % (models / 10) == 0)
            {
                Console.WriteLine(
                    $"{k, 6} {Environment.WorkingSet >> 20, 12} {AppDomain.CurrentDomain.GetAssemblies().Length, 18}"
                );
            }
        }
    }
}

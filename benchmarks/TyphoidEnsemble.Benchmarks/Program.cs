using BenchmarkDotNet.Running;
using TyphoidEnsemble;
using TyphoidEnsemble.Benchmarks;

switch (args)
{
    case ["ratios", "--against", var commit, .. var workloads]:
        DefaultSpeeds.Print(commit, workloads);
        break;
    case ["ratios", .. var workloads]:
        Ratios.Print(workloads);
        break;
    case ["costs", .. var sections]:
        Costs.Print(sections);
        break;
    case ["ptx", .. var sections]:
        GpuWork.Print(sections);
        break;

    case ["cliffs", .. var seeds]:
        Cliffs.Print(seeds.Length > 0 ? seeds.Select(int.Parse) : Enumerable.Range(1, 80));
        break;
    case ["amd"]:
        AmdRegisters.Print();
        break;
    case ["calls"]:
        RepeatedCalls.PrintTime();
        break;
    case ["memory", "cuda"]:
        RepeatedCalls.PrintMemory(50, Backend.Cuda);
        break;
    case ["memory"]:
        RepeatedCalls.PrintMemory(1000, Backend.Cpu);
        break;
    case ["calibration"]:
        Fits.PrintCalibration();
        break;
    case ["rare"]:
        RareEvents.PrintTimes();
        break;
    case ["coverage", var seeds, .. var names]:
        RareEvents.PrintCoverage(int.Parse(seeds), names);
        break;
    default:
        BenchmarkSwitcher.FromAssembly(typeof(Ratios).Assembly).Run(args);
        break;
}

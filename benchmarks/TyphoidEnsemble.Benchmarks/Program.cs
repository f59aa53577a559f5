using BenchmarkDotNet.Running;
using TyphoidEnsemble.Benchmarks;

switch (args)
{
    case ["ratios", .. var workloads]:
        Ratios.Print(workloads);
        break;
    case ["costs", .. var sections]:
        Costs.Print(sections);
        break;
    case ["ptx"]:
        GpuWork.Print();
        AmdRegisters.Print();
        break;
    case ["spin", var name, var rounds]:
Console.WriteLine($"{Ratios.PathsPerSecond(TyphoidEnsemble.Workloads.Model, name == "o2" ? TyphoidEnsemble.Workloads.ByName["sde"] with { Order = 2, Dt = 0.1, Paths = 200000 } : TyphoidEnsemble.Workloads.ByName[name], int.Parse(rounds)):N0} paths/s");
break;
case ["rare"]:
RareEvents.PrintTimes();
break;
case ["coverage", var seeds, .. var names]:
RareEvents.PrintCoverage(int.Parse(seeds), names);
break;
case ["size"]:
GpuWork.PrintSizeOfTown();
break;
case ["registers"]:
        AmdRegisters.Print();
        break;
    default:
        BenchmarkSwitcher.FromAssembly(typeof(Ratios).Assembly).Run(args);
        break;
}

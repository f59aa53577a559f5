using System.Text.RegularExpressions;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>
/// Compiles the OpenCL C of the path kernels for an AMD card with clang, and shows their vector registers and spills.
/// </summary>
internal static class AmdRegisters
{
    public static void Print()
    {
        RunOptions[] schemes =
        [
            new() { Every = 0.001, Until = 0.01 },
            new() { AlwaysUniformizes = true },
            new() { Method = Method.Sde },
            new() { Method = Method.Tau, Dt = 0.01 },
            new() { Method = Method.Tau },
        ];
        string libraries = Directory
            .GetDirectories(
                "/usr/lib",
                "amdgcn",
                new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 5 }
            )
            .Select(folder => Path.Combine(folder, "bitcode"))
            .First(Directory.Exists);
        Console.WriteLine(
            "| registers on gfx1030 (bytes spilled to memory) | direct ssa | uniformized ssa | sde | fixed tau | adaptive tau |"
        );
        foreach (string name in Model.BuiltInNames)
        {
            Console.WriteLine(
                $"| {name} | "
                    + $"{string.Join(" | ", schemes.Select(options => Registers(Model.Load(name), options, libraries)))} |"
            );
        }
    }

    private static string Registers(Model model, RunOptions options, string libraries)
    {
        string source = Path.Combine(AppContext.BaseDirectory, "paths.cl");
        RunPlan plan = RunSetup.Plan(model.Definition, options);
        KernelCode program = plan.Structure.Lower(plan.VariantOf(0, single: true)).Code;
        File.WriteAllText(source, Ptx.OpenClForAmd(new DeviceKernels(program).Paths));
        string assembly = Tool.Run(
            "clang-19",
            "-cl-std=CL2.0",
            "-target",
            "amdgcn-amd-amdhsa",
            "-mcpu=gfx1030",
            $"--rocm-device-lib-path={libraries}",
            "-O3",
            "-w",
            "-S",
            "-o",
            "-",
            source
        );
        int Field(string name) =>
            Regex.Matches(assembly, $@"\.{name}:\s+(\d+)").Max(match => int.Parse(match.Groups[1].Value));
        return $"{Field("vgpr_count")} ({Field("private_segment_fixed_size")})";
    }
}

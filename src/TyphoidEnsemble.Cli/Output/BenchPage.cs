using System.Runtime.InteropServices;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Reporting;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>All that is known of a machine's GPUs, in one file that can be sent to someone else.</summary>
internal static class BenchPage
{
    public static void Write(
        Stream stream,
        DeviceCatalog catalog,
        IReadOnlyList<string> checks,
        IReadOnlyList<Timing> timings,
        string[][] table
    )
    {
        using var page = new HtmlPage(stream, "CPU against GPU");
        page.Table([
            ["program", $"TyphoidEnsemble {RunRecord.ProgramVersion} on {RuntimeInformation.FrameworkDescription}"],
            ["system", $"{RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}"],
            ["cpu", $"{Environment.ProcessorCount} cores, {CpuLanes.VectorBytes(CpuLanes.HasWide) * 8}-bit vectors"],
            .. catalog.Usable.SelectMany(gpu =>
                new string[][]
                {
                    [
                        $"gpu {gpu.Index}",
                        $"{gpu.Name}: {gpu.Backend.Word()}, {gpu.Handle.NumMultiprocessors} multiprocessors, {gpu.MemoryBytes >> 20} MB",
                    ],
                    ["its driver", gpu.Driver],
                }
            ),
        ]);
        catalog.Faults.ToList().ForEach(fault => page.Paragraph(fault, "warning"));
        page.Paragraph(catalog.Usable.Count == 0 ? "No GPU was found, so only the CPU was measured." : "", "warning");
        page.Heading("Speed");
        page.Paragraph(
            "Compiling is not timed. The speed of a fit is in effective samples a second, not in paths.",
            "quiet"
        );
        page.Charts([
            .. timings
                .Where(timing => double.IsFinite(timing.Ratio))
                .GroupBy(timing => timing.Workload)
                .Select(rows =>
                    BarChart.Draw(
                        rows.Key,
                        "speed over that of all cores",
                        [.. rows.Select(row => new Bar(row.Device, row.Ratio))]
                    )
                ),
        ]);
        page.Table(table);
        page.Heading("Checks");
        page.Table(checks.DefaultIfEmpty("None were run. Add --check for them.").Select(line => new[] { line }));
    }
}

using System.Diagnostics;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>
/// Counts the PTX instructions in the loop that takes one step, in single precision. Each counts once, however often or
/// rarely it runs.
/// </summary>
internal static partial class PtxCounts
{
    public static void Print()
    {
        (string Name, RunOptions Options)[] schemes =
        [
            ("ssa", new()),
            ("sde", new() { Method = Method.Sde }),
            ("fixed tau", new() { Method = Method.Tau, Dt = 0.01 }),
            ("adaptive tau", new() { Method = Method.Tau }),
        ];
        foreach (
            Model model in Model
                .BuiltInNames.Append(Path.Combine(AppContext.BaseDirectory, "age-structured.toml"))
                .Select(Model.Load)
        )
        {
            Console.WriteLine(
                $"{Path.GetFileName(model.Definition.Origin), -20} "
                    + string.Join(
                        ", ",
                        schemes.Select(scheme =>
                        {
                            var watch = Stopwatch.StartNew();
                            string ptx = Ptx.ForHopper(
                                new DeviceKernels(
                                    new KernelProgram(Planner.Plan(model.Definition, scheme.Options).Spec, single: true)
                                ).Paths
                            );
                            return $"{scheme.Name} {InStepLoop(ptx)} ({watch.Elapsed.TotalSeconds:F1} s)";
                        })
                    )
            );
        }
    }

    private static int InStepLoop(string ptx)
    {
        string[] parts = Label().Split(ptx);
        string[] labels = [.. parts.Where((_, i) => i % 2 == 1)],
            blocks = [.. parts.Where((_, i) => i > 0 && i % 2 == 0)];
        int[][] next =
        [
            .. blocks.Select(
                (block, i) =>
                    Branch()
                        .Matches(block)
                        .Select(branch => Array.IndexOf(labels, branch.Groups[1].Value))
                        .Concat(Ending().IsMatch(block) || i == blocks.Length - 1 ? [] : [i + 1])
                        .ToArray()
            ),
        ];
        int Size(IEnumerable<int> loop) => loop.Sum(i => Instruction().Count(blocks[i]));

        HashSet<int> Reach(int from, HashSet<int> within)
        {
            HashSet<int> seen = [];
            for (var pending = new Stack<int>([from]); pending.TryPop(out int block); )
            {
                next[block].Where(target => within.Contains(target) && seen.Add(target)).ToList().ForEach(pending.Push);
            }

            return seen;
        }

        HashSet<int> LargestLoop(HashSet<int> within)
        {
            Dictionary<int, HashSet<int>> reach = within.ToDictionary(block => block, block => Reach(block, within));
            return within
                .Select(block => reach[block].Where(other => reach[other].Contains(block)).ToHashSet())
                .MaxBy(Size)!;
        }

        // The outer loop is over bursts. Without its first block, the largest loop left is over steps.
        HashSet<int> bursts = LargestLoop([.. Enumerable.Range(0, blocks.Length)]);
        bursts.Remove(bursts.Min());
        return Size(LargestLoop(bursts));
    }

    [GeneratedRegex(@"^\s*(\w+):", RegexOptions.Multiline)]
    private static partial Regex Label();

    [GeneratedRegex(@"\bbra\S*\s+(\w+);")]
    private static partial Regex Branch();

    [GeneratedRegex(@"\n\s*(bra\S*\s+\w+|ret);\s*\z")]
    private static partial Regex Ending();

    [GeneratedRegex(@"^\s*[@a-z].*;", RegexOptions.Multiline)]
    private static partial Regex Instruction();
}

using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>NVIDIA's own assembler and disassembler, which need no card. The benchmarks use them too.</summary>
internal static partial class Assembler
{
    /// <summary>The architectures of the RTX 20, 40 and 50 cards.</summary>
    public static readonly string[] Cards = ["sm_75", "sm_89", "sm_120"];

    public static bool IsInstalled =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Any(folder => File.Exists(Path.Combine(folder, "ptxas")));

    public static Assembled Assemble(string ptx, string card, bool list = false)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        try
        {
            (string source, string binary) = (
                Path.Combine(folder.FullName, "kernel.ptx"),
                Path.Combine(folder.FullName, "kernel.cubin")
            );
            File.WriteAllText(source, ptx);
            string log = Run("ptxas", "-v", $"-arch={card}", source, "-o", binary);
            int Largest(string pattern) =>
                Regex
                    .Matches(log, pattern)
                    .Max(match => int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));
            return new Assembled(
                Largest(@"Used (\d+) registers"),
                Largest(@"(\d+) bytes spill stores"),
                list ? Run("nvdisasm", "-c", binary) : ""
            );
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>
    /// The machine instructions of the shortest loop that passes every instruction with this name. With a name that
    /// only a step's draws use, that is a step in which nothing rare happens.
    /// </summary>
    public static int ShortestLoop(string listing, string through)
    {
        (List<string> code, Dictionary<string, int> labels) = ([], []);
        foreach (Match line in Line().Matches(listing))
        {
            if (line.Groups["label"].Success)
            {
                labels[line.Groups["label"].Value] = code.Count;
            }
            else
            {
                code.Add(line.Groups["instruction"].Value);
            }
        }

        IEnumerable<int> Successors(int at)
        {
            Match jump = Jump().Match(code[at]);
            bool mayGoOn = !jump.Success || code[at].StartsWith('@') || jump.Groups["condition"].Success;
            return
            [
                .. jump.Groups["target"].Success ? [labels[jump.Groups["target"].Value]] : Array.Empty<int>(),
                .. mayGoOn && at + 1 < code.Count ? [at + 1] : Array.Empty<int>(),
            ];
        }

        int Distance(int from, int to)
        {
            (HashSet<int> seen, int[] front, int steps) = ([], [from], 0);
            for (; !seen.Contains(to); steps++)
            {
                front =
                    front.Length > 0
                        ? [.. front.SelectMany(Successors).Where(seen.Add)]
                        : throw new InvalidOperationException($"No loop passes every {through}.");
            }

            return steps;
        }

        int[] marks = [.. Enumerable.Range(0, code.Count).Where(at => code[at].Contains(through))];
        return marks.Zip([.. marks[1..], marks[0]], Distance).Sum();
    }

    [GeneratedRegex(@"^(?:(?<label>\.L_x_\d+):|\s+/\*[0-9a-f]+\*/\s+(?<instruction>[^;]+);)", RegexOptions.Multiline)]
    private static partial Regex Line();

    [GeneratedRegex(@"\bBRA(?<condition>\.\w+| !?U?P\d,)?.*\((?<target>\.L_x_\d+)\)|\b(EXIT|RET)\b")]
    private static partial Regex Jump();

    private static string Run(string tool, params string[] arguments)
    {
        using Process process = Process.Start(
            new ProcessStartInfo(tool, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
        )!;
        Task<string> errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd() + errors.Result;
        process.WaitForExit();
        return process.ExitCode == 0 ? output : throw new InvalidOperationException($"{tool} failed: {output}");
    }
}

internal sealed record Assembled(int Registers, int SpilledBytes, string Listing);

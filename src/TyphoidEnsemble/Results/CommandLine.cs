using System.Globalization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Results;

/// <summary>Commands as text for this system's shell.</summary>
internal static partial class CommandLine
{
    /// <summary>One word, whatever it holds.</summary>
    public static string Quote(string word) =>
        OperatingSystem.IsWindows() ? QuoteForWindows(word)
        : IsPlain(word, "_-+=.,:/") ? word
        : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    /// <summary>
    /// For cmd.exe, which expands % even in quotes. The program then reads backslashes before a quote in pairs.
    /// </summary>
    public static string QuoteForWindows(string word)
    {
        static string Quoted(string part) =>
            $"\"{BeforeQuote().Replace(part, "$0$0").Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
        return IsPlain(word, @"_-+=.:/\")
            ? word
            : string.Join("^%", word.Split('%').Select(part => part == "" && word != "" ? "" : Quoted(part)));
    }

    public static string Join(IEnumerable<string> words) => string.Join(' ', words.Select(Quote));

    /// <summary>The command that gives the same numbers again.</summary>
    public static string Repeating(RunState run, Precision precision)
    {
        (Question question, bool isFit) = (run.Layout.Question, run.Layout.Fit is not null);
        RunOptions options = run.Layout.Options,
            defaults = new();
        IEnumerable<(string Option, string? Value)> settings =
        [
            ("--method", options.Method!.Value.Word()),
            ("--when", question.When),
            (
                "--paths",
                isFit || (options.Margin is not null && run.Layout.Paths == Limits.Paths)
                    ? null
                    : run.Layout.Paths.ToString(CultureInfo.InvariantCulture)
            ),
            ("--margin", options.Margin?.Exact()),
            ("--relative-margin", options.RelativeMargin?.Exact()),
            ("--level", options.Level),
            ("--from", options.From),
            ("--data", options.Data),
            ("--best", options.Best?.Word()),
            ("--ess", ((double?)options.Ess)?.Exact()),
            ("--particles", ((double?)options.Particles)?.Exact()),
            ("--chains", ((double?)options.Chains)?.Exact()),
            ("--until", (isFit ? run.Source.Value.Data!.Reading.Until : options.Until)?.Exact()),
            (
                "--every",
                run.Source.Value.Data is { Reading.SetsOutputs: true }
                    ? null
                    : options.EveryPeriod?.Word() ?? options.Every?.Exact()
            ),
            ("--dt", options.Dt?.Exact()),
            ("--order", options.Order?.ToString(CultureInfo.InvariantCulture)),
            ("--tolerance", options.Tolerance?.Exact()),
            ("--seed", options.Seed!.Value.ToString(CultureInfo.InvariantCulture)),
            ("--shard", run.Shard is { } shard ? $"{shard.Index}/{shard.Count}" : null),
            ("--precision", precision.Word()),
            .. options.Scenarios is [Models.Scenario.Baseline]
                ? []
                : options.Scenarios.Select(name => ("--scenario", (string?)name)),
            .. options.Set.Select(pair => ("--set", (string?)$"{pair.Key}={pair.Value.Exact()}")),
            .. options.Uncertainty.Select(pair => ("--set", (string?)$"{pair.Key}~{pair.Value}")),
            .. options.Sweep.Select(pair =>
                ("--sweep", (string?)$"{pair.Key}={string.Join(',', pair.Value.Select(Numbers.Exact))}")
            ),
            .. options.Outcomes.Select(pair => ("--outcome", (string?)$"{pair.Key}={pair.Value}")),
            ("--versus", options.Versus),
            ("--draws", options.Draws),
            ("--weights", options.Weights),
            ("--infected", options.Infected.Count == 0 ? null : string.Join(',', options.Infected)),
            ("--scale", options.Scale == 1 ? null : options.Scale.Exact()),
            ("--record", options.Record.Count == 0 ? null : string.Join(',', options.Record)),
            (
                "--quantiles",
                options.Quantiles.SequenceEqual(defaults.Quantiles)
                    ? null
                    : string.Join(',', options.Quantiles.Select(Numbers.Exact))
            ),
            (
                "--keep-paths",
                options.KeepPaths == defaults.KeepPaths
                    ? null
                    : options.KeepPaths.ToString(CultureInfo.InvariantCulture)
            ),
        ];
        return Join([
            "typhoid",
            question.Kind.Word(),
            run.Source.Value.Model.Name,
            .. settings
                .Where(setting => setting.Value is not null)
                .SelectMany(setting => new[] { setting.Option, setting.Value! }),
            .. options.PerPath ? ["--per-path"] : Array.Empty<string>(),
            .. options.Rare ? ["--rare"] : Array.Empty<string>(),
        ]);
    }

    private static bool IsPlain(string word, string signs) =>
        word.Length > 0 && word.All(c => char.IsAsciiLetterOrDigit(c) || signs.Contains(c));

    [GeneratedRegex(@"\\+(?=""|$)")]
    private static partial Regex BeforeQuote();
}

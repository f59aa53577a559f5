using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>An analysis as text or as JSON.</summary>
/// <param name="result">The analysis.</param>
/// <param name="varied">The name whose threshold was sought.</param>
internal sealed class AnalysisSummary(AnalysisResult result, string? varied)
{
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    public string ToJson()
    {
        static JsonNode Eigenvalue(Complex value) =>
            value.Imaginary == 0
                ? value.Real
                : new JsonObject { ["real"] = value.Real, ["imaginary"] = value.Imaginary };
        static JsonObject? Object(IReadOnlyDictionary<string, double?>? values) =>
            values is null
                ? null
                : new JsonObject(values.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value)));
        return new JsonObject
        {
            ["r0"] = result.R0,
            ["eigenvalues"] = new JsonArray([.. result.Eigenvalues.Select(Eigenvalue)]),
            ["disease_free"] = Object(result.DiseaseFree),
            ["endemic"] = Object(result.Endemic),
            ["disease_free_stable"] = result.DiseaseFreeStable,
            ["endemic_stable"] = result.EndemicStable,
            ["elasticity"] = Object(result.Elasticity),
            ["extinction_probability"] = result.ExtinctionProbability,
            ["at_start"] = new JsonObject
            {
                ["r"] = result.RAtStart,
                ["extinction_probability"] = result.ExtinctionProbabilityAtStart,
            },
            ["threshold"] = varied is null ? null : new JsonObject { [varied] = result.Threshold },
            ["notes"] = new JsonArray([.. result.Notes.Select(note => (JsonNode)note)]),
        }.ToJsonString(Indented);
    }

    public void Print(Terminal terminal, string title)
    {
        string eigenvalues =
            string.Join(", ", result.Eigenvalues.Take(12).Select(Show).DefaultIfEmpty("none"))
            + (result.Eigenvalues.Count > 12 ? ", ..." : "");
        (double? Value, string Line)[] lines =
        [
            (result.R0, $"R0 = {Show(result.R0)}"),
            (result.R0, $"Non-zero eigenvalues of the next-generation matrix: {eigenvalues}"),
            (result.Threshold, $"R0 = 1 at {varied} = {Show(result.Threshold)}"),
            (
                result.ExtinctionProbability,
                "Branching-process probability of extinction, from the initial infected: "
                    + $"{Show(result.ExtinctionProbability)}"
            ),
            (result.RAtStart, $"At the start, with the population's immunity: r = {Show(result.RAtStart)}"),
            (
                result.ExtinctionProbabilityAtStart,
                $"At the start, the probability of extinction: {Show(result.ExtinctionProbabilityAtStart)}"
            ),
        ];
        terminal.Line(title);
        terminal.Line();
        lines.Where(line => line.Value is not null).ToList().ForEach(line => terminal.Line(line.Line));
        (IReadOnlyDictionary<string, double?>? free, IReadOnlyDictionary<string, double?>? endemic) = (
            result.DiseaseFree,
            result.Endemic
        );
        if ((free ?? endemic)?.Keys is { } names)
        {
            terminal.Line();
            terminal.Table([
                ["equilibrium", "disease-free", "endemic"],
                .. names.Select(name => new[] { name, Show(free?[name]), Show(endemic?[name]) }),
                ["", Stability(result.DiseaseFreeStable), Stability(result.EndemicStable)],
            ]);
        }

        if (result.Elasticity.Count > 0)
        {
            IEnumerable<string[]> rows = result
                .Elasticity.OrderByDescending(pair => Math.Abs(pair.Value ?? 0))
                .Select(pair => new[] { pair.Key, pair.Value?.Brief(4) ?? "-" });
            terminal.Line();
            terminal.Table([
                ["parameter", "elasticity of R0"],
                .. rows,
            ]);
        }

        terminal.Line();
        result.Notes.ToList().ForEach(note => terminal.Line($"Note: {note}"));
    }

    private static string Show(double? value) => value?.Brief(7) ?? "-";

    private static string Show(Complex value) =>
        value.Imaginary == 0
            ? value.Real.Brief(7)
            : $"{value.Real.Brief(7)} {(value.Imaginary < 0 ? '-' : '+')} {Math.Abs(value.Imaginary).Brief(7)}i";

    private static string Stability(bool? stable) =>
        stable switch
        {
            true => "stable",
            false => "unstable",
            null => "-",
        };
}

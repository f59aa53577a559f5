using System.CommandLine;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using TyphoidEnsemble.Analysis;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Cli.Commands;

internal static class AnalyzeCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string> name = Values.ModelArgument();
        var values = new ModelOptions(allowsDraws: false);
        Option<string> threshold = Values.Text(
            "--threshold",
            "NAME",
            "Finds the value of a parameter at which R0 = 1."
        );
        Option<string> at = Values.Text("--at", "T", "Holds rates that depend on time as they are at time T.");
        Option<bool> json = Values.Flag("--json", "Prints one JSON object.");
        Command command = Help.Command(
            "analyze",
            "Computes R0, equilibria, stability, sensitivity and branching-process extinction.",
            "analyze core-group --threshold v1",
            [name, .. values.All, threshold, at, json]
        );
        command.SetAction(parsed =>
        {
            ModelDefinition model = Model.Load(parsed.GetRequiredValue(name)).Definition;
            model = parsed.Number(at) is { } time ? Analyzer.FrozenAt(model, time) : model;
            RunOptions options = OptionRules.Resolve(model, values.Read(parsed) with { Until = 1, Every = 1 });
            string? varied = parsed.GetValue(threshold);
            string? fault =
                options.Uncertainty.Count > 0 ? "analyze takes values, not distributions: use --set NAME=VALUE."
                : options.Scenarios.Count > 1 && parsed.GetValue(json)
                    ? "--json prints one object, so it takes one --scenario."
                : varied is null ? null
                : OptionRules.UnknownName(varied, model.SettableNames, "parameter or compartment", "--threshold");
            foreach (string scenario in fault is null ? options.Scenarios : throw new InputException(fault))
            {
                Findings findings = new Analyzer(
                    OptionRules.WithInfected(model, options),
                    options with
                    {
                        Scenarios = [scenario],
                    }
                ).Analyze(varied);
                if (parsed.GetValue(json))
                {
                    terminal.Out.WriteLine(
                        Json(model, findings, varied).ToJsonString(new JsonSerializerOptions { WriteIndented = true })
                    );
                }
                else
                {
                    Print(terminal, model, scenario, findings, varied);
                }
            }
        });
        return command;
    }

    private static JsonObject Json(ModelDefinition model, Findings findings, string? varied)
    {
        static JsonObject Object(IEnumerable<(string Name, double? Value)> pairs) =>
            new(pairs.Select(pair => KeyValuePair.Create(pair.Name, (JsonNode?)pair.Value)));
        JsonObject? State(double?[]? state) =>
            state is null ? null : Object(model.Compartments.Select(compartment => compartment.Name).Zip(state));
        return new JsonObject
        {
            ["r0"] = findings.R0,
            ["eigenvalues"] = new JsonArray([
                .. findings.Eigenvalues.Select(value =>
                    value.Imaginary == 0
                        ? (JsonNode)value.Real
                        : Object([("real", value.Real), ("imaginary", value.Imaginary)])
                ),
            ]),
            ["disease_free"] = State(findings.DiseaseFree),
            ["endemic"] = State(findings.Endemic),
            ["disease_free_stable"] = findings.DiseaseFreeStable,
            ["endemic_stable"] = findings.EndemicStable,
            ["elasticity"] = Object(findings.Elasticity.Select(pair => (pair.Key, pair.Value))),
            ["extinction_probability"] = findings.ExtinctionProbability,
            ["threshold"] = varied is null ? null : Object([(varied, findings.Threshold)]),
            ["notes"] = new JsonArray([.. findings.Notes.Select(note => (JsonNode)note)]),
        };
    }

    private static void Print(
        Terminal terminal,
        ModelDefinition model,
        string scenario,
        Findings findings,
        string? varied
    )
    {
        static string Show(double? value) => value?.Brief(7) ?? "-";
        static string ShowComplex(Complex value) =>
            value.Imaginary == 0
                ? Show(value.Real)
                : $"{Show(value.Real)} {(value.Imaginary < 0 ? '-' : '+')} {Show(Math.Abs(value.Imaginary))}i";
        static string Stability(bool? stable) =>
            stable is null ? "-"
            : stable.Value ? "stable"
            : "unstable";
        terminal.Line($"{model.Title ?? model.Origin}, {scenario}");
        terminal.Line();
        if (findings.R0 is not null)
        {
            terminal.Line($"R0 = {Show(findings.R0)}");
            string eigenvalues = string.Join(", ", findings.Eigenvalues.Select(ShowComplex).DefaultIfEmpty("none"));
            terminal.Line($"Non-zero eigenvalues of the next-generation matrix: {eigenvalues}");
        }

        if (findings.Threshold is not null)
        {
            terminal.Line($"R0 = 1 at {varied} = {Show(findings.Threshold)}");
        }

        if (findings.ExtinctionProbability is not null)
        {
            terminal.Line(
                "Branching-process probability of extinction, from the initial infected: "
                    + $"{Show(findings.ExtinctionProbability)}"
            );
        }

        if ((findings.DiseaseFree ?? findings.Endemic) is not null)
        {
            terminal.Line();
            terminal.Table([
                ["equilibrium", "disease-free", "endemic"],
                .. model.Compartments.Select(
                    (compartment, i) =>
                        new[] { compartment.Name, Show(findings.DiseaseFree?[i]), Show(findings.Endemic?[i]) }
                ),
                ["", Stability(findings.DiseaseFreeStable), Stability(findings.EndemicStable)],
            ]);
        }

        if (findings.Elasticity.Count > 0)
        {
            terminal.Line();
            terminal.Table([
                ["parameter", "elasticity of R0"],
                .. findings
                    .Elasticity.OrderByDescending(pair => Math.Abs(pair.Value ?? 0))
                    .Select(pair => new[] { pair.Key, pair.Value?.Brief(4) ?? "-" }),
            ]);
        }

        terminal.Line();
        findings.Notes.ForEach(note => terminal.Line($"Note: {note}"));
    }
}

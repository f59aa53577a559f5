using System.Text.Json.Nodes;
using TyphoidEnsemble.Analysis;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Tests.Analysis;

public class AnalysisTests
{
    public static IEnumerable<object[]> References =>
        Cases.Of(Repository.Reference("analysis").Select(row => (row["model"], row["scenario"])).Distinct());

    [Theory]
    [MemberData(nameof(References))]
    public void TheReferenceIsMatched(string model, string scenario)
    {
        using var sandbox = new Sandbox();
        JsonNode found = JsonNode.Parse(
            sandbox.Typhoid($"analyze {model} --scenario {scenario} --json").Succeeded().Output
        )!;
        CsvRow[] rows =
        [
            .. Repository.Reference("analysis").Where(row => row["model"] == model && row["scenario"] == scenario),
        ];
        Assert.All(rows, row =>
            Expect.Close(
                row.Number("value"),
                (double)(row["variable"] == "" ? found[row["quantity"]]! : found[row["quantity"]]![row["variable"]]!),
                1e-7,
                row["variable"]
            )
        );
        bool endemic = rows.Any(row => row["quantity"] == "endemic");
        Assert.Equal(
            (endemic, !endemic, endemic ? true : null),
            (found["endemic"] is not null, (bool)found["disease_free_stable"]!, (bool?)found["endemic_stable"])
        );
    }

    [Theory]
    [MemberData(nameof(Repository.BuiltInModels), MemberType = typeof(Repository))]
    public void ClosedFormsHoldAtRandomParameters(string name)
    {
        (Model model, var random) = (Model.Load(name), new Random(1));
        for (int trial = 0; trial < 12; trial++)
        {
            double[] stated = RunSetup.Plan(model.Definition, new RunOptions()).Points[0].ValuesOf(0);
            Dictionary<string, double> p = model
                .Parameters.Zip(stated)
                .Where(pair => pair.First != "N1")
                .ToDictionary(
                    pair => pair.First,
                    pair =>
                        pair.First is "v1" or "omega"
                            ? random.NextDouble() * 0.2
                            : pair.Second * Math.Exp(random.NextDouble() - 0.5)
                );
            Findings findings = Analyze(model, p, name == "unprotected" ? "Omega" : null);
            double[] expected = ClosedForm(name, p);
            Assert.Equal(expected.Length, findings.Eigenvalues.Length);
            Assert.All(expected.OrderDescending().Zip(findings.Eigenvalues), pair =>
                Expect.Close(pair.First, pair.Second.Real, 1e-8)
            );
            Assert.Equal(findings.R0 < 1 && name != "information", findings.DiseaseFreeStable);
            if (name == "unprotected" && findings.Endemic is [_, var exposed, var infectious, _])
            {
                double leaving = p["alpha"] + p["mu"] + p["gamma"];
                Expect.Close(leaving * infectious!.Value / p["Omega"], exposed, 1e-8);
                Expect.Close(
                    p["mu"] * p["mu"] * leaving / ((p["beta"] * p["Lambda"]) - (p["mu"] * leaving)),
                    findings.Threshold,
                    1e-6
                );
                Expect.Close(p["mu"] / (p["Omega"] + p["mu"]), findings.Elasticity["Omega"], 1e-3);
                Expect.Close(-p["gamma"] / leaving, findings.Elasticity["gamma"], 1e-6);
                Expect.Close(Math.Pow(findings.R0!.Value, -2), findings.ExtinctionProbability, 1e-8);
            }
        }
    }

    [Fact]
    public void AThresholdIsFoundFromAValueOfZero() =>
        Expect.Close(0.22 * ((0.1325 / 0.131) - 1), Analyze(Model.Load("core-group"), [], "v1").Threshold, 1e-6);

    [Fact]
    public void AClosedSirModelHasAnR0AndNoEndemicState()
    {
        Findings findings = Analyze(
            Toy.With(
                "[epidemic]\ninfected = [\"I\"]",
                "S = 997; I = 3; R = 0",
                "S + I -> 2 I : if(I > 0, 0.5 * S * I / (S + I + R), 0)",
                "I -> R : 0.25 * I"
            ),
            []
        );
        Expect.Close(2, findings.R0, 1e-9);
        Expect.Close(0.125, findings.ExtinctionProbability, 1e-9);
        Assert.Equal([1000, 0, 0], findings.DiseaseFree!);
        Assert.Null(findings.Endemic);
    }

    [Fact]
    public void AnEndemicStateIsFoundBelowTheThreshold()
    {
        // With x = I / 100: (0.5 + 8 x) (1 − x) = 1.
        Findings findings = Analyze(
            Toy.With(
                "[epidemic]\ninfected = [\"I\"]",
                "S = 99; I = 1",
                "S -> I : (0.005 + 0.0008 * I) * S * I",
                "I -> S : I"
            ),
            []
        );
        Expect.Close(100 * (7.5 + Math.Sqrt((7.5 * 7.5) - 16)) / 16, findings.Endemic![1], 1e-9);
        Assert.Equal((true, true), (findings.DiseaseFreeStable, findings.EndemicStable));
    }

    [Theory]
    [InlineData("-> S : 1", "does not settle")]
    [InlineData("S -> I : sqrt(I)", "no finite slope")]
    [InlineData("I -> 2 I : I", "new_infections")]
    [InlineData("S -> I : 2 * t", "depends on time")]
    public void WhatDoesNotExistIsExplained(string transition, string phrase)
    {
        Findings findings = Analyze(
            Toy.With("[epidemic]\ninfected = [\"I\"]", "S = 9; I = 1", transition, "I -> : 2 * I + 0 * S"),
            []
        );
        Assert.Null(findings.R0);
        Assert.Contains(findings.Notes, note => note.Contains(phrase));
    }

    private static Findings Analyze(Model model, Dictionary<string, double> set, string? threshold = null) =>
        Analyzer.Analyze(model.Definition, new RunOptions { Set = set, Scenarios = ["baseline"] }, threshold);

    private static double[] ClosedForm(string name, Dictionary<string, double> p) =>
        name switch
        {
            "svicr" =>
            [
                p["alpha"]
                    * p["Lambda"]
                    * (p["tau"] + p["mu"])
                    / (p["mu"] * (p["phi"] + p["tau"] + p["mu"]))
                    / (p["beta"] + p["b"] + p["sigma"] + p["mu"]),
            ],
            "unprotected" =>
            [
                p["beta"]
                    * p["Lambda"]
                    * p["Omega"]
                    / (p["mu"] * (p["Omega"] + p["mu"]) * (p["alpha"] + p["mu"] + p["gamma"])),
            ],
            "hospital" =>
            [
                p["beta"] * p["Lambda"] / (p["mu"] * (p["mu"] + 1 + p["delta"])),
                p["lambda"] * p["Lambda"] / (p["mu"] * (p["alpha"] + p["mu"])),
            ],
            "core-group" =>
            [
                p["lambda11"]
                    * (p["delta1"] + p["w1"])
                    / ((p["delta1"] + p["gamma"]) * (p["v1"] + p["delta1"] + p["w1"])),
            ],
            _ =>
            [
                (1 - p["rho"])
                    * ((p["C"] * p["pi1"] * p["lambda3"] * p["theta2"]) + (p["pi2"] * p["eta2"] * p["theta1"]))
                    / (p["pi2"] * (p["lambda1"] + p["pi2"] + p["pi3"]) * p["C"] * p["lambda3"]),
            ],
        };
}

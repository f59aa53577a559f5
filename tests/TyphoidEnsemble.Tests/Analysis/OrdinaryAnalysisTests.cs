using System.Text.Json.Nodes;

namespace TyphoidEnsemble.Tests.Analysis;

/// <summary>The analysis of textbook models, through the public API.</summary>
public class OrdinaryAnalysisTests
{
    [Fact]
    public void AWeaklyDampedEndemicStateIsFound()
    {
        AnalysisResult result = Ensemble.Analyze(Textbook.Sir(1e6, 10, 0.5, 0.1, 1.0 / 25550));
        Expect.Close(200_078.3, result.Endemic!["S"], 1e-6);
        Expect.Close(312.958, result.Endemic["I"], 1e-5);
        Assert.Equal((true, false), (result.EndemicStable, result.DiseaseFreeStable));
        Assert.Empty(result.Notes);
    }

    [Fact]
    public void AnUnlistedReservoirCountsAndIsNamed()
    {
        Model model = Textbook.WithDeaths(
            Textbook.Infected,
            "S = 99999; I = 1; R = 0; W = 0",
            1e-4,
            "-> S : 10",
            "S -> I : 0.1 * S * I / 1e5",
            "I -> R : 0.25 * I",
            "I -> I + W : 1000 * I",
            "W -> : 0.1 * W",
            "S -> I : 1e-9 * S * W"
        );
        AnalysisResult result = Ensemble.Analyze(model);
        Expect.Close(1.1 / 0.2501, result.R0, 1e-9);
        Assert.StartsWith("'W' can pass infection", Assert.Single(result.Notes));
        Assert.Contains(Ensemble.Extinction(model, Toy.Options("ssa", 10, 1)).Notes, note =>
            note.StartsWith("'W' can bring infection back", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("R -> I : 0.01 * R", true)]
    [InlineData("R -> S : 0.01 * R", false)]
    public void ARelapseIsInfectedAndWaningIsNot(string transition, bool isInfected)
    {
        AnalysisResult result = Ensemble.Analyze(
            Textbook.WithDeaths(
                Textbook.Infected,
                "S = 899; I = 1; R = 100",
                0.01,
                "-> S : 10",
                "S -> I : 0.3 * S * I / 1000",
                "I -> R : 0.1 * I",
                transition
            )
        );
        Expect.Close(0.3 / (0.11 - (isInfected ? 0.05 : 0)), result.R0, 1e-9);
        Assert.Equal(isInfected, result.Notes.Any(note => note.StartsWith("'R' can pass", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(2e-5, "is empty")]
    [InlineData(1e-4, "does not settle")]
    public void APopulationThatShrinksOrGrowsHasValuesAtTheStart(double births, string phrase)
    {
        AnalysisResult result = Ensemble.Analyze(
            Textbook.WithDeaths(
                $"[derived]\nN = \"S + I + R\"\n{Textbook.Infected}",
                "S = 99999; I = 1; R = 0",
                4e-5,
                $"-> S : {births} * N",
                "S -> I : 0.5 * S * I / N",
                "I -> R : 0.1 * I"
            )
        );
        Assert.Null(result.R0);
        Expect.Close(0.5 / 0.10004, result.RAtStart, 1e-9);
        Expect.Close(0.10004 / 0.5, result.ExtinctionProbabilityAtStart, 1e-9);
        Assert.Contains(result.Notes, note => note.Contains(phrase));
    }

    [Fact]
    public void VaccinationThatHasNotYetHappenedIsNoted()
    {
        using var sandbox = new Sandbox();
        sandbox.Write(
            "m.toml",
            Toy.Text(
                Textbook.Infected,
                "S = 9999; I = 1; R = 0; V = 0",
                "S -> I : 0.5 * S * I / (S + I + R + V)",
                "I -> R : 0.2 * I",
                "S -> V : 0.001 * S"
            )
        );
        JsonNode found = JsonNode.Parse(sandbox.Typhoid("analyze ~/m.toml --json").Succeeded().Output)!;
        Assert.Equal(0, (double)found["r0"]!);
        Expect.Close(2.5, (double)found["at_start"]!["r"]!, 1e-9);
        Expect.Close(0.4, (double)found["at_start"]!["extinction_probability"]!, 1e-9);
        Assert.All(["'S' starts at 9999", "No endemic equilibrium exists"], phrase =>
            Assert.Contains(found["notes"]!.AsArray(), note => ((string)note!).Contains(phrase))
        );
    }

    [Theory]
    [InlineData(1e12)]
    [InlineData(1e3)]
    public void NoFindingDependsOnTheUnitsOfGerms(double half)
    {
        AnalysisResult result = Ensemble.Analyze(
            Textbook.WithDeaths(
                "[epidemic]\ninfected = [\"I\", \"B\"]",
                "S = 99; I = 1; R = 0; B = 0",
                1e-4,
                "-> S : 0.01",
                $"S -> I : 0.3 * S * B / ({half} + B)",
                "I -> R : 0.2 * I",
                $"-> B : {half / 100} * I",
                "B -> : 0.33 * B"
            )
        );
        Expect.Close(0.3 / 0.33 / 0.2001, result.R0, 1e-9);
        Assert.Equal((false, true), (result.DiseaseFreeStable, result.EndemicStable));
        Expect.Close(0.03896203, result.Endemic!["I"], 1e-6);
    }

    /// <summary>
    /// Incidence that grows with the square of I, and slow waning, give a cycle around an unstable state.
    /// </summary>
    [Fact]
    public void AnEquilibriumThatNoRunReachesIsFound()
    {
        AnalysisResult result = Ensemble.Analyze(
            Toy.With(
                Textbook.Infected,
                "S = 0.9; I = 0.1; R = 0",
                "S -> I : 50 * S * I^2",
                "I -> R : I",
                "R -> S : 0.1 * R"
            )
        );

        // With R = 10 I: 50 I (1 − 11 I) = 1.
        Expect.Close((50 + Math.Sqrt(2500 - 2200)) / 1100, result.Endemic!["I"], 1e-9);
        Assert.False(result.EndemicStable);
    }

    [Fact]
    public void TheLargeWorkloadIsAnalysed()
    {
        Model model = Model.Load(Repository.LargeWorkload);
        string[] infected = [.. model.Variables.Where(name => name.Split('_')[0] is "I1" or "I2" or "C")];
        AnalysisResult result = Ensemble.Analyze(model, new AnalysisOptions { Infected = infected });
        EnsembleResult settled = model.Run(Toy.Options("ode", 1, 1e5));
        Assert.All(result.Endemic!, pair =>
            Expect.Close(settled.Last(pair.Key).Mean!.Value, pair.Value, 1e-6, pair.Key)
        );
        Expect.Close(1, result.Elasticity["beta"], 1e-6);
        Assert.Throws<OperationCanceledException>(() =>
            Ensemble.Analyze(model, new AnalysisOptions { Infected = infected }, new CancellationToken(canceled: true))
        );
    }
}

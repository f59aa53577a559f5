using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Starts;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

public class BurnInTests
{
    [SkippableTheory]
    [InlineData("ssa", null)]
    [InlineData("tau", null)]
    [InlineData("fixed-tau", null)]
    [InlineData("euler", null)]
    [InlineData("sde", null)]
    [InlineData("ssa", StandIn.Cuda)]
    [InlineData("tau", StandIn.OpenCl)]
    public void ARunStartsInTheStationaryLaw(string scheme, string? device)
    {
        Model model = Arrivals(
            "length = 12\nset = { k = 100 }\n[incidence]\nborn = ['r0']\n[[events]]\nat = 3\nset = { X = 0 }"
        );
        EnsembleResult result = model.Run(Toy.Options(scheme, 2000, 1).On(device));
        Expect.Poisson(100, result.At("X", 0), bias: 0.01);
        Expect.Poisson(50, result.Last("born_total"));
        Expect.Poisson(50 + (50 / Math.E), result.Last("X"), bias: 0.01);
    }

    [Theory]
    [InlineData("", 50, 7)]
    [InlineData("scenarios = 'throughout'", 80, 80)]
    public void AScenarioIsAnInterventionUnlessThroughout(string line, double withRate, double withCount)
    {
        Model model = Arrivals(
            $"length = 40\nmethod = 'ode'\n{line}\n[scenarios]\nrate = {{ k = 80 }}\ncount = {{ k = 80, X = 7 }}"
        );
        EnsembleResult result = model.Run(Toy.Options("ssa", 10, 1) with { Scenarios = ["all"] });
        Assert.Equal([50, withRate, withCount], result.Bands.Where(band => band.Time == 0).Select(band => band.Mean));
        Assert.Empty(result.Warnings);
    }

    [Fact]
    public void EachPathBurnsInWithItsOwnParameters()
    {
        Model model = Arrivals(
            "length = 40\nmethod = 'ode'\n[derived]\ngap = 'X - k'\n[uncertainty]\nk = 'uniform(10, 90)'"
        );
        Assert.True(model.Run(Toy.Options("ode", 40, 1)).At("gap", 0) is { Min: > -1e-6, Max: < 1e-6 });
    }

    [Theory]
    [InlineData("set = { on = 0 }", 1)]
    [InlineData("", 12)]
    public void AValueThatIsSwitchedOffNeedsNoBurnInOfItsOwn(string line, int solutions)
    {
        Model model = Toy.With(
            $"[parameters]\non = 1\ngain = 1\n[uncertainty]\ngain = 'uniform(1, 9)'\n[derived]\ngap = 'X - 50 - {(solutions == 1 ? 0 : 1)} * gain'\n"
                + $"[[events]]\nat = 1\nset = {{ on = 2 }}\n[burn_in]\nlength = 40\n{line}",
            "X = 0",
            "-> X : 50 + on * gain",
            "X -> : X"
        );
        RunOptions options = Toy.Options("ode", 12, 1);
        var solver = new BurnInSolver(RunSetup.Plan(model.Definition, options).BurnIn!.Equations, []);
        BurnInEnd[] ends = solver.Solve(
            [.. new Batch(0, 0, 12).Paths],
            new CpuProcessor(Workspace.Shared, 1),
            CancellationToken.None
        );
        Assert.Equal(solutions, ends.Distinct(ReferenceEqualityComparer.Instance).Count());
        Assert.True(model.Run(options).At("gap", 0) is { Min: > -1e-6, Max: < 1e-6 });
    }

    [Fact]
    public void TimeRunsUpToZeroAndDriftIsNoticedBeyondSeasons()
    {
        EnsembleResult Run(string inflow, double length) =>
            Toy.With(
                    $"[burn_in]\nlength = {length}\n[series]\ns = {{ time = [0, 1], value = [3, 9] }}",
                    "X = 0",
                    $"-> X : {inflow}",
                    "X -> : 0.1 * X"
                )
                .Run(Toy.Options("ode", 1, 1));
        EnsembleResult seasonal = Run("s + sin(t)", 300);
        Expect.Close(30 - (1 / 1.01), seasonal.At("X", 0).Mean, 1e-6);
        Assert.Empty(seasonal.Warnings);
        Assert.Contains("still drifting", Assert.Single(Run("s", 20).Warnings));
    }

    [Fact]
    public void RoundingKeepsEachClosedPopulation()
    {
        Model model = Toy.With(
            "[burn_in]\nlength = 50\nmethod = 'ode'\n[derived]\nN = 'A + B + C'",
            "A = 100; D = 1; B = 0; E = 0; C = 0",
            "A -> B : A",
            "B -> C : B",
            "C -> A : C",
            "D -> E : D",
            "E -> D : E"
        );
        EnsembleResult result = model.Run(Toy.Options("ssa", 1, 1));
        Assert.Equal((100, 1), (result.At("N", 0).Mean, result.At("D", 0).Mean + result.At("E", 0).Mean));
    }

    [Fact]
    public void WhatATransitionShedsIsNoPartOfThePopulation()
    {
        Model model = Toy.With(
            "[parameters]\nk = 1\n[burn_in]\nlength = 100\nmethod = 'ode'\n[derived]\nN = 'I + R + S'",
            "W = 0; I = 10; R = 0; S = 0",
            "I -> W + R : I",
            "R -> S : R",
            "S -> I : S",
            "W -> : k * W"
        );
        RunOptions options = Toy.Options("ssa", 1, 1) with
        {
            Record = ["N"],
            Sweep = new Dictionary<string, IReadOnlyList<double>> { ["k"] = [1, 1.2, 1.4, 1.8, 2.5] },
        };
        Assert.All(model.Run(options).Bands, band => Assert.Equal(10, band.Mean));
    }

    [Fact]
    public void AScenarioThatTheBurnInOverrulesIsPointedOut() =>
        Assert.Contains(
            "initial value of 'X' through a parameter",
            Assert.Single(
                Toy.With(
                        "[parameters]\nfirst = 5\n[burn_in]\nlength = 1\n[scenarios.more]\nfirst = 9",
                        "X = 'first'",
                        "X -> : 0 * X"
                    )
                    .Run(Toy.Options("ode", 1, 1) with { Scenarios = ["all"] })
                    .Warnings
            )
        );

    [Fact]
    public void PathsThatLostTheInfectionAreCounted()
    {
        EnsembleResult result = Ensemble.Extinction(
            Toy.With(Textbook.Infected + "[burn_in]\nlength = 1", "I = 1", "I -> : I"),
            Toy.Options("ssa", 900, 1)
        );
        Expect.Proportion(1 - (1 / Math.E), result.Passages.First().Probability, 900);
        Assert.Contains(result.Warnings, warning =>
            warning.StartsWith(
                $"{result.Passages.First().Count} of the 900 paths had already lost",
                StringComparison.Ordinal
            )
        );
    }

    private static Model Arrivals(string burnIn) =>
        Toy.With($"[parameters]\nk = 50\n[burn_in]\n{burnIn}", "X = 0", "-> X : k", "X -> : X");
}

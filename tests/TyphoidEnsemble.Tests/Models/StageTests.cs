using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Tests.Fitting;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Models;

/// <summary>A model with stages against closed forms, and against the same model with its chains written out.</summary>
public sealed class StageTests : IDisposable
{
    private const string Shared = """
        [parameters]
        beta = 2.5
        [scenarios.less]
        beta = 1.5
        [observations]
        seen = "normal(cases_total, 30)"
        [run]
        record = ["S", "E", "I", "R", "cases_total", "deaths_total"]

        """;

    private const string Staged =
        Shared
        + """
            [compartments]
            S = 4000
            E = 4
            I = 1
            C = 0
            R = 0
            [stages]
            E = { count = 3 }
            I = { count = 2, ends = ["recovery", "carriage"] }
            [transitions]
            infection = "S -> E : beta * S * (I + 0.1 * C) / 4000"
            onset = "E -> I : E / 2"
            recovery = "I -> R : 0.9 * I"
            carriage = "I -> C : 0.1 * I"
            death = "I -> : 0.2 * I"
            clearance = "C -> R : 0.3 * C"
            [incidence]
            cases = ["onset"]
            deaths = ["death"]
            [epidemic]
            infected = ["E", "I", "C"]
            [[events]]
            at = 9
            move = { from = "E", to = "R", fraction = 0.3 }
            """;

    private const string Written =
        Shared
        + """
            [compartments]
            S = 4000
            E1 = 2
            E2 = 1
            E3 = 1
            I1 = 1
            I2 = 0
            C = 0
            R = 0
            [derived]
            E = "E1 + E2 + E3"
            I = "I1 + I2"
            [transitions]
            infection = "S -> E1 : beta * S * (I + 0.1 * C) / 4000"
            e2 = "E1 -> E2 : 1.5 * E1"
            e3 = "E2 -> E3 : 1.5 * E2"
            onset = "E3 -> I1 : 1.5 * E3"
            i2 = "I1 -> I2 : 2 * I1"
            recovery = "I2 -> R : 1.8 * I2"
            carriage = "I2 -> C : 0.2 * I2"
            death1 = "I1 -> : 0.2 * I1"
            death2 = "I2 -> : 0.2 * I2"
            clearance = "C -> R : 0.3 * C"
            [incidence]
            cases = ["onset"]
            deaths = ["death1", "death2"]
            [epidemic]
            infected = ["E1", "E2", "E3", "I1", "I2", "C"]
            [[events]]
            at = 9
            move = [{ from = "E1", to = "R", fraction = 0.3 }, { from = "E2", to = "R", fraction = 0.3 }, { from = "E3", to = "R", fraction = 0.3 }]
            """;

    private readonly Sandbox sandbox = new();

    public static IEnumerable<object[]> Runs =>
        Cases.Of<(string, string?)>([
            ("ssa", null),
            ("tau", null),
            ("sde", null),
            ("ode", null),
            ("tickets", null),
            ("tau-loops", null),
            ("ssa", StandIn.Cuda),
            ("tau", StandIn.Cuda),
        ]);

    public void Dispose() => sandbox.Dispose();

    [SkippableTheory]
    [MemberData(nameof(Runs))]
    public void AStayIsGammaDistributed(string scheme, string? device)
    {
        const double Chance = 0.28346;
        Model model = Toy.With(
            "[stages]\nE = { count = 3, ends = ['r0'] }\n[[events]]\nat = 0\nmove = { from = 'S', to = 'E', count = 1000 }",
            "S = 1000; E = 0; I = 0",
            "E -> I : E / 6",
            "E -> : 0.05 * E"
        );
        Band ill = model.Run(Toy.Options(scheme, scheme == "ode" ? 1 : 2000, 4).On(device)).Last("I");
        if (scheme == "ode")
        {
            Expect.Close(1000 * Chance, ill.Mean, 2e-5);
        }
        else
        {
            Expect.Moments(1000 * Chance, 1000 * Chance * (1 - Chance), ill, bias: Toy.IsExact(scheme) ? 0 : 0.01);
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Runs))]
    public void APairEqualsItsChainsWrittenOut(string scheme, string? device)
    {
        RunOptions options = Toy.Options(scheme, scheme == "ode" ? 1 : 500, 12, 6).On(device) with
        {
            Scenarios = ["less"],
            Versus = "baseline",
        };
        (EnsembleResult staged, EnsembleResult written) = (
            Model.Parse(Staged).Run(options),
            Model.Parse(Written).Run(options with { Seed = 2 })
        );
        ExpectSame(written, staged);
        Assert.All(written.Contrasts.Zip(staged.Contrasts), pair =>
            Expect.Near(
                pair.First.Difference.Mean!.Value,
                pair.Second.Difference.Mean,
                (pair.First.Upper - pair.First.Lower ?? 0) / 4 * Math.Sqrt(2),
                pair.First.Difference.Variable,
                1e-5
            )
        );
    }

    [Theory]
    [InlineData("ode")]
    [InlineData("tau")]
    public void AForecastEqualsItsChainsWrittenOut(string scheme)
    {
        EnsembleResult Forecast(string model) =>
            Model
                .Parse(model)
                .Run(
                    FitCases
                        .Fit(model, "time,seen\n6,25", FitCases.Options(scheme))
                        .Continuing(Toy.Options(scheme, scheme == "ode" ? 1 : 1000, 12, 3))
                );
        ExpectSame(Forecast(Written), Forecast(Staged));
    }

    [Fact]
    public void AnalysisEqualsItsChainsWrittenOut()
    {
        (AnalysisResult staged, AnalysisResult written) = (
            Ensemble.Analyze(Model.Parse(Staged)),
            Ensemble.Analyze(Model.Parse(Written))
        );
        Expect.Close(written.R0!.Value, staged.R0, 1e-9);
        Expect.Close(written.ExtinctionProbability!.Value, staged.ExtinctionProbability, 1e-9);
        Assert.Equal(["S", "E", "I", "C", "R"], staged.DiseaseFree!.Keys);
    }

    [Fact]
    public void AgeingKeepsTheStage()
    {
        Model model = Model.Parse(
            """
            [strata]
            age = 2
            [compartments]
            "E[age]" = "if(age == 1, 1, 0)"
            I = 0
            [stages]
            E = { count = 4 }
            [transitions]
            "onset[age]" = "E[age] -> I : E[age] / 2"
            "ageing[age]" = "E[age] -> E[age + 1] : 3 * E[age]"
            """
        );
        Expect.Close(Gamma.CDF(4, 2, 1.5), model.Run(Toy.Options("ode", 1, 1.5)).Last("I").Mean, 1e-5);
    }

    [Fact]
    public void OnlyAnExpandedCheckShowsStagesAndItReadsBackTheSame()
    {
        sandbox.Write("m.toml", Staged.Replace("record =", "# "));
        Assert.DoesNotContain("stage 2", sandbox.Typhoid("check ~/m.toml").Succeeded().Output);
        sandbox.Write("flat.toml", sandbox.Typhoid("check ~/m.toml --expand").Succeeded().Output);
        Assert.Contains("stage 2", File.ReadAllText(sandbox["flat.toml"]));
        Assert.DoesNotContain(
            "stage 2",
            sandbox.Typhoid("run ~/m.toml --until 10 --paths 100 --seed 1 --out ~/a").Succeeded().Output
        );
        sandbox.Typhoid("run ~/flat.toml --until 10 --paths 100 --seed 1 --out ~/b").Succeeded();
        sandbox.AssertSameResults("a", "b");
        Assert.Empty(sandbox.Query("from '~/a/bands.parquet' where variable like '%stage%'"));
        Assert.DoesNotContain("stage 2", File.ReadAllText(sandbox["a/report.html"]));
    }

    [Theory]
    [InlineData(", ends = [\"recovery\", \"carriage\"]", "", "several ways out")]
    [InlineData("\"carriage\"]", "\"onset\"]", "not a transition out of it")]
    [InlineData("0.9 * I\"", "0.9 * I * I\"", "must be proportional")]
    [InlineData("E = { count = 3 }", "F = { count = 3 }", "is not a compartment")]
    [InlineData("count = 3", "count = 2.5", "count")]
    [InlineData("count = 3", "count = 0", "count")]
    [InlineData("fraction = 0.3", "count = 5", "Move a fraction")]
    [InlineData("move = { from = \"E\", to = \"R\", fraction = 0.3 }", "set = { E = 5 }", "has stages")]
    public void WhatCannotBeSplitIsRefused(string part, string instead, string reason) =>
        Assert.Contains(
            reason,
            Assert.ThrowsAny<InputException>(() => Model.Parse(Staged.Replace(part, instead))).Message
        );

    [Fact]
    public void SlipsAreFoundAsWithoutStages()
    {
        static Model With(string tables, string way) =>
            Toy.With(
                $"[parameters]\nq = -100\n[stages]\nI = {{ count = 3, ends = ['r0'] }}\n{tables}",
                "I = 900",
                "I -> : I / 4",
                way
            );
        Assert.Contains("fixed-flow", With("", "I -> : 0.1").Run(Toy.Options("ssa", 10, 2)).WarningCodes);
        Model taking = With("[[events]]\nat = 0\nset = { I = 'I + q' }", "I -> : 0");
        Assert.All(["ssa", "ode"], scheme =>
        {
            string message = Assert.ThrowsAny<SimulationException>(() => taking.Run(Toy.Options(scheme, 1, 2))).Message;
            Assert.Contains("would add a negative amount to 'I'", message);
            Assert.Contains("with I = 900", message);
        });
    }

    private static void ExpectSame(EnsembleResult written, EnsembleResult staged)
    {
        Assert.Equal(
            written.Bands.Select(band => (band.Variable, band.Time)),
            staged.Bands.Select(band => (band.Variable, band.Time))
        );
        Assert.All(written.Bands.Zip(staged.Bands), pair =>
            Expect.Near(
                pair.First.Mean!.Value,
                pair.Second.Mean,
                (pair.First.Sd ?? 0) * Math.Sqrt(2.0 / pair.First.Paths),
                $"{pair.First.Variable}({pair.First.Time})",
                1e-5
            )
        );
    }
}

using System.Text.RegularExpressions;
using CsCheck;
using TyphoidEnsemble.Planning.Rounding;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Combinations;

/// <summary>
/// Burn-ins, where they meet other features. Each is right alone, and could give a wrong number together.
/// </summary>
public class BurnInMeetingTests
{
    [Theory]
    [InlineData("0.6", "0.7", 29, Precision.Double)]
    [InlineData("2024-03-01", "'year'", 20, Precision.Double)]
    [InlineData("2024-02-01", "'quarter'", 80, Precision.Double)]
    [InlineData("0.5", "1", 20, Precision.Single)]
    public void ARepeatInABurnInFiresOnceAtEachOfItsTimes(string at, string every, int firings, Precision precision)
    {
        string tables =
            $"[[events]]\nat = {at}\nevery = {every}\nin_burn_in = true\nmove = {{ from = 'S', to = 'V', count = 1 }}\n"
            + "[burn_in]\nlength = 20";
        Model model = Model.Parse(
            $"time_unit = 'year'\nstart_date = 2024-01-01\n{Toy.Text(tables, "S = 1000; V = 0", "V -> : 0")}"
        );
        Assert.All(["ssa", "tau", "sde"], scheme =>
        {
            EnsembleResult result = model.Run(Toy.Options(scheme, 4, 0.05));
            Assert.Equal((firings, precision), (result.Last("V").Mean!.Value, result.Options.Precision));
        });
    }

    [SkippableTheory]
    [MemberData(nameof(Backends), MemberType = typeof(Meetings))]
    public void RoundingKeepsEachCompartmentsTotalAndFavoursNoElement(string? device)
    {
        const int Paths = 300;
        Model villages = Model.Parse(
            """
            [strata]
            v = 200
            [compartments]
            "S[v]" = 95
            "I[v]" = 5
            [derived]
            "N[v]" = "S[v] + I[v]"
            [transitions]
            "i[v]" = "S[v] -> I[v] : 1.0142 * S[v] * sum(I) / 20000"
            "r[v]" = "I[v] -> S[v] : I[v]"
            [burn_in]
            length = 2000
            method = "ode"
            """
        );
        ILookup<string, Band> start = villages
            .Run(Toy.Options("ssa", Paths, 1e-3).On(device) with { Record = ["I", "I[v]", "N[v]"] })
            .Bands.Where(band => band.Time == 0)
            .ToLookup(band => band.Variable);
        Assert.True(start["I"].Single() is { Min: 280, Max: 280 });
        Assert.All(start["N[v]"], band => Assert.True(band is { Min: 100, Max: 100 }));
        Assert.Equal(200, start["I[v]"].Count());
        Assert.All(start["I[v]"], band => Expect.Proportion(0.4, band.Mean!.Value - 1, Paths));
    }

    [Fact]
    public void RoundingIsUnbiasedWithoutStrataAndAlikeOnBothSidesOfAPair()
    {
        Model model = Toy.With(
            "[parameters]\nidle = 0\n[burn_in]\nlength = 50\nmethod = 'ode'",
            "X = 0",
            "-> X : 1.3",
            "X -> : X"
        );
        EnsembleResult result = model.Run(Toy.Options("ssa", 4000, 1) with { Versus = "idle=1" });
        Expect.Proportion(0.3, result.At("X", 0).Mean!.Value - 1, 4000);
        Assert.All(result.Contrasts, row => Assert.True(row.Difference is { Min: 0, Max: 0 }));
    }

    [Theory]
    [InlineData(1, 98.6, 1.4)]
    [InlineData(200, 99.998, 0.002)]
    public void ALargeCountLeavesASmallOneInItsPopulationItsMean(int villages, double susceptible, double ill)
    {
        const int Draws = 2000;
        var rounding = new ControlledRounding(
            Model
                .Parse(
                    $"[strata]\nv = {villages}\n[compartments]\n'S[v]' = 1\n'I[v]' = 1\n[transitions]\n'i[v]' = 'S[v] -> I[v] : S[v]'"
                )
                .Definition
        );
        double[] counts = [.. Enumerable.Repeat(susceptible, villages), .. Enumerable.Repeat(ill, villages)];
        var random = new Random(1);
        double mean = Enumerable.Range(0, Draws).Average(_ => rounding.Of(counts, random)[villages..].Sum());
        Expect.Proportion(0.4, mean - Math.Floor(villages * ill), Draws);
    }

    [Fact]
    public void ControlledRoundingKeepsEveryTotalWithinOne()
    {
        var rounding = new ControlledRounding(
            Model
                .Parse(
                    "[strata]\nv = 5\n[compartments]\n'S[v]' = 1\n'I[v]' = 1\n'W[v]' = 1\n[transitions]\n'i[v]' = 'S[v] -> I[v] : S[v]'"
                )
                .Definition
        );
        int[][] totals =
        [
            .. Enumerable.Range(0, 15).Chunk(5),
            .. Enumerable.Range(0, 5).Select(v => new[] { v, 5 + v }),
            .. Enumerable.Range(0, 15).Chunk(1),
        ];
        Gen.OneOf(Gen.Double[0, 40], Gen.Int[0, 9].Select(tenths => tenths / 10.0))
            .Array[15]
            .ForAll(counts =>
            {
                double[] whole = rounding.Of(counts, new Random(1));
                Assert.All(whole, count => Assert.True(double.IsInteger(count)));
                Assert.All(totals, members =>
                    Assert.InRange(members.Sum(i => whole[i] - counts[i]), -1 + 1e-9, 1 - 1e-9)
                );
            });
    }

    [SkippableTheory]
    [MemberData(nameof(Backends), MemberType = typeof(Meetings))]
    public void ABurnInMayRunAFlowBackwards(string? device)
    {
        EnsembleResult result = Toy.With(
                "[parameters]\nk = 0\n[burn_in]\nlength = 10\nmethod = 'ode'\nset = { k = -0.01 }",
                "S = 100",
                "S -> : k * S"
            )
            .Run(Toy.Options("ode", 1, 1).On(device));
        Expect.Close(100 * Math.Exp(0.1), result.At("S", 0).Mean, 1e-8);
        Assert.Contains(result.Warnings, warning =>
            warning.Contains("in the burn-in") && warning.Contains("backwards")
        );
    }

    [Theory]
    [InlineData("[burn_in]\nlength = 5000\nmethod = 'ode'", "S = 999000; I = 1000; R = 0")]
    [InlineData("", "S = 434783; I = 51383; R = 513834")]
    public void ABranchingProcessSaysNothingOfAnEndemicStart(string tables, string compartments)
    {
        AnalysisResult result = Ensemble.Analyze(
            Toy.With(
                Textbook.Infected + tables,
                compartments,
                "S -> I : 0.23 * S * I / 1e6",
                "I -> R : 0.1 * I",
                "R -> S : 0.01 * R"
            )
        );
        Assert.Null(result.ExtinctionProbabilityAtStart);
        Assert.Contains(result.Notes, note => note.Contains("already endemic"));
    }

    [Theory]
    [InlineData(200, false)]
    [InlineData(2, true)]
    public void AGrowingPopulationIsAtRestOnceItsSharesAre(double length, bool drifts)
    {
        Model model = Toy.With(
            $"[burn_in]\nlength = {length}",
            "S = 900; I = 100; Ever = 0",
            "-> S : 0.03 * (S + I)",
            "S -> I + Ever : 2 * S * I / (S + I)",
            "I -> S : I"
        );
        Assert.Equal(
            drifts,
            model.Run(Toy.Options("ode", 1, 1)).Warnings.Any(warning => warning.Contains("Make it longer"))
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Backends), MemberType = typeof(Meetings))]
    public void SplittingTellsOfInfectionLostInTheBurnInAtEachPoint(string? device)
    {
        Model model = Toy.With(
            $"{Textbook.Infected}[parameters]\ng = 1\n[burn_in]\nlength = 1",
            "I = 1",
            "I -> : g * I"
        );
        RunOptions options = Toy.Options("ssa", 20, 1).On(device) with
        {
            Rare = true,
            RelativeMargin = 0,
            Sweep = new Dictionary<string, IReadOnlyList<double>> { ["g"] = [0.1, 1] },
        };
        Match[] losses =
        [
            .. Regex
                .Matches(
                    string.Concat(Ensemble.Extinction(model, options).Warnings).Replace(",", ""),
                    @"(\d+) of the (\d+) paths had already lost the infection in the burn-in \(baseline g = ([\d.]+)\)"
                )
                .Cast<Match>(),
        ];
        Assert.Equal(2, losses.Length);
        foreach (
            double[] numbers in losses.Select(loss =>
                loss.Groups.Values.Skip(1).Select(group => double.Parse(group.Value)).ToArray()
            )
        )
        {
            Expect.Proportion(1 - Math.Exp(-numbers[2]), numbers[0] / numbers[1], (long)numbers[1]);
        }
    }
}

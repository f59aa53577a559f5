using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

/// <summary>
/// Slow transitions that leap less often than fast ones, on a model that is large enough to do so by itself.
/// </summary>
public class MultirateTests
{
    private const int Places = 20,
        Paths = 4000;

    private const double Start = 5000,
        Until = 40;

    public static IEnumerable<object[]> Rows =>
        Cases.Of(
            from scheme in new[] { "tau", "sde" }
            from device in new[] { null, StandIn.Cuda }
            select (scheme, device)
        );

    /// <summary>Each case has the hazard's text, what else the file needs, and the hazard's integral.</summary>
    public static TheoryData<string, string, string, double> Hazards
    {
        get
        {
            var rows = new TheoryData<string, string, string, double>();
            foreach (string scheme in new[] { "tau", "sde" })
            {
                rows.Add(scheme, "mu", "", 0.2);
                rows.Add(
                    scheme,
                    "mu",
                    "[[events]]\nat = 13.3\nset = { mu = 0.9 }\n[[events]]\nat = 15.3\nset = { mu = 0.005 }",
                    0.19 + 1.8
                );
                rows.Add(scheme, "mu + if(t > 13.3 and t < 13.8, 2, 0)", "", 1.2);
                rows.Add(
                    scheme,
                    "mu * s",
                    "[series]\ns = { time = [0, 13, 13.5, 14, 40], value = [1, 1, 401, 1, 1], between = 'linear' }",
                    1.2
                );
                rows.Add(
                    scheme,
                    "mu",
                    "[[events]]\nwhen = 'Clock >= 3000000'\nonce = true\nset = { mu = 0.1 }",
                    0.15 + 1
                );
            }

            return rows;
        }
    }

    [Theory]
    [MemberData(nameof(Hazards))]
    public void ASlowFlowMayTurnFast(string scheme, string hazard, string tables, double integral)
    {
        Model model = Model.Parse(Text(hazard, tables));
        RunOptions options = Toy.Options(scheme, Paths, Until, 8) with { Record = ["left", "shed"] };
        Assert.Contains(0, RunSetup.Plan(model.Definition, options).Slow[0]!.Indices);
        ExpectSurvivors(Math.Exp(-integral), model.Run(options).Last("left"));
    }

    /// <summary>The model is linear, so its equations give the mean.</summary>
    [SkippableTheory]
    [MemberData(nameof(Rows))]
    public void ARampInAFastRateIsForeseen(string scheme, string? device)
    {
        Model model = Padded(
            "F = 10000; A = 1e6; V = 0; D = 0",
            "[series]\nv = { time = [0, 52, 52.5, 200], value = [0, 0, 2, 2], between = 'linear' }",
            "-> F : 1000",
            "F -> : 0.1 * F",
            "A -> V : v * A",
            "V -> D : 0.0005 * V"
        );
        RunOptions options = Toy.Options(scheme, 64, 60, 60).On(device) with { Record = ["D"] };
        Assert.Contains(3, RunSetup.Plan(model.Definition, options).Slow[0]!.Indices);
        double mean = model.Run(Toy.Options("ode", 1, 60)).Last("D").Mean!.Value;
        Expect.Near(mean, model.Run(options).Last("D").Mean, Math.Sqrt(mean / 64), bias: 0.02);
    }

    /// <summary>Each of ten million people is in X by time 6 with the same chance, and 35,700 is close to the mean.</summary>
    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void AComparisonOfALargeCountKeepsItsProbability(string scheme)
    {
        Model model = Padded(
            "A = 1e7; B = 0; X = 0",
            "[outcomes]\nbig = 'X > 35700'",
            "A -> B : 0.3 * A",
            "B -> : 0.3 * B",
            "B -> X : 0.002 * B"
        );
        double chance = model.Run(Toy.Options("ode", 1, 6)).Last("X").Mean!.Value / 1e7,
            truth =
                1
                - MathNet.Numerics.Distributions.Normal.CDF(
                    1e7 * chance,
                    Math.Sqrt(1e7 * chance * (1 - chance)),
                    35_700.5
                );
        double found = model
            .Run(Toy.Options(scheme, Paths, 6, 6) with { Record = ["X"] })
            .Outcomes.Single()
            .Mean!.Value;
        Expect.Proportion(truth, found, Paths, bias: 0.01 / truth);
    }

    [SkippableTheory]
    [MemberData(nameof(Rows))]
    public void AFastCompartmentFollowsASlowOne(string scheme, string? device)
    {
        RunOptions options = Toy.Options(scheme, device is null ? Paths : 64, 16, 8).On(device) with
        {
            Record = ["left", "shed"],
        };
        EnsembleResult result = Model.Parse(Text("mu", "")).Run(options);
        double left = Math.Exp(-0.005 * 16);
        ExpectSurvivors(left, result.Last("left"));
        Band shed = result.Last("shed");
        Expect.Near(
            Start * 0.25 / 0.245 * (left - Math.Exp(-4)),
            shed.Mean,
            shed.Sd!.Value / Math.Sqrt(shed.Paths),
            bias: 0.003
        );
    }

    /// <summary>A fast rate that a series raises a hundredfold within one window.</summary>
    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void AWindowIsPlannedAgainWhenAFastRateSoars(string scheme)
    {
        const string Series =
            "[series]\ns = { time = [0, 14.9, 15, 40], value = [1, 1, 100, 100], between = 'linear' }";
        Model model = Model.Parse(Text("mu", Series).Replace("0.25 * W", "0.25 * s * W"));
        EnsembleResult result = model.Run(Toy.Options(scheme, 1000, 16, 8) with { Record = ["left", "shed"] });
        ExpectSurvivors(Math.Exp(-0.08), result.Last("left"));
        Band shed = result.Last("shed");
        Expect.Near(Start * Math.Exp(-0.08) / 100, shed.Mean, shed.Sd!.Value / Math.Sqrt(1000), bias: 0.005);
    }

    [Fact]
    public void WhatIsWatchedMovesWithTheFastTransitions()
    {
        static int[] SlowOf(string tables) =>
            RunSetup.Plan(Model.Parse(Text("mu", tables)).Definition, Toy.Options("tau", 1, Until, 8)).Slow[0]!.Indices;
        Assert.Equal([0], SlowOf("").Except(SlowOf("[outcomes]\ntop = 'peak(X[1])'")));
        Assert.DoesNotContain(1, SlowOf("[[events]]\nwhen = 'X[2] < 10'\nset = { mu = 0 }"));
    }

    [Fact]
    public void ASmallModelKeepsOneStepForAll() =>
        Assert.Null(RunSetup.Plan(Model.Load("svicr").Definition, Toy.Options("tau", 1, 100, 10)).Slow[0]);

    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void PathsDependOnNeitherTheirNeighboursNorOtherPoints(string scheme)
    {
        Model model = Model.Parse(
            Text("mu", "[uncertainty]\nk = 'lognormal(0, 1.5)'\n[scenarios.quick]\nmu = 0.3")
                .Replace("0.25 * W", "0.25 * k * W")
        );
        RunOptions options = Toy.Options(scheme, 100, 16, 8) with
        {
            KeepPaths = 3,
            Record = ["left", "shed"],
            AlwaysMultirate = true,
        };
        RunOptions both = options with { Scenarios = ["baseline", "quick"], Threads = 2 };
        Assert.Equal(2, RunSetup.Plan(model.Definition, both).Slow.Distinct().Count());
        Assert.Equal(
            [
                .. model.Run(options with { Paths = 3 }).Values(),
                .. model.Run(options with { Paths = 5, Scenarios = ["quick"] }).Values(),
            ],
            model.Run(both).Values()
        );
    }

    /// <summary>With enough slow transitions beside its own to be multirate.</summary>
    private static Model Padded(string compartments, string tables, params string[] transitions) =>
        Toy.With(
            $"'z[p]' = 'Z[p] -> : 1e-5 * Z[p]'\n[strata]\np = 80\n{tables}",
            $"{compartments}; 'Z[p]' = 1000",
            transitions
        );

    private static void ExpectSurvivors(double share, Band band) =>
        Expect.Moments(Start * share, Start * share * (1 - share), band, bias: 0.005);

    private static string Text(string hazard, string tables) =>
        $$"""
            [strata]
            place = {{Places}}
            [parameters]
            mu = 0.005
            k = 1
            [compartments]
            "X[place]" = {{Start}}
            "Y[place]" = {{Start}}
            "W[place]" = 0
            Clock = 0
            [derived]
            left = "X[1]"
            shed = "W[1]"
            [transitions]
            "death[place]" = "X[place] -> : ({{hazard}}) * X[place]"
            "birth[place]" = "-> Y[place] : 10"
            "ageing[place]" = "Y[place] -> : 0.002 * Y[place]"
            "travel[place]" = "Y[place] -> Y[place + 1] : 0.002 * Y[place]"
            shedding = "-> W[1] : 0.25 * X[1]"
            decay = "W[1] -> : 0.25 * W[1]"
            tick = "-> Clock : 1e5"
            {{tables}}
            """;
}

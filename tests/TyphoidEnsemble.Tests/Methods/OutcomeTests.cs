using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

public class OutcomeTests
{
    public static IEnumerable<object[]> Runs =>
        Cases.Of<(string, double, string?)>([
            ("ssa", 4, null),
            ("ssa", 0.13, null),
            ("tau", 4, null),
            ("fixed-tau", 4, null),
            ("euler", 4, null),
            ("sde", 4, null),
            ("ode", 4, null),
            ("ssa", 1, StandIn.Cuda),
        ]);

    [SkippableTheory]
    [MemberData(nameof(Runs))]
    public void ArrivalsHaveTheirClosedForms(string scheme, double every, string? device)
    {
        const long Paths = 4000;
        Model model = Toy.With(
            """
[incidence]
cost = [{ of = "r0", weight = "3 * exp(-0.5 * t)" }]
[outcomes]
spent = "cost_total"
days = "integral(X)"
discounted = "integral(X * exp(-t))"
alarm = "first_time(X >= 200)"
never = "first_time(X < 0)"
worst = "peak(X)"
twice = "2 * days + worst"
""",
            "X = 0",
            "-> X : 100"
        );
        Dictionary<string, Band> found = model
            .Run(Toy.Options(scheme, Paths, 4, every).On(device))
            .Outcomes.ToDictionary(band => band.Variable);
        void Check(string name, double mean, double variance)
        {
            Expect.Near(
                mean,
                found[name].Mean,
                scheme == "ode" ? 1e-7 * mean : Math.Sqrt(variance / Paths),
                name,
                bias: scheme is "ssa" or "ode" ? 0 : 0.004
            );
            Expect.Near(
                scheme == "ode" ? 0 : Math.Sqrt(variance),
                found[name].Sd ?? 0,
                Math.Sqrt(variance / 2 / Paths),
                name,
                bias: Toy.IsExact(scheme) ? 0 : 0.02
            );
        }
        double end = Math.Exp(-4);
        Check("spent", 600 * (1 - Math.Exp(-2)), 900 * (1 - end));
        Check("days", 800, 6400 / 3.0);
        Check(
            "discounted",
            100 * (1 - (5 * end)),
            100 * (((1 - (end * end)) / 2) - (2 * end * (1 - end)) + (4 * end * end))
        );
        Check("alarm", 2, 0.02);
        Check("worst", 400, 400);
        Expect.Close((2 * found["days"].Mean!.Value) + found["worst"].Mean!.Value, found["twice"].Mean, 1e-9);
        Assert.True(found["never"] is { Paths: 0, Mean: null });
    }

    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    [InlineData("ode")]
    public void WhatChangesWithTimeAloneIsFollowedBetweenJumps(string scheme)
    {
        Model model = Toy.With(
            "[outcomes]\na = 'peak(X * sin(t))'\nb = 'time_of_peak(X * t * exp(-t / 3))'\nc = 'integral(X * (2 + sin(40 * t)))'\nd = 'integral(t > 1.5)'\ne = 'first_time(X * t^2 > 50)'",
            "X = 2",
            "X -> : 0"
        );
        Assert.All(
            model.Run(Toy.Options(scheme, 4, 7)).Outcomes.Zip([2, 3, 28 + ((1 - Math.Cos(280)) / 20), 5.5, 5]),
            pair => Expect.Close(pair.Second, pair.First.Mean, 1e-4, pair.First.Variable)
        );
    }

    [Fact]
    public void AWeightAppliesToEveryElementOfABareName()
    {
        Model model = Model.Parse(
            """
            [strata]
            place = 3
            [compartments]
            "X[place]" = 0
            [transitions]
            "arrival[place]" = "-> X[place] : place"
            [incidence]
            cost = [{ of = "arrival", weight = "2 * exp(-0.5 * t)" }]
            """
        );
        Expect.Close(24 * (1 - Math.Exp(-1)), model.Run(Toy.Options("ode", 1, 2)).Last("cost_total").Mean, 1e-7);
    }

    [Theory]
    [InlineData("ssa", 100)]
    [InlineData("ssa", 7)]
    [InlineData("tau", 10)]
    [InlineData("ode", 100)]
    public void APlateauAndEqualTopsPeakAtTheirFirstTime(string scheme, double every)
    {
        Model model = Toy.With(
            "[outcomes]\na = 'time_of_peak(X * min(t / 3.3, 1))'\nb = 'time_of_peak(sin(2 * pi * t))'\n"
                + "c = 'time_of_peak(X * (1 + 0.3 * cos(2 * pi * (t - 3) / 12)))'\nd = 'time_of_peak(t >= 33.3)'",
            "X = 10",
            "X -> : 0"
        );
        Assert.All(model.Run(Toy.Options(scheme, 4, 100, every)).Outcomes.Zip([3.3, 0.25, 3, 33.3]), pair =>
            Expect.Close(pair.Second, pair.First.Mean, 1e-4, pair.First.Variable)
        );
    }

    [Fact]
    public void TheFilesOutcomesStayInItsUnitsAndAnOptionReadsCounts()
    {
        Model model = Toy.With(
            "[incidence]\ncases = ['r0']\n[outcomes]\nalarm = 'first_time(cases_total >= 500)'\nmost = 'peak(X)'",
            "X = 0",
            "-> X : 100"
        );
        RunOptions options = Toy.Options("ode", 1, 8) with
        {
            Scale = 10,
            Outcomes = new Dictionary<string, string> { ["counted"] = "peak(X) + most" },
        };
        Assert.All(model.Run(options).Outcomes.Zip([5, 800, 8800]), pair =>
            Expect.Close(pair.Second, pair.First.Mean, 1e-6, pair.First.Variable)
        );
    }

    [Theory]
    [InlineData("ssa")]
    [InlineData("ode")]
    public void AnUndefinedIntegrandMakesOnlyItsOutcomeNull(string scheme)
    {
        Model model = Toy.With(
            "[outcomes]\na = 'integral(X / X)'\nb = 'integral(1 / X)'\nc = 'integral((X + 1) / (X + 1))'",
            "X = 0",
            "-> X : 1"
        );
        Assert.Equal(
            [null, null, 2],
            model
                .Run(Toy.Options(scheme, 4, 2))
                .Outcomes.Select(band => band.Mean is { } mean ? Math.Round(mean, 6) : (double?)null)
        );
    }

    [Theory]
    [MemberData(nameof(Toy.Schemes), MemberType = typeof(Toy))]
    public void AWeightNeedNotBeDefinedWhereNothingFires(string scheme) =>
        Assert.Equal(
            200,
            Toy.With("[incidence]\nshare = [{ of = 'r0', weight = '1 / X' }]", "X = 3", "X -> : X", "-> X : 0.5")
                .Run(Toy.Options(scheme, 200, 9))
                .Last("share_total")
                .Paths
        );

    /// <summary>B = 1000 (e^−t − e^−2t) peaks at 250, at log 2, and is above 160 from log 1.25 to log 5.</summary>
    [Fact]
    public void TheEquationsLandOnAPeak()
    {
        Model model = Toy.With(
            "[outcomes]\na = 'peak(B)'\nb = 'time_of_peak(B)'\nc = 'integral(B > 160)'",
            "A = 1000; B = 0",
            "A -> B : A",
            "B -> : 2 * B"
        );
        Assert.All(model.Run(Toy.Options("ode", 1, 5)).Outcomes.Zip([250, Math.Log(2), Math.Log(4)]), pair =>
            Expect.Close(pair.Second, pair.First.Mean, 1e-6, pair.First.Variable)
        );
    }

    /// <summary>A fair walk from 1 reaches 5 before 0 with a chance of one in five.</summary>
    [Fact]
    public void AnExactPeakIsSeenBetweenOutputs() =>
        Expect.Proportion(
            0.2,
            Toy.With("[outcomes]\nhigh = 'peak(X) >= 5'", "X = 1", "-> X : X * (X < 5)", "X -> : X")
                .Run(Toy.Options("ssa", 20_000, 100))
                .Outcomes.Single()
                .Mean!.Value,
            20_000
        );

    [Theory]
    [InlineData("[derived]\na = 'peak(X)'", "belongs in [outcomes]")]
    [InlineData("[outcomes]\na = 'peak(integral(X))'", "known only at the horizon")]
    [InlineData("[outcomes]\na = 'b'\nb = 'a'", "cycle")]
    [InlineData("[incidence]\nc = ['r0']\n[outcomes]\na = 'peak(c)'", "Use its _total")]
    public void ABadOutcomeIsRefused(string tables, string phrase) =>
        Assert.Contains(phrase, Assert.Throws<InputException>(() => Toy.With(tables, "X = 1", "-> X : 1")).Message);

    [SkippableFact]
    public void EachPathHasOneRowHoweverTheRunIsDivided()
    {
        using var sandbox = new Sandbox();
        sandbox.Write(
            "x.toml",
            Toy.Text(
                "[parameters]\nk = 1\n[uncertainty]\nk = 'uniform(1, 9)'\n[outcomes]\nown = '2 * k'",
                "X = 0",
                "-> X : k"
            )
        );
        const string Job =
            "run ~/x.toml --until 1 --every 0.5 --outcome top=peak(X) --per-path --versus k=3 --seed 1 --precision double --no-report";
        string[] parts =
        [
            "--paths 9000 --out ~/one",
            "--paths 5000 --out ~/more",
            "--paths 9000 --shard 1/2 --out ~/a",
            "--paths 9000 --shard 2/2 --out ~/b",
            $"--paths 9000 --device {StandIn.Device(StandIn.Cuda).Index} --out ~/gpu",
        ];
        Assert.All(parts, part => sandbox.Typhoid($"{Job} {part}").Succeeded());
        sandbox.Typhoid("resume ~/more --paths 9000").Succeeded();
        sandbox.Typhoid("merge ~/a ~/b --no-report --out ~/merged").Succeeded();
        Assert.Equal(
            [
                [9000L, 0.0, 6.0],
            ],
            sandbox.Query(
                "select count(distinct path), max(abs(own - 2 * k)), max(own_versus) from '~/one/finals.parquet'"
            )
        );
        Assert.All(["more", "merged", "gpu"], other =>
            Assert.Equal(
                sandbox.Query("from '~/one/finals.parquet'"),
                sandbox.Query($"from '~/{other}/finals.parquet'")
            )
        );
    }
}

using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Starts;

namespace TyphoidEnsemble.Tests.Methods;

public class FirstPassageTests
{
    private static readonly Model BirthDeath = Toy.With(
        "[parameters]\nb = 2\n[epidemic]\ninfected = [\"X\"]",
        "X = 1",
        "X -> 2 X : b * X",
        "X -> : X"
    );

    /// <summary>Only the exact run leaves out R, which has no bearing on I but makes leaps pay.</summary>
    [Theory]
    [InlineData(0.3, "")]
    [InlineData(0, "[[events]]\nat = 1\nevery = 3\nset = { I = 'I + 1' }")]
    public void AnExtinctionThatAnImportUndoesIsFollowedClosely(double imports, string events)
    {
        const int Runs = 100_000;
        double Extinct(string scheme, double others) =>
            Ensemble
                .Extinction(
                    Toy.With(
                        $"[epidemic]\ninfected = ['I']\n{events}",
                        "I = 3; R = 0",
                        $"-> R : {others}",
                        $"-> I : {imports}",
                        "I -> : 0.1 * I"
                    ),
                    Toy.Options(scheme, Runs, 30, 30)
                )
                .Passages.Last()
                .Probability;
        double exact = Extinct("ssa", 0);
        Expect.Proportion(exact, Extinct("tau", 1000), Runs / 2, bias: 0.01 / exact);
    }

    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    public void BirthAndDeathMatchTheirClosedForm(string scheme) =>
        Assert.All(Ensemble.Extinction(BirthDeath, Toy.Options(scheme, 200_000, 4, 0.25)).Passages, row =>
            Expect.Proportion(Extinct(row.Time), row.Probability, row.Paths)
        );

    [Fact]
    public void ASmallSisModelHasItsExactMeanTimeToExtinction()
    {
        // From one case, the mean time is Σ (λ1 ⋯ λn−1) / (μ1 ⋯ μn).
        double exact = Enumerable
            .Range(1, 10)
            .Sum(n => Enumerable.Range(1, n - 1).Aggregate(1.0, (product, i) => product * 0.15 * (10 - i)) / n);
        Model model = Toy.With("[epidemic]\ninfected = [\"I\"]", "S = 9; I = 1", "S -> I : 0.15 * S * I", "I -> S : I");
        Passage[] curve = [.. Ensemble.Extinction(model, Toy.Options("ssa", 200_000, 100, 0.02)).Passages];
        double Moment(int power) =>
            curve
                .Zip(curve.Skip(1), (a, b) => (b.Probability - a.Probability) * Math.Pow((a.Time + b.Time) / 2, power))
                .Sum();
        Assert.Equal(1, curve[^1].Probability);
        Expect.Near(exact, Moment(1), Math.Sqrt((Moment(2) - (exact * exact)) / 200_000));
    }

    [Fact]
    public void IntervalsCoverTheTruth95TimesIn100()
    {
        const int Seeds = 40,
            Ensembles = 100,
            Paths = 500;
        int covered = 0;
        for (ulong seed = 1; seed <= Seeds; seed++)
        {
            // Compiling is dear, so each seed's paths are divided into many ensembles.
            var plan = RunSetup.Plan(
                BirthDeath.Definition,
                Toy.Options("ssa", Paths, 1) with
                {
                    Seed = seed,
                    Threads = 1,
                },
                new Question(QuestionKind.Extinction)
            );
            using var engine = new CpuProcessor(Workspace.Shared, 1).NewEngine(
                new BoundProgram(plan, new(Single: true)),
                new InitialValues()
            );
            for (int k = 0; k < Ensembles; k++)
            {
                RunState run = new Runner(plan).State;
                var queue = new WorkQueue(run.Totals);
                queue.Request(_ => new(k * Paths, (k + 1) * Paths));
                engine.Run(queue, CancellationToken.None);
                covered += run.Passages.Last() is var row && row.Lower <= Extinct(1) && Extinct(1) <= row.Upper ? 1 : 0;
            }
        }

        Expect.Proportion(0.95, (double)covered / (Seeds * Ensembles), Seeds * Ensembles);
    }

    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void AConditionIsCaughtBetweenOutputs(string scheme) =>
        Expect.Proportion(
            1 - Math.Exp(-1),
            Ensemble
                .Risk(
                    Toy.Of("X = 0", "-> X : 1", "X -> : 50 * X"),
                    "X >= 1",
                    Toy.Options(scheme, 50_000, 1, dt: 0.0002)
                )
                .Passages.Last()
                .Probability,
            50_000
        );

    [Fact]
    public void ADecidedPathStopsBeforeItExplodes() =>
        Expect.Proportion(
            0.5 / (1 - Math.Pow(0.5, 20)),
            Ensemble.Risk(BirthDeath, "X >= 20", Toy.Options("ssa", 100_000, 1000)).Passages.Last().Probability,
            100_000
        );

    [Fact]
    public void RunAndExtinctionCountTheSamePaths() =>
        Assert.Equal(
            BirthDeath.Run(Toy.Options("ssa", 5000, 2, 0.5)).Passages.Select(row => row.Count),
            Ensemble.Extinction(BirthDeath, Toy.Options("ssa", 5000, 2, 0.5)).Passages.Select(row => row.Count)
        );

    [Fact]
    public void AMarginIsReachedWithoutWaste()
    {
        Passage last = Ensemble
            .Extinction(BirthDeath, Toy.Options("ssa", 1, 1) with { Paths = null, Margin = 0.002 })
            .Passages.Last();
        Assert.InRange(Math.Max(last.Upper - last.Probability, last.Probability - last.Lower), 0.0019, 0.002);
        Assert.Contains(
            "--margin",
            Assert.Single(Ensemble.Extinction(BirthDeath, Toy.Options("ssa", 2000, 1) with { Margin = 0.002 }).Warnings)
        );
    }

    [Fact]
    public void TheSummaryGivesTheBranchingValueATargetAndAnUpperBound()
    {
        using var sandbox = new Sandbox();
        Assert.Matches(
            @"baseline +0\.1[5-7]\d* .* 0\.1625",
            sandbox.Typhoid("extinction unprotected --until 182 --seed 1 --out ~/a").Succeeded().Output
        );
        Assert.Contains(
            "on no path, so its probability is below 0.0038",
            sandbox.Typhoid("risk svicr --when I>500 --paths 1000 --out ~/b").Succeeded().Output
        );
        Assert.Equal(0L, sandbox.Query("select max(count) from '~/b/risk.parquet'")[0][0]);
        sandbox.Write("m.toml", BirthDeath.Text);
        Assert.Matches(
            @"crosses 0.6 between b = 1.5 \(.*\) and b = 2 ",
            sandbox
                .Typhoid("extinction ~/m.toml --until 4 --sweep b=0.5:2:0.5 --target 0.6 --seed 1 --out ~/c")
                .Succeeded()
                .Output
        );
    }

    private static double Extinct(double time) => (Math.Exp(time) - 1) / ((2 * Math.Exp(time)) - 1);
}

using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

public class RareEventTests
{
    private static readonly RareCase Sir = RareCase.All[3];

    private static RunOptions Quick => Toy.Options("ssa", 20) with { Rare = true, RelativeMargin = 0 };

    [SkippableTheory]
    [InlineData(0, "ssa", null)]
    [InlineData(2, "ssa", null)]
    [InlineData(3, "ssa", null)]
    [InlineData(3, "tau", null)]
    [InlineData(3, "ssa", StandIn.Cuda)]
    public void KnownProbabilitiesAreMet(int number, string scheme, string? device)
    {
        RareCase known = RareCase.All[number];
        EnsembleResult result = known.Estimate(Quick.On(device) with { Method = Toy.Options(scheme, 1).Method });
        Passage last = result.Passages.Last();
        Expect.Near(1, last.Probability / known.Probability, StandardError(last) / known.Probability);
        Assert.InRange(StandardError(last) / known.Probability, 0.01, 0.5 / Math.Sqrt(20));
        Expect.Near(1, result.MeanTimes[0] / known.MeanTime ?? 1, 0.12);
        Assert.Equal((known.MeanTime is null, 0), (result.MeanTimes[0] is null, last.Count));
    }

    /// <summary>
    /// Each arrival is of three, so it passes several levels of X at once. Eleven of them have a Poisson tail.
    /// </summary>
    [Fact]
    public void LongJumpsAndUncertainValuesLeaveItUnbiased()
    {
        Model model = Toy.With("[parameters]\nk = 1\n[uncertainty]\nk = 'gamma(40, 20)'", "X = 0", "-> 3 X : k");
        Passage last = Ensemble
            .Risk(model, "X > 30", Quick with { Paths = 400, Until = 1, Every = 0.25 })
            .Passages.Last();
        Expect.Near(
            1 - MathNet.Numerics.Distributions.NegativeBinomial.CDF(40, 20.0 / 21, 10),
            last.Probability,
            StandardError(last)
        );
        Assert.InRange(StandardError(last) / last.Probability, 0, 0.03);
    }

    [Fact]
    public void SeasonsAndADelayedEventAgreeWithCounting()
    {
        Model model = Toy.With(
            "[parameters]\nb = 0.9\n[[events]]\nwhen = 'I >= 6'\ndelay = 0.7\nonce = true\nset = { b = 0.5 }",
            "I = 1",
            "I -> 2 I : b * (1 + 0.5 * sin(2 * t)) * I",
            "I -> : I"
        );
        Passage counted = Ensemble.Risk(model, "I >= 22", Toy.Options("ssa", 3_000_000, 6)).Passages.Last();
        EnsembleResult result = Ensemble.Risk(model, "I >= 22", Quick with { Paths = 200, Until = 6, Every = 1 });
        Assert.InRange(counted.Probability, 3e-5, 3e-4);
        Expect.Near(
            counted.Probability,
            result.Passages.Last().Probability,
            double.Hypot(StandardError(counted), StandardError(result.Passages.Last()))
        );
        Assert.Null(result.MeanTimes[0]);
    }

    [Theory]
    [InlineData("cases_total > 1000", "min(cases_total, 20)")]
    [InlineData("I < 0", null)]
    [InlineData("cases_total >= 250", "-t")]
    public void AHopelessSearchGivesNoConfidentNumber(string when, string? level)
    {
        EnsembleResult result = Ensemble.Risk(
            Model.Parse(Sir.Text),
            when,
            new RunOptions
            {
                Rare = true,
                Level = level,
                Until = 60,
                Seed = 1,
            }
        );
        Assert.Contains(result.Warnings, warning => warning.Contains("cannot be trusted"));
        Assert.Equal((0, 1), (result.Passages.Last().Lower, result.Passages.Last().Upper));
    }

    [Fact]
    public void ThreadsShardsAndResumingChangeNothing()
    {
        using var sandbox = new Sandbox();
        sandbox.Write("sir.toml", Sir.Text);
        const string Job = "risk ~/sir.toml --when cases_total>=80 --until 60 --rare --seed 1";
        Assert.All(
            [
                "--paths 24 --relative-margin 0 --threads 1 --out ~/one",
                "--paths 20 --relative-margin 0 --threads 3 --out ~/more",
                "--paths 24 --shard 1/2 --out ~/a",
                "--paths 24 --shard 2/2 --out ~/b",
            ],
            part => sandbox.Typhoid($"{Job} {part}").Succeeded()
        );
        sandbox.Typhoid("resume ~/more --paths 24").Succeeded();
        sandbox.Typhoid("merge ~/a ~/b --out ~/merged").Succeeded();
        sandbox.AssertSameResults("one", "more");
        sandbox.AssertSameResults("one", "merged");
        Assert.Equal(
            [
                [24L, null],
            ],
            sandbox.Query("select distinct paths, count from '~/one/risk.parquet'")
        );
        Assert.Contains(
            "risk --rare",
            sandbox
                .Typhoid("risk ~/sir.toml --when cases_total>=250 --until 60 --paths 100 --out ~/plain")
                .Succeeded()
                .Output
        );
    }

    private static double StandardError(Passage row) => (row.Upper - row.Lower) / 4;
}

using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Statistics;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Reporting;

public sealed class SensitivityTests : IDisposable
{
    /// <summary>X is Poisson with mean a + 2 b, so its variance is 30² + (2 × 20)² + 2000.</summary>
    private static readonly string Linear = Toy.Text(
        """
        [parameters]
        a = 1000
        b = 500
        idle = 1
        cut = 0
        [uncertainty]
        a = "normal(1000, 30)"
        b = "normal(500, 20)"
        idle = "uniform(0, 1)"
        [outcomes]
        count = "X"
        [scenarios.less]
        cut = 1
        """,
        "X = 0",
        "-> X : a + 2 * b * (1 - cut)"
    );

    private static readonly RunOptions OneStep = Toy.Options("fixed-tau", 100_000, 1, 1, dt: 1);
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void ALinearModelWithChanceHasItsClosedForms()
    {
        Sensitivity[] rows =
        [
            .. Model.Parse(Linear).Run(OneStep with { Scenarios = ["all"], Versus = "baseline" }).Sensitivities,
        ];
        static double Spearman(double share) => 6 / Math.PI * Math.Asin(Math.Sqrt(share) / 2);
        void Check(string scenario, string? versus, double sign, params double[] shares)
        {
            Sensitivity[] own = Array.FindAll(rows, row => row.Scenario == scenario && row.Versus == versus);
            Assert.Equal(["a", "b", "idle"], own.Select(row => row.Parameter));
            foreach ((Sensitivity row, double share) in own.Zip(shares))
            {
                double ofOthers = shares.Sum(other => Math.Pow(Spearman(other), 2)) - Math.Pow(Spearman(share), 2);
                Expect.Near(share, row.Share, row.ShareError!.Value);
                Expect.Near(sign * Spearman(share) / Math.Sqrt(1 - ofOthers), row.Prcc, row.PrccError!.Value);
                Assert.All([row.ShareError, row.PrccError], error => Assert.InRange(error!.Value, 1e-5, 0.006));
            }
        }

        Check("baseline", null, 1, 900.0 / 4500, 1600.0 / 4500, 0);
        Check("less", null, 1, 900.0 / 1900, 0, 0);
        Check("less", "baseline", -1, 0, 1600.0 / 2600, 0);
        Assert.Equal(9, rows.Length);
    }

    /// <summary>The difference is a multiple of a × b, and each of two such uniform factors explains 3/7 of it.</summary>
    [Theory]
    [InlineData("0")]
    [InlineData("'uniform(0, 5)'")]
    public void ADifferenceIsDrivenByWhatEitherSideDraws(string ownValue)
    {
        Model model = Toy.With(
            "[parameters]\na = 1\nb = 1\n[uncertainty]\na = 'uniform(0, 10)'\nb = 'uniform(0, 1)'\n"
                + $"[outcomes]\ny = 'X'\n[scenarios.off]\na = {ownValue}",
            "X = 0",
            "-> X : a * b"
        );
        Sensitivity[] rows =
        [
            .. model
                .Run(Toy.Options("ode", 20_000, 1, 1) with { Scenarios = ["off"], Versus = "baseline" })
                .Sensitivities.Where(row => row.Versus is not null),
        ];
        Assert.Equal(["a", "b"], rows.Select(row => row.Parameter).Order());
        Assert.All(rows, row => Expect.Near(3.0 / 7, row.Share, row.ShareError!.Value));
    }

    [Fact]
    public void IshigamisFunctionHasItsShares()
    {
        Model model = Toy.With(
            "[parameters]\na = 0\nb = 0\nc = 0\n[outcomes]\ny = \"sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)\"\n[uncertainty]\n"
                + string.Concat("abc".Select(name => $"{name} = \"uniform(-pi, pi)\"\n")),
            "X = 0",
            "-> X : 1"
        );
        double first = Math.Pow(1 + (Math.Pow(Math.PI, 4) / 50), 2) / 2,
            second = 49.0 / 8,
            all = first + second + (0.08 * Math.Pow(Math.PI, 8) / 225);
        Sensitivity[] rows = [.. model.Run(OneStep).Sensitivities];
        Assert.Equal(3, rows.Length);
        Assert.All(rows.Zip([first / all, second / all, 0]), pair =>
            Expect.Near(pair.Second, pair.First.Share, pair.First.ShareError!.Value)
        );
    }

    /// <summary>
    /// Each of 400 draws is repeated by 10 paths. A value of one parameter then gives away the other, which must not
    /// count.
    /// </summary>
    [Fact]
    public void RepeatedDrawsGiveUnbiasedSharesAndHonestErrors()
    {
        const int Samples = 300;
        var random = new Random(1);
        int[] drawOf = [.. Enumerable.Range(0, 4000).Select(path => path % 400)];
        Measured[][] all =
        [
            .. Enumerable
                .Range(0, Samples)
                .Select(_ =>
                {
                    double[][] inputs =
                    [
                        .. Enumerable
                            .Range(0, 2)
                            .Select(_ => Normal.Samples(random, 0, 1).Take(400).ToArray())
                            .Select(draws => Array.ConvertAll(drawOf, k => draws[k])),
                    ];
                    double[] output = Array.ConvertAll(inputs[0], x => x + Normal.Sample(random, 0, 2));
                    return (Measured[])
                        [
                            .. inputs.Select(input => new VarianceShare(input, drawOf).Of(output)),
                            .. new PartialRankCorrelation(inputs, drawOf).Of(output),
                        ];
                }),
        ];
        foreach ((int k, double truth) in new[] { 0.2, 0, 6 / Math.PI * Math.Asin(Math.Sqrt(0.2) / 2), 0 }.Index())
        {
            double spread = all.Select(row => row[k].Value).StandardDeviation();

            // Twenty bins lose 2% of a normal input's share.
            Expect.Near(truth, all.Average(row => row[k].Value), spread / Math.Sqrt(Samples), bias: k == 0 ? 0.02 : 0);
            Assert.InRange(all.Average(row => row[k].Error) / spread, 1 - (5 / Math.Sqrt(2 * Samples)), 2);
        }
    }

    [Fact]
    public void ShardsAndResumingGiveTheSameFromTheFirstPaths()
    {
        sandbox.Write("m.toml", Linear);
        const string Run = "run ~/m.toml --method tau --dt 1 --until 1 --every 1 --seed 1 --no-report --paths";
        sandbox.Typhoid($"{Run} 120000 --out ~/whole").Succeeded();
        sandbox.Typhoid($"{Run} 90000 --shard 1/2 --out ~/a").Succeeded();
        sandbox.Typhoid($"{Run} 90000 --shard 2/2 --threads 1 --out ~/b").Succeeded();
        sandbox.Typhoid("merge ~/a ~/b --out ~/both").Succeeded();
        sandbox.Typhoid("resume ~/both --paths 100000").Succeeded();
        List<object?[]> rows = sandbox.Query("from '~/whole/sensitivity.parquet'");
        Assert.Equal(3, rows.Count);
        Assert.Equal(rows, sandbox.Query("from '~/both/sensitivity.parquet'"));

        File.Delete(sandbox["whole/finals.state"]);
        sandbox.Typhoid("report ~/whole").Succeeded();
        Assert.Contains("were not stored", File.ReadAllText(sandbox["whole/report.html"]));
    }

    [SkippableFact]
    public void AGpuGivesTheSame()
    {
        RunOptions options = OneStep with { Paths = 500, Precision = Precision.Double };
        IEnumerable<double?> Shares(RunOptions given) =>
            Model.Parse(Linear).Run(given).Sensitivities.Select(row => row.Share);
        Assert.NotEmpty(Shares(options));
        Assert.Equal(Shares(options), Shares(options.On(StandIn.Cuda)));
    }

    [Fact]
    public void TooFewDistinctDrawsAreNamed()
    {
        EnsembleResult result = Model
            .Parse(Linear)
            .Run(OneStep with { Paths = 1000, Draws = sandbox.Write("draws.csv", "a\n900\n1000\n1100\n") });
        Assert.Empty(result.Sensitivities);
        Assert.Contains(result.Notes, note => note.Contains("distinct draws, and it has 3."));
    }

    [Fact]
    public void AParameterThatFollowsFromAnotherHasNoPartialCorrelation()
    {
        string draws = sandbox.Write(
            "draws.csv",
            "a,b\n" + string.Concat(Enumerable.Range(900, 200).Select(a => $"{a},{a - 500}\n"))
        );
        Sensitivity[] rows = [.. Model.Parse(Linear).Run(OneStep with { Paths = 2000, Draws = draws }).Sensitivities];
        Assert.Equal([false, false, true], rows.Select(row => row.Prcc is not null));
    }
}

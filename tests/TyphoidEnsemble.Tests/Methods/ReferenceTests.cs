namespace TyphoidEnsemble.Tests.Methods;

/// <summary>
/// The five models against an independent scalar Gillespie in doubles, allowing for the error of both.
/// </summary>
public class ReferenceTests
{
    public static IEnumerable<object[]> Ensembles =>
        Cases.Of(
            from row in Repository
                .Reference("ssa")
                .Select(row => (Model: row["model"], Scenario: row["scenario"], Scale: row.Number("scale")))
                .Distinct()
            from method in new[] { "ssa", "tau", "sde" }
            where method != "sde" || row.Scale == 100
            select (row.Model, row.Scenario, row.Scale, method)
        );

    public static IEnumerable<object[]> Extinctions =>
        Cases.Of(Repository.Reference("extinction").Select(row => (row["model"], row["scenario"])).Distinct());

    [Theory]
    [MemberData(nameof(Ensembles))]
    public void MeansAndSdsAgree(string model, string scenario, double scale, string method)
    {
        long paths =
            method == "sde" ? 40_000
            : model is "svicr" or "information" && scale == 1 ? 100_000
            : model == "hospital" ? 3000
            : 6000;
        paths /= Effort.Of(quick: 4, thorough: 1);
        EnsembleResult result = Model
            .Load(model)
            .Run(Toy.Options(method, paths) with { Scenarios = [scenario], Scale = scale, Dt = null });
        CsvRow[] rows =
        [
            .. Repository
                .Reference("ssa")
                .Where(row => row["model"] == model && row["scenario"] == scenario && row.Number("scale") == scale),
        ];
        foreach (CsvRow row in rows.Where(row => method != "sde" || row.Number("mean") >= 20))
        {
            Band band = result.At(row["variable"], row.Number("time"));
            double sd = row.Number("sd"),
                error = sd * Math.Sqrt((1.0 / paths) + (1 / row.Number("paths"))),
                bias = method == "ssa" ? 0 : 0.02;
            Expect.Near(row.Number("mean"), band.Mean, error, $"mean of {band.Variable}({band.Time})", bias);
            Expect.Near(
                sd,
                band.Sd,
                sd == 0 ? 0 : error * Math.Sqrt(row.Number("kurtosis") - 1) / 2,
                $"sd of {band.Variable}({band.Time})",
                bias
            );
            foreach (
                (string column, double share) in method == "ssa"
                    ? new[] { ("q2_5", 0.025), ("q50", 0.5), ("q97_5", 0.975) }
                    : []
            )
            {
                double slack = Expect.Z * Math.Sqrt(share * (1 - share) * ((1.0 / paths) + (1 / row.Number("paths")))),
                    bin = 0.002 * (band.Max - band.Min)!.Value;
                Assert.InRange(
                    row.Number(column),
                    band.Quantile(Math.Max(share - slack, 0))!.Value - bin,
                    band.Quantile(Math.Min(share + slack, 1))!.Value + bin
                );
            }
        }
    }

    [Theory]
    [MemberData(nameof(Extinctions))]
    public void ExtinctionAgrees(string model, string scenario)
    {
        CsvRow[] rows =
        [
            .. Repository.Reference("extinction").Where(row => row["model"] == model && row["scenario"] == scenario),
        ];
        long paths = model == "core-group" ? 10_000 : 50_000;
        RunOptions options = Toy.Options("ssa", paths) with { Scenarios = [scenario], Until = rows[^1].Number("time") };
        Passage[] curve = [.. Model.Load(model).Run(options).Passages];
        Assert.All(rows, row =>
            Expect.Proportion(
                row.Number("probability"),
                curve.Single(point => point.Time == row.Number("time")).Probability,
                (long)(1 / ((1.0 / paths) + (1 / row.Number("paths"))))
            )
        );
    }

    /// <summary>
    /// At this scale the noise is negligible, so the mean's distance from the equations' solution is the bias.
    /// </summary>
    [Theory]
    [InlineData(1, 0.04, 1.95, 2.05)]
    [InlineData(2, 0.2, 3.6, 4.6)]
    public void HalvingTheStepCutsTheBiasOfTheSdeByItsOrder(int order, double longest, double least, double most)
    {
        double exact = Repository
            .Reference("ode")
            .Single(row =>
                row["model"] == "svicr" && row["scenario"] == "baseline" && row["time"] == "2" && row["variable"] == "I"
            )
            .Number("value");
        double Bias(double dt) =>
            (
                Model
                    .Load("svicr")
                    .Run(Toy.Options("euler", 2000, 2, dt: dt) with { Scale = 1e6, Order = order })
                    .Last("I")
                    .Mean!.Value / 1e6
            ) - exact;
        Assert.InRange(Bias(longest) / Bias(longest / 2), least, most);
        Assert.InRange(Bias(longest / 2) / Bias(longest / 4), least, most);
    }

    /// <summary>
    /// The variance of arrivals and departures is their mean. At this step, Euler's is 1 / (1 − h / 2) of that.
    /// </summary>
    [Theory]
    [InlineData(1, 1 / 0.9)]
    [InlineData(2, 1)]
    public void TheSecondOrderHoldsForTheNoiseToo(int order, double ratio) =>
        Expect.Moments(
            1e5,
            1e5 * ratio,
            Toy.Of("X = 1e5", "-> X : 1e5", "X -> : X")
                .Run(Toy.Options("euler", 100_000, 8, dt: 0.2) with { Order = order })
                .Last("X"),
            bias: 0.005
        );

    [Fact]
    public void TheSecondOrderGivesSvicrsMeanAtALongStep()
    {
        Band infected = Model
            .Load("svicr")
            .Run(Toy.Options("euler", 40_000, 1, dt: 0.1) with { Order = 2, Scale = 100 })
            .Last("I");
        Expect.Near(3113.1, infected.Mean, infected.Sd!.Value / 200, bias: 0.0005);
    }

    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void DefaultsFollowTenFoldingsOfGrowth(string method) =>
        Expect.Moments(
            1000 * Math.Exp(10),
            1000 * Math.Exp(10) * (Math.Exp(10) - 1),
            Toy.Of("X = 1000", "X -> 2 X : X").Run(Toy.Options(method, 4000, 10) with { Dt = null }).Last("X"),
            bias: 0.02
        );

    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void DefaultsKeepTheVarianceAtAnEquilibrium(string method) =>
        Expect.Poisson(
            1e5,
            Toy.Of("X = 1e5", "-> X : 1e5", "X -> : X")
                .Run(Toy.Options(method, 40_000, 8) with { Dt = null })
                .Last("X"),
            bias: 0.02
        );

    [Fact]
    public void ALeapDoesNotPileUpAShortLivedCompartment() =>
        Expect.Poisson(
            0.05,
            Toy.Of("A = 1e5; X = 0", "A -> : A", "-> X : 1", "X -> : 20 * X")
                .Run(Toy.Options("tau", 40_000, 1))
                .Last("X")
        );

    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    [InlineData("sde")]
    public void TheLargeWorkloadRuns(string method)
    {
        Band people = Model
            .Load(Repository.LargeWorkload)
            .Run(Toy.Options(method, 64, 1) with { Dt = null, Record = ["N"] })
            .Last("N");
        double start = 18 * (12000 + 20 + 12000 + 25000 + 60 + 400),
            deaths = 0.0004 * start;
        Expect.Near(start + 550 - deaths, people.Mean, people.Sd!.Value / 8);
    }
}

using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

public class SeriesTests
{
    public static IEnumerable<object[]> Integrals =>
        Cases.Of(
            from scheme in new[] { "ssa", "tau", "fixed-tau", "euler", "sde", "ode", "tickets", "tau-loops" }
            from series in new[]
            {
                ("time = [0, 2, 6], value = [10, 0, 20]", 100.0),
                ("time = [1, 3], value = [10, 0], between = 'linear', outside = 'hold'", 20),
                ("time = [1, 2], value = [0, 40], between = 'linear', outside = 'repeat', period = 2.5", 200),
            }
            select (scheme, series.Item1, series.Item2)
        );

    [Theory]
    [MemberData(nameof(Integrals))]
    public void ArrivalsArePoissonWithTheIntegral(string scheme, string series, double integral)
    {
        Band last = Toy.With($"[series]\nk = {{ {series} }}", "X = 0", "-> X : k")
            .Run(Toy.Options(scheme, 10_000, 10, dt: 0.3))
            .Last("X");
        Expect.Near(
            integral,
            last.Mean,
            scheme == "ode" ? 1e-7 : Math.Sqrt(integral / 10_000),
            bias: scheme is "euler" or "sde" ? 0.01 : 0
        );
    }

    [SkippableTheory]
    [InlineData(null, 4000)]
    [InlineData(StandIn.Cuda, 512)]
    public void ANarrowSpikeAmongManyKnotsIsNotMissed(string? device, long paths)
    {
        double[] times = [.. Enumerable.Range(0, 5000).Select(k => k == 3334 ? 33.33001 : k / 100.0)];
        double[] values = [.. times.Select((_, k) => k == 3333 ? 3e6 : 0.1 * (k % 3))];
        double integral = Enumerable.Range(0, 5000).Sum(k => values[k] * ((k < 4999 ? times[k + 1] : 50) - times[k]));
        Model model = Toy.With(
            $"[series]\nk = {{ time = [{string.Join(',', times)}], value = [{string.Join(',', values)}] }}",
            "X = 0",
            "-> X : k"
        );
        Expect.Poisson(integral, model.Run(Toy.Options("ssa", paths, 50).On(device)).Last("X"));
    }

    /// <summary>The last element's knots lie further into the table than single precision can count.</summary>
    [SkippableFact]
    public void MillionsOfKnotsAreEachFound()
    {
        Effort.RequireThorough();
        Model model = Toy.With(
            "[strata]\ng = 130\n[series]\n'k[g]' = { time = [0, 1], value = [1, 2], outside = 'repeat', period = 2 }\n"
                + "[derived]\nsummed = 'sum(k)'",
            "X = 0",
            "-> X : 0"
        );
        EnsembleResult result = model.Run(Toy.Options("ssa", 1, 20_001.5) with { Record = ["summed"] });
        Assert.Equal((260, Precision.Double), (result.Last("summed").Mean!.Value, result.Options.Precision));
    }

    [Fact]
    public void AScenarioReplacesASeries()
    {
        Model model = Toy.With(
            "[series]\nk = { time = [0, 1], value = [1, 3] }\nwet = { time = [0, 2], value = [0, 10], between = 'linear' }\n[scenarios]\nnumber = { k = 7 }\nnamed = { k = 'wet' }\nown = { k = { time = [0, 1], value = [2, 0] } }",
            "X = 0",
            "-> X : k"
        );
        Assert.Equal(
            [4, 14, 10, 2],
            model
                .Run(Toy.Options("ode", 1, 2) with { Scenarios = ["all"] })
                .Bands.Where(band => band.Time == 2)
                .Select(band => Math.Round(band.Mean!.Value, 6))
        );
        Assert.Contains(
            "has data from 0 to 2, but the run goes from 0 to 2.5",
            Assert.Throws<InputException>(() => model.Run(Toy.Options("ssa", 1, 2.5))).Message
        );
    }
}

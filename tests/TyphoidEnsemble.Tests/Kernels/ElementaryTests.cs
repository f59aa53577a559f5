namespace TyphoidEnsemble.Tests.Kernels;

public class ElementaryTests
{
    private static readonly double[] Special =
    [
        0,
        -0.0,
        1,
        -1,
        double.PositiveInfinity,
        double.NegativeInfinity,
        double.NaN,
        1000,
        -1000,
    ];

    private static readonly Dictionary<string, Func<double, double>> Exact = new()
    {
        ["exp"] = Math.Exp,
        ["log"] = Math.Log,
        ["tanh"] = Math.Tanh,
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
    };

    private readonly Probe singles = Probe.For(single: true),
        doubles = Probe.For(single: false);

    [Theory]
    [InlineData("exp", 80, 0)]
    [InlineData("log", 1e30, 0)]
    [InlineData("tanh", 30, 0)]
    [InlineData("sin", 1e4, 1)]
    [InlineData("cos", 1e4, 1)]
    public void ErrorsAreWithinFourEpsilons(string name, double largest, double floor)
    {
        var random = new Random(1);
        for (int i = 0; i < 200_000; i++)
        {
            float x = (float)(
                largest * Math.Pow(1e-9 / largest, random.NextDouble()) * (name == "log" || i % 2 == 0 ? 1 : -1)
            );
            double exact = Exact[name](x),
                size = Math.Max(Math.Abs(exact), floor);
            Assert.InRange(singles.Evaluate(name, x) - exact, -4.8e-7 * size, 4.8e-7 * size);
            Assert.InRange(doubles.Evaluate(name, x) - exact, -8.9e-16 * size, 8.9e-16 * size);
        }
    }

    [Theory]
    [InlineData("exp")]
    [InlineData("log")]
    [InlineData("tanh")]
    [InlineData("cos")]
    public void SpecialValuesAreThoseOfTheLibrary(string name) => Assert.All(Special, x =>
        {
            Assert.Equal(Exact[name](x), doubles.Evaluate(name, x), 1e-14);
            Assert.Equal(Exact[name](x), singles.Evaluate(name, x), 1e-6);
        });

    [Theory]
    [InlineData(2, 10, 1024)]
    [InlineData(-3, 5, -243)]
    [InlineData(0, 0, 1)]
    [InlineData(0, 2.5, 0)]
    [InlineData(0, -1, double.PositiveInfinity)]
    [InlineData(-2, 0.5, double.NaN)]
    public void WholePowersAreExact(double x, double y, double expected)
    {
        Assert.Equal(expected, doubles.Evaluate("pow", x, y));
        Assert.Equal(expected, singles.Evaluate("pow", x, y));
    }
}

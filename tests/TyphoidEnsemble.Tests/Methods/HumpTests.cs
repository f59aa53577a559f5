using MathNet.Numerics;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

/// <summary>A rate that is high only while a steadily rising count passes one value. One output lets steps be long.</summary>
public class HumpTests
{
    private const int Paths = 4000;

    private static readonly Dictionary<string, Func<double, double>> Shapes = new()
    {
        ["exp(-((X - 4500) / 200)^2)"] = x => Math.Exp(-Math.Pow((x - 4500) / 200, 2)),
        ["1 / (1 + ((X - 4500) / 200)^2)"] = x => 1 / (1 + Math.Pow((x - 4500) / 200, 2)),
        ["exp(-abs(X - 4500) / 100)"] = x => Math.Exp(-Math.Abs(x - 4500) / 100),
        ["exp(-((X - 4500) / 20)^2)"] = x => Math.Exp(-Math.Pow((x - 4500) / 20, 2)),
        ["1 / (1 + ((X - 4500) / 50)^4)"] = x => 1 / (1 + Math.Pow((x - 4500) / 50, 4)),
        ["1 / (1 + ((X - 4500) / 100)^8)"] = x => 1 / (1 + Math.Pow((x - 4500) / 100, 8)),
        ["max(0, 1 - ((X - 4500) / 100)^2)"] = x => Math.Max(0, 1 - Math.Pow((x - 4500) / 100, 2)),
        ["(1 - tanh((X - 4500) / 50)^2)"] = x => 1 - Math.Pow(Math.Tanh((x - 4500) / 50), 2),
    };

    public static IEnumerable<object[]> Rows =>
        Cases.Of(
            Shapes
                .Keys.SelectMany(shape => new[] { (shape, "tau", (string?)null), (shape, "sde", null) })
                .Append((Shapes.Keys.First(), "tau", StandIn.Cuda))
        );

    public static TheoryData<string> AllShapes => [.. Shapes.Keys];

    /// <summary>X stays an exponential time at each count, in which Y gains a geometric number.</summary>
    [SkippableTheory]
    [MemberData(nameof(Rows))]
    public void LeapsFollowIt(string shape, string scheme, string? device)
    {
        double[] gains = [.. Enumerable.Range(0, 10_000).Select(count => Shapes[shape](count))];
        Band found = Toy.Of("X = 0; Y = 1000", "-> X : 100", $"-> Y : 100 * {shape}")
            .Run(Toy.Options(scheme, device is null ? Paths : Paths / 8, 100).On(device))
            .Last("Y");
        (double mean, double sd) = (gains.Sum(), Math.Sqrt(gains.Sum(gain => gain * (1 + gain))));
        Expect.Near(mean, found.Mean - 1000, sd / Math.Sqrt(found.Paths), "mean", bias: 0.02);
        Expect.Near(sd, found.Sd, sd / Math.Sqrt(2 * found.Paths), "sd", bias: 0.02);
    }

    /// <summary>The factors are in range, but their squares are not.</summary>
    [Theory]
    [InlineData("20000^6 / (20000^6 + I^6)")]
    [InlineData("1 / (1 + exp((I - 52000) / 1000))")]
    [InlineData("1 / (1 + exp((1100 - I) / 2))")]
    public void ASteepRateDoesNotOverflowTheRuleForSteps(string brake)
    {
        Model model = Toy.Of(
            "S = 999000; I = 1000; R = 0",
            $"S -> I : (0.3 + 0.2 * {brake}) * S * I / 1e6",
            "I -> R : 0.2 * I"
        );
        Expect.Close(
            model.Run(Toy.Options("ode", 1, 100)).Last("R").Mean!.Value,
            model.Run(Toy.Options("sde", 100, 100)).Last("R").Mean,
            0.02
        );
    }

    [Theory]
    [MemberData(nameof(AllShapes))]
    public void TheSolverDoesNotStepOverIt(string shape)
    {
        double area = Enumerable
            .Range(0, 1000)
            .Sum(k => Integrate.GaussLegendre(Shapes[shape], 10 * k, 10 * (k + 1), 16));
        Model model = Toy.Of("X = 0; Y = 0", "-> X : 100", $"-> Y : 1 + 100 * {shape}");
        Expect.Close(100 + area, model.Run(Toy.Options("ode", 1, 100)).Last("Y").Mean, 1e-6);
    }
}

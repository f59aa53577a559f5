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

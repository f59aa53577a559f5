namespace TyphoidEnsemble.Tests.Methods;

/// <summary>Default steps are long, so these try them where their errors are largest.</summary>
public class LongStepTests
{
    private const double Bias = 0.015;

    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void ErrorsDoNotAddUpOverALongDecay(string scheme)
    {
        double left = Math.Exp(-16);
        Band band = Toy.Of("X = 1e9", "X -> : X").Run(Toy.Options(scheme, 20_000, 16)).Last("X");
        Expect.Moments(1e9 * left, 1e9 * left * (1 - left), band, bias: Bias);
    }

    /// <summary>By the Lyapunov equation, W has its own Poisson variance and half of that of 30 I.</summary>
    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void ACountThatAnotherDrivesHasItsVariance(string scheme)
    {
        Model model = Toy.Of("I = 1e4; W = 3e5", "-> I : 1e4", "I -> : I", "-> W : 30 * I", "W -> : W");
        Band band = model.Run(Toy.Options(scheme, 200_000, 12) with { Record = ["W"] }).Last("W");
        Expect.Moments(3e5, 3e5 + (900 * 1e4 / 2), band, bias: Bias);
    }

    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void TwoFastStagesInARowStayPoisson(string scheme)
    {
        Model model = Toy.Of("E = 1e4; I = 1e4", "-> E : 1e4", "E -> I : E", "I -> : I");
        Expect.Poisson(1e4, model.Run(Toy.Options(scheme, 200_000, 12) with { Record = ["I"] }).Last("I"), Bias);
    }

    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void ASeasonIsNotAliased(string scheme)
    {
        Band band = Toy.Of("X = 0", "-> X : 1e4 * (1 + 0.05 * cos(2 * pi * t))")
            .Run(Toy.Options(scheme, 1000, 96))
            .Last("X");
        Expect.Poisson(96e4, band, Bias);
    }
}

namespace TyphoidEnsemble.Tests.Methods;

/// <summary>What real models have, such as dates, series, noise and weights, keeps them on the fast paths and stays right.</summary>
public class OrdinaryFeatureTests
{
    private const string Term = "[series]\nterm = { time = [0, 2, 5], value = [0, 1, 0], outside = \"hold\" }\n";

    [Theory]
    [InlineData(Term, "if(term > 0.5, 30, 10)", 160)]
    [InlineData("", "if(t >= 4, 30, 10)", 220)]
    [InlineData("[[events]]\nat = 0.7\nset = { X = 'X' }", "if(t >= 0.7, 30, 10)", 286)]
    [InlineData("", "if(8 - 2 * t > 0, 30, 10)", 180)]
    [InlineData("", "20 * min(1, max(0, (t - 2) / 4))", 120)]
    [InlineData("", "10 * exp(0.1 * t)", 171.8281828459045)]
    public void AGradualOrDatedRateKeepsSinglePrecision(string tables, string rate, double integral)
    {
        Model model = Toy.With(tables, "X = 0", $"-> X : {rate}");
        foreach (string scheme in new[] { "ssa", "tickets", "tau", "tau-multirate", "sde" })
        {
            EnsembleResult result = model.Run(Toy.Options(scheme, 20_000, 10));
            Assert.Equal(Precision.Single, result.Options.Precision);
            Expect.Near(integral, result.Last("X").Mean, Math.Sqrt(integral / 20_000), scheme);
        }

        Assert.Equal(integral, model.Run(Toy.Options("ode", 1, 10)).Last("X").Mean!.Value, 1e-7 * integral);
    }

    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    [InlineData("sde")]
    public void AMillionWeightsAddUpInSinglePrecision(string scheme)
    {
        Model model = Toy.With("[incidence]\ncost = [{ of = \"r0\", weight = 0.1 }]\n", "X = 0", "-> X : 1e6");
        EnsembleResult result = model.Run(Toy.Options(scheme, 16, 1));
        Assert.Equal(Precision.Single, result.Options.Precision);
        Assert.Equal(0.1 * result.Last("X").Mean!.Value, result.Last("cost").Mean!.Value, tolerance: 0.05);
    }

    [Fact]
    public void AWeightedCountThatIsSubtractedFromKeepsAllItsDigits()
    {
        Model model = Toy.With(
            "[incidence]\ncost = [{ of = \"r0\", weight = 0.1 }]\n[derived]\nleft = \"1e5 - cost_total\"\n",
            "X = 0",
            "-> X : 100"
        );
        Assert.Equal(Precision.Double, model.Run(Toy.Options("ssa", 16, 1)).Options.Precision);
    }

    [Fact]
    public void NoiseThatIsOftenNearZeroKeepsSinglePrecision()
    {
        Model model = Toy.With(
            "[parameters]\nnoise = 1\n[[events]]\nat = 0\nevery = 1\ndraw = { noise = \"gamma(0.2, 0.2)\" }\n",
            "X = 0; Y = 0",
            "-> Y : 100",
            "-> X : 10 * noise"
        );
        EnsembleResult result = model.Run(Toy.Options("ssa", 4000, 10));
        Assert.Equal(Precision.Single, result.Options.Precision);
        Expect.Near(100, result.Last("X").Mean, Math.Sqrt((100 + (10 * 100 * 5)) / 4000.0), "X");
    }

    [Fact]
    public void TauJumpsExactlyWhereLeapsWouldNotPay()
    {
        Model model = Toy.With("[parameters]\nk = 1\n", "X = 0", "-> X : k", "X -> : X");
        double?[] Paths(Method method, double k) =>
            model
                .Run(
                    Toy.Options("ssa", 20, 5) with
                    {
                        Method = method,
                        AlwaysLeaps = false,
                        Set = new Dictionary<string, double> { ["k"] = k },
                    }
                )
                .Values();
        Assert.Equal(Paths(Method.Ssa, 10), Paths(Method.Tau, 10));
        Assert.NotEqual(Paths(Method.Ssa, 1000), Paths(Method.Tau, 1000));
    }
}

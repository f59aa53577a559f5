using static TyphoidEnsemble.Tests.Fitting.FitCases;

namespace TyphoidEnsemble.Tests.Fitting;

/// <summary>A fit ends at time 5, and its forecast must go on as one unbroken run would.</summary>
public class ForecastJoinTests
{
    private const string High = "[scenarios.high]\nk = 10\n";

    [Theory]
    [InlineData(null)]
    [InlineData("baseline")]
    public void TheFitsScenarioDoesNotUndoAnEvent(string? versus)
    {
        string model = Text($"{High}[[events]]\nat = 2\nset = {{ k = 0 }}");
        FitResult fit = Fitted(model, Options("ode") with { Scenarios = ["high"] });
        EnsembleResult forecast = Model.Parse(model).Run(fit.Continuing(Ahead("ode") with { Versus = versus }));
        Expect.Close(20, forecast.Last("X").Mean, 1e-9);
    }

    [Theory]
    [InlineData(10, 24)]
    [InlineData(20, 75)]
    public void TheFitsScenarioStaysOverruledUnlessItIsEdited(int later, double arrivals)
    {
        var set = new Dictionary<string, double> { ["k"] = 3 };
        FitResult fit = Fitted(Text(High), Options("ode") with { Scenarios = ["high"], Set = set });
        Model model = Model.Parse(Text(High.Replace("10", $"{later}")));
        Expect.Close(arrivals, model.Run(fit.Continuing(Ahead("ode"))).Last("X").Mean, 1e-9);
    }

    /// <param name="timing">When an event adds 1 to Z in the fit, and 10 in the forecast.</param>
    /// <param name="sum">Z at time 8.</param>
    [Theory]
    [InlineData("when = 't > 5'", 1)]
    [InlineData("when = 't >= 5'", 1)]
    [InlineData("at = 1\nevery = 2", 13)]
    [InlineData("when = 't >= 4'\ndelay = 2", 10)]
    [InlineData("at = 1\nevery = 2\nif = 't > 0'\nonce = true", 1)]
    public void AnEventFiresOnceEvenIfItsEffectIsEdited(string timing, double sum)
    {
        string Adding(int amount) => Text($"[[events]]\n{timing}\nset = {{ Z = 'Z + {amount}' }}");
        FitResult fit = Fitted(Adding(1), Options("ode"));
        Assert.All(["ode", "ssa", "tau", "sde"], scheme =>
        {
            EnsembleResult forecast = Model.Parse(Adding(10)).Run(fit.Continuing(Ahead(scheme)));
            Assert.Equal(sum, forecast.Last("Z").Mean);
            Assert.DoesNotContain(forecast.Warnings, warning => warning.Contains("holds from the start"));
        });
    }

    [Theory]
    [InlineData("when = 't>=4'\ndelay = 2", 1)]
    [InlineData("when = 't >= 4'\ndelay = 50", 0)]
    public void AWaitingEventFiresOrIsNamed(string timing, double fired)
    {
        static string With(string when) => Text($"[[events]]\n{when}\nset = {{ Z = 1 }}");
        FitResult fit = Fitted(With("when = 't >= 4'\ndelay = 2"), Options("ode"));
        EnsembleResult forecast = Model.Parse(With(timing)).Run(fit.Continuing(Ahead("ode")));
        Assert.Equal(fired, forecast.Last("Z").Mean);
        Assert.Equal(fired == 0, forecast.Warnings.Any(warning => warning.Contains("waiting for its delay")));
    }

    /// <summary>The event has fired in the fit, and its condition turns true again in the forecast.</summary>
    [Theory]
    [InlineData("name = 'a'\nwhen = 'sin(t) > 0.5'", "name = 'a'\nwhen = 'sin(t) > 0.50'", 1)]
    [InlineData("name = 'a'\nwhen = 'sin(t) > 0.5'", "name = 'a'\nwhen = 'sin(t) > 0.6'", 1)]
    [InlineData("when = 'sin(t) > 0.5'", "when = '(sin( t ) > 5e-1)'", 1)]
    [InlineData("when = 'sin(t) > 0.5'", "when = 'sin(t) > 0.6'", 2)]
    public void AnEventIsKnownByItsNameOrElseByItsParsedTrigger(string before, string now, double firings)
    {
        static string Once(string timing) => $"[[events]]\n{timing}\nonce = true\nset = {{ Z = 'Z + 1' }}";
        FitResult fit = Fitted(Text(Once(before)), Options("ode"));
        Model later = Model.Parse(Text($"[[events]]\nat = 100\nset = {{ k = 2 }}\n{Once(now)}"));
        Assert.All(["ode", "ssa"], scheme =>
        {
            EnsembleResult forecast = later.Run(fit.Continuing(Ahead(scheme)));
            Assert.Equal(firings, forecast.Last("Z").Mean);
            Assert.Equal(firings, later.Run(forecast.Options).Last("Z").Mean);
        });
    }

    [Theory]
    [InlineData("time_unit = 'week'\nstart_date = 2021-01-01", "time_unit day")]
    [InlineData("time_unit = 'days'\nstart_date = 2020-06-01", "start_date 2021-01-01")]
    public void AnotherClockIsRefused(string clock, string named)
    {
        FitResult fit = Fitted($"time_unit = 'day'\nstart_date = 2021-01-01\n{Text("")}", Options("ode"));
        Model model = Model.Parse($"{clock}\n{Text("")}");
        Assert.Contains(named, Assert.Throws<InputException>(() => model.Run(fit.Continuing(Ahead("ode")))).Message);
    }

    [Fact]
    public void FractionsAreNotRoundedToPeopleInSilence()
    {
        string inShares = Text("[epidemic]\ninfected = ['X']").Replace("k = 1", "k = 0.01"),
            besideMany = inShares.Replace("Z = 0", "Z = 1000");
        EnsembleResult Forecast(string model) =>
            Model.Parse(model).Run(Fitted(model, Options("ode")).Continuing(Ahead("ssa")));
        Assert.Contains("--scale", Assert.Throws<InputException>(() => Forecast(inShares)).Message);
        Assert.Contains(Forecast(besideMany).Warnings, warning => warning.Contains("less than half a person"));
    }

    private static string Text(string tables) =>
        Toy.Text(
            $"[parameters]\nk = 1\n[incidence]\ncases = ['r0']\n[observations]\nseen = 'normal(X, 1000)'\n{tables}",
            "X = 0; Z = 0",
            "-> X : k"
        );

    private static FitResult Fitted(string model, RunOptions options) => Fit(model, "time,seen\n5,1", options);

    private static RunOptions Ahead(string scheme) => Toy.Options(scheme, 4, 8, 1);
}

namespace TyphoidEnsemble.Tests.Fitting;

/// <summary>Easy mistakes that change a fit or a forecast must not pass without a word.</summary>
public sealed class SlipTests : IDisposable
{
    private static readonly string Arrivals = Toy.Text(
        "[parameters]\nk = 5\n[incidence]\ncases = ['r0']\n[observations]\nreported = 'poisson(cases + 0.1)'",
        "X = 0",
        "-> X : k"
    );
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("1 2 3 4 5 6", false)]
    [InlineData("1 2 4 7 11 16", false)]
    [InlineData("1 2 2.3 4 5 6", true)]
    public void ARowThatIsOutOfStepIsNamed(string times, bool isWarned) =>
        Assert.Equal(isWarned, Fit(times).Errors.Contains("evenly spaced, but not the one at"));

    [Theory]
    [InlineData("k = 5", "k = 9", "k = 9")]
    [InlineData("X : k", "X : 2 * k", "transition r0 (-> X : 2 * k)")]
    [InlineData("[incidence]", "[derived]\nhalf = 'X / 2'\n[incidence]", "half = X / 2")]
    public void WhatWasEditedSinceTheFitIsNamed(string before, string after, string named)
    {
        Fit("1 2");
        const string Forecast = "run ~/m.toml --from ~/fit --until 3 --paths 10 --no-report --force --out ~/out";
        Assert.DoesNotContain("since the fit", sandbox.Typhoid(Forecast).Succeeded().Output);
        sandbox.Write("m.toml", Arrivals.Replace(before, after));
        Assert.Contains($"New since the fit: {named}.", sandbox.Typhoid(Forecast).Succeeded().Output);
    }

    [Fact]
    public void DaysAmongMonthsAreRefusedAndBareYearsDoubted()
    {
        string model = $"time_unit = 'year'\nstart_date = 2020-01-01\n{Arrivals}";
        FitResult FitTo(string data) => FitCases.Fit(model, data, FitCases.Options("ode"));
        Assert.Contains(
            "Write them all alike",
            Assert.Throws<InputException>(() => FitTo("date,reported\n2021-03,1\n2021-04-08,1")).Message
        );
        Assert.Contains(FitTo("time,reported\n2020,5\n2021,5").Warnings, warning => warning.Contains("calendar years"));
    }

    [Fact]
    public void ObservedRowsCoverWhatTheModelSays()
    {
        sandbox.Write("m.toml", $"{Arrivals.Replace("X : k", "X : 200 * t")}\n[data]\ncovers = 'after'");
        sandbox.Write("data.csv", "time,reported\n0,100\n1,300\n2,500\n3,700\n");
        Assert.Contains(
            "4 of 4 points",
            sandbox
                .Typhoid("run ~/m.toml --until 4 --every 1 --paths 200 --seed 1 --observed ~/data.csv --out ~/out")
                .Succeeded()
                .Output
        );
    }

    private Finished Fit(string times)
    {
        sandbox.Write("m.toml", Arrivals);
        sandbox.Write("data.csv", "time,reported\n" + string.Concat(times.Split(' ').Select(time => $"{time},5\n")));
        return sandbox
            .Typhoid("fit ~/m.toml --data ~/data.csv --particles 200 --seed 1 --no-report --out ~/fit")
            .Succeeded();
    }
}

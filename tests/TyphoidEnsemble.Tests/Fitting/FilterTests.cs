using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Tests.Gpu;
using static TyphoidEnsemble.Tests.Fitting.FitCases;

namespace TyphoidEnsemble.Tests.Fitting;

public class FilterTests
{
    /// <summary>One particle's estimate of these likelihoods has a relative standard deviation below this.</summary>
    private const double Spread = 4;

    [SkippableTheory]
    [InlineData("ssa", null)]
    [InlineData("tickets", null)]
    [InlineData("tau", null)]
    [InlineData("ssa", StandIn.Cuda)]
    [InlineData("tau", StandIn.OpenCl)]
    public void TheOutbreakHasItsLikelihood(string scheme, string? device)
    {
        // Outside Assert.All, which would take a skip for a failure.
        RunOptions onDevice = Options(scheme).On(device);
        Assert.All([(0.6, 0.5, -8.35003), (1, 0.5, -7.85019), (1, 0.8, -8.99400)], row =>
        {
            RunOptions options = onDevice with
            {
                Set = new Dictionary<string, double> { ["beta"] = row.Item1, ["rho"] = row.Item2 },
            };
            FitResult fit = Fit(Outbreak(), OutbreakData, options);
            Expect.Near(row.Item3, fit.LogLikelihood(), Spread / Math.Sqrt(40_000));
            Assert.Equal(fit.LogLikelihood(), fit.Observations.Sum(value => value.LogLikelihood!.Value), 1e-6);
        });
    }

    [SkippableTheory]
    [InlineData("ssa", null)]
    [InlineData("sde", null)]
    [InlineData("ode", null)]
    [InlineData("ssa", StandIn.Cuda)]
    [InlineData("ssa", StandIn.OpenCl)]
    public void TheWalkIsKalmans(string scheme, string? device)
    {
        FitResult fit = Fit(Walk(), WalkData, Options(scheme).On(device));
        Expect.Near(-9.38506, fit.LogLikelihood(), Spread / Math.Sqrt(40_000));
        Expect.Near(2.9388, fit.Last("level").Mean, 0.4121 / Math.Sqrt(10_000));
        Expect.Near(0.4121, fit.Last("level").Sd, 0.4121 / Math.Sqrt(10_000));
    }

    [Theory]
    [InlineData("ode")]
    [InlineData("ssa")]
    public void EveryDensityIsTheLibrarys(string scheme)
    {
        (string Family, string Value, double Truth)[] rows =
        [
            ("poisson(k)", "0", Poisson.PMFLn(3, 0)),
            ("poisson(k * 1e6)", "3001000", Poisson.PMFLn(3e6, 3_001_000)),
            ("poisson(k)", "<5", Math.Log(Poisson.CDF(3, 4))),
            ("negative_binomial(10 * k, 2.5)", "7", NegativeBinomial.PMFLn(2.5, 2.5 / 32.5, 7)),
            ("binomial(10 * k, 0.2)", "30", Binomial.PMFLn(0.2, 30, 30)),
            ("binomial(k - 0.25, 0.5)", "2", Math.Log((0.25 * 0.25) + (0.75 * 0.375))),
            ("beta_binomial(10 * k, 0.25, 8)", "4", Math.Log(BetaBinomial.PMF(30, 2, 6, 4))),
            ("normal(k, 2)", "-1.5", Normal.PDFLn(3, 2, -1.5)),
            ("lognormal(k, 2)", "1.5", LogNormal.PDFLn(3, 2, 1.5)),
            ("gamma(k / 10, 2)", "1.5", Gamma.PDFLn(0.3, 2, 1.5)),
            ("beta(k, 20)", "0.1", Beta.PDFLn(3, 20, 0.1)),
            ("triangular(0, 1, k)", "2", Triangular.PDFLn(0, 3, 1, 2)),
            ("exponential(k)", "2", Exponential.PDFLn(3, 2)),
            ("halfnormal(k)", "2", Normal.PDFLn(0, 3, 2) + Math.Log(2)),
            ("uniform(1, k)", "2", -Math.Log(2)),
            ("loguniform(1, k)", "2", -Math.Log(2 * Math.Log(3))),
            ("logitnormal(k, 2)", "0.5", Normal.PDFLn(3, 2, 0) + Math.Log(4)),
        ];
        string model = Toy.Text(
            $"[parameters]\nk = 3\n[observations]\n{string.Concat(rows.Select((row, n) => $"o{n} = '{row.Family}'\n"))}",
            "X = 1",
            "X -> : 0"
        );
        FitResult fit = Fit(
            model,
            $"time,{string.Join(',', rows.Select((_, n) => $"o{n}"))}\n1,{string.Join(',', rows.Select(row => row.Value))}",
            Options(scheme) with
            {
                Particles = 8,
            }
        );
        Assert.All(rows.Zip(fit.Observations), pair =>
            Assert.Equal(pair.First.Truth, pair.Second.LogLikelihood!.Value, scheme == "ode" ? 1e-6 : 1e-3)
        );
    }

    /// <param name="data">Counts of 4 and then 6.</param>
    /// <param name="keys">Those of [data].</param>
    /// <param name="first">The time that the first covers.</param>
    /// <param name="second">The time that the second does.</param>
    [Theory]
    [InlineData("time,seen\n10,4\n12,6", "", 2, 2)]
    [InlineData("time,seen\n1,4\n2,\n3,NA\n6,6", "absent = 'blank'", 1, 1)]
    [InlineData("time,seen\n2,4\n3.5,\n6,6", "", 1.5, 2.5)]
    [InlineData("time,seen\n0,4\n2,6\n5.5,", "covers = 'after'", 2, 3.5)]
    [InlineData("time,since,seen\n7,0,4\n8,1,6", "", 7, 7)]
    [InlineData("time,since,seen\n1,0,\n2,1,\n3,2,4\n5,,6", "", 1, 2)]
    [InlineData("year,seen\n2024,\n2024.5,4\n2025,6", "", 183, 183)]
    [InlineData("date,seen\n2024-01,4\n2024-02,6", "", 31, 29)]
    [InlineData("date,seen\n2024-02-01,4\n2024-03-01,6", "", 31, 29)]
    [InlineData("time,Deaths\n1,4.2\n2,5.9", "columns = { seen = 'Deaths' }\nfractions = 'round'", 1, 1)]
    public void ARowCoversItsOwnInterval(string data, string keys, double first, double second) =>
        Assert.Equal(
            Poisson.PMFLn(3 * first, 4) + Poisson.PMFLn(3 * second, 6),
            Fit(
                    $"time_unit = 'day'\nstart_date = 2024-01-01\n{Arrivals(tables: $"[run]\nevery = 0.7\n[data]\n{keys}")}",
                    data,
                    Options("ode")
                )
                .LogLikelihood(),
            1e-6
        );

    /// <param name="rows">Counts of 4 in group a and 6 in group b, among blank rows.</param>
    /// <param name="first">The time that a's covers.</param>
    /// <param name="second">The time that b's does.</param>
    /// <param name="lacksRows">Whether some are taken to be absent.</param>
    [Theory]
    [InlineData("7,a,4 14,a, 21,a, 8,b,6 15,b, 22,b,", 7, 7, false)]
    [InlineData("7,a,4 14,a, 21,a, 30,b,6 60,b, 90,b,", 7, 30, false)]
    [InlineData("1,a,4 2,a, 3,a, 4,a, 5,a, 6,a, 2,b,6 4,b, 6,b,", 1, 2, false)]
    [InlineData("1,a,4 2,a, 3,a, 4,a, 2,b,6 4,b,", 1, 1, true)]
    public void GroupsMayReportOnTheirOwnDays(string rows, double first, double second, bool lacksRows)
    {
        const string Groups = """
            [strata]
            g = ["a", "b"]
            [compartments]
            "X[g]" = 0
            [transitions]
            "arrival[g]" = "-> X[g] : 3"
            [incidence]
            "arrivals[g]" = ["arrival[g]"]
            [observations]
            "seen[g]" = "poisson(arrivals[g])"
            """;
        FitResult fit = Fit(
            Groups + (lacksRows ? "\n[data]\nabsent = 'blank'" : ""),
            $"time,g,seen\n{rows.Replace(' ', '\n')}",
            Options("ode")
        );
        Assert.Equal(Poisson.PMFLn(3 * first, 4) + Poisson.PMFLn(3 * second, 6), fit.LogLikelihood(), 1e-6);
        Assert.Equal(lacksRows, fit.Notes.Any(note => note.Contains("2 absent rows")));
    }

    /// <param name="data">Counts of 4 and 6 over two intervals of 31 and 29 days.</param>
    /// <param name="keys">Those of [data].</param>
    /// <param name="scheme">The method.</param>
    /// <param name="device">The stand-in, if it is not the CPU.</param>
    [SkippableTheory]
    [InlineData("date,seen\n2024-01,4\n2024-02,6", "", "ode", null)]
    [InlineData("time,seen\n0,4\n31,6\n60,", "covers = 'after'", "ode", null)]
    [InlineData("date,seen\n2024-01,4\n2024-02,6", "", "ssa", null)]
    [InlineData("date,seen\n2024-01,4\n2024-02,6", "", "tau", StandIn.Cuda)]
    public void ARowReadsTheSeriesOfItsOwnInterval(string data, string keys, string scheme, string? device)
    {
        const int Particles = 1000;
        string tables =
            $"[series]\nshare = {{ time = [0, 31, 60], value = [0.1, 0.2, 0.9], outside = 'hold' }}\n[data]\n{keys}";
        FitResult fit = Fit(
            $"time_unit = 'day'\nstart_date = 2024-01-01\n{Arrivals("poisson(share * arrivals)", tables)}",
            data,
            Options(scheme).On(device) with
            {
                Particles = Particles,
            }
        );
        double Mixed(double share, double mean, int seen) =>
            scheme == "ode"
                ? Poisson.PMF(share * mean, seen)
                : Enumerable.Range(1, 300).Sum(count => Poisson.PMF(mean, count) * Poisson.PMF(share * count, seen));

        // The weights of each row have a relative sd below 1.
        Expect.Near(
            Math.Log(Mixed(0.1, 3 * 31, 4) * Mixed(0.2, 3 * 29, 6)),
            fit.LogLikelihood(),
            scheme == "ode" ? 1e-6 : Math.Sqrt(2.0 / (4 * Particles))
        );
    }

    [Theory]
    [InlineData(4, true)]
    [InlineData(500, false)]
    public void FiltersThatAreTooSmallToPoolSaySo(int particles, bool warns) =>
        Assert.Equal(
            warns,
            Fit(Walk(), WalkData, Options("ode") with { Particles = particles, Chains = 100 })
                .Warnings.Any(warning => warning.Contains("Raise --particles"))
        );

    [Theory]
    [InlineData("time,seen\n1,2\n1,3", "repeats a time")]
    [InlineData("time,seen\n-1,2\n1,3", "before time 0")]
    [InlineData("time,seen\n1,2.5", "fractions")]
    [InlineData("time,other\n1,2", "columns =")]
    public void BadDataIsRefused(string data, string phrase) =>
        Assert.Contains(phrase, Assert.Throws<InputException>(() => Fit(Arrivals(), data, Options("ode"))).Message);

    [Fact]
    public void ImpossibleDataNamesItsRow() =>
        Assert.Contains(
            "'reported' = 60 at t = 2",
            Assert
                .ThrowsAny<SimulationException>(() => Fit(Outbreak(), "time,reported\n1,1\n2,60", Options("ssa")))
                .Message
        );

    /// <summary>Half of the particles get a negative rate, and the rest give the datum with certainty.</summary>
    [SkippableTheory]
    [InlineData(null)]
    [InlineData(StandIn.Cuda)]
    public void AFailedPathHasNoWeightButStillCounts(string? device)
    {
        FitResult fit = Fit(
            Arrivals("poisson(0)", "[[events]]\nat = 0.5\ndraw = { k = 'uniform(-1, 1)' }"),
            "time,seen\n1,0",
            Options("tau").On(device)
        );
        Expect.Proportion(0.5, Math.Exp(fit.LogLikelihood()), 40_000);
        Assert.Contains(fit.Warnings, warning => warning.Contains("paths failed") && warning.Contains("negative"));
    }

    [SkippableTheory]
    [InlineData("ssa", null)]
    [InlineData("ode", null)]
    [InlineData("ssa", StandIn.Cuda)]
    public void ARunReportsObservationsWithTheirNoiseAndNoOtherChange(string scheme, string? device)
    {
        RunOptions options = Toy.Options(scheme, 4000, 2, 1).On(device);
        EnsembleResult result = Model.Parse(Arrivals("poisson(2 * arrivals)")).Run(options);
        Expect.Moments(6, scheme == "ode" ? 6 : 18, result.Last("seen"), kurtosis: 4);
        Assert.Equal(
            Toy.Of("X = 0", "-> X : 3").Run(options).Last("X").Mean!.Value,
            result.Last("X").Mean!.Value,
            1e-9
        );
    }
}

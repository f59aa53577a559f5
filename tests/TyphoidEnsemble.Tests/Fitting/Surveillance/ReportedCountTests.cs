using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Fitting.Surveillance;

/// <summary>What a report of a count sees, in fits, runs and forecasts, and how forecasts of reports are scored.</summary>
public sealed class ReportedCountTests : IDisposable
{
    private const string Halving = "[[events]]\nat = 2024-04-01\nset = { rho = 0.5 }",
        Monthly = "date,reported\n2024-01,310\n2024-02,290\n2024-03,310\n2024-04,150\n2024-05,155";

    private readonly Sandbox sandbox = new();

    public static TheoryData<string, string?> Everywhere =>
        new()
        {
            { "ode", null },
            { "ssa", null },
            { "tau", null },
            { "sde", null },
            { "tickets", null },
            { "tau", StandIn.Cuda },
        };

    public void Dispose() => sandbox.Dispose();

    [SkippableTheory]
    [InlineData("poisson(rho * cases)", Halving)]
    [InlineData("poisson(if(t >= 2024-04-01, 0.5, 1) * cases)", "")]
    [InlineData("poisson(share * cases)", "[series]\nshare = { time = [0, 91], value = [1, 0.5], outside = 'hold' }")]
    public void AChangeOnTheFirstOfAprilDoesNotTouchMarch(string observation, string tables)
    {
        FitResult fit = Counts.Fit(Counts.Model(observation: observation, tables: tables), Monthly);
        Assert.Equal(-18.195, fit.LogLikelihood(), 0.001);
    }

    [SkippableTheory]
    [MemberData(nameof(Everywhere))]
    public void NorDoesItInARunOrAFilter(string scheme, string? device)
    {
        string model = Counts.Model(observation: "binomial(cases, rho)", tables: Halving);
        EnsembleResult run = Model
            .Parse(model)
            .Run(Toy.Options(scheme, 400, 121).On(device) with { Every = null, EveryPeriod = CalendarPeriod.Month });
        Expect.Near(310, run.At("reported", 91).Mean, Math.Sqrt(310.0 / 400));
        Expect.Near(150, run.At("reported", 121).Mean, Math.Sqrt(150.0 / 400));
        FitResult fit = FitCases.Fit(
            model.Replace("binomial(cases, rho)", "poisson(rho * cases)"),
            Monthly,
            FitCases.Options(scheme).On(device) with
            {
                Particles = 200,
                Every = null,
            }
        );
        Assert.InRange(fit.Observations.ElementAt(2).Prediction.Mean!.Value, 270, 350);
        Assert.InRange(fit.Bands.Single(band => band is { Variable: "reported", Time: 91 }).Mean!.Value, 270, 350);
    }

    [SkippableTheory]
    [InlineData("ode", null)]
    [InlineData("ssa", null)]
    [InlineData("tau", StandIn.Cuda)]
    public void AnObservationReadsOtherColumnsOfItsRow(string scheme, string? device)
    {
        string model = Counts.Model("rows = 'each'", "binomial(tested, rho / 4)");
        const string Data = "time,tested,reported\n1,8,2\n2,,\n3,\"1,000\",240\n3,4,0";
        double truth = new[] { (8, 2), (1000, 240), (4, 0) }.Sum(row =>
            MathNet.Numerics.Distributions.Binomial.PMFLn(0.25, row.Item1, row.Item2)
        );
        Expect.Close(
            truth,
            FitCases.Fit(model, Data, FitCases.Options(scheme).On(device) with { Particles = 20 }).LogLikelihood(),
            1e-4
        );
        Assert.Contains("but no 'tested'", Counts.Refusal(model, Data.Replace("2,,", "2,,1")));
        Assert.Contains("neither a name in the model", Counts.Refusal(model, "time,reported\n1,1"));
        EnsembleResult run = Model.Parse(model).Run(Toy.Options(scheme, 2, 1));
        Assert.DoesNotContain(run.Bands, band => band.Variable == "reported");
        Assert.Contains(run.Notes, note => note.Contains("leave out 'reported'"));
    }

    [Fact]
    public void ABlankInASeriesMattersOnlyWhereItIsRead()
    {
        sandbox.Write("d.csv", "time,tested,reported\n0,1,\n1,8,2\n2,,\n3,4,0");
        string text = Counts.Model(
            "file = 'd.csv'",
            "binomial(n, 0.25)",
            "[series]\nn = { file = 'd.csv', column = 'tested' }"
        );
        Model model = Model.Load(sandbox.Write("m.toml", text));
        Expect.Close(
            Math.Log(28 * Math.Pow(0.25, 2) * Math.Pow(0.75, 10)),
            Ensemble.Fit(model, FitCases.Options("ode")).LogLikelihood(),
            1e-6
        );
        Model driven = Model.Load(sandbox.Write("m.toml", text.Replace("X : k", "X : n")));
        Expect.Close(9, driven.Run(Toy.Options("ode", 1, 2)).Last("X").Mean, 1e-9);
        Assert.Contains(
            "is blank at 2",
            Assert.Throws<InputException>(() => driven.Run(Toy.Options("ode", 1, 2.5))).Message
        );
    }

    [SkippableTheory]
    [InlineData(null)]
    [InlineData(CalendarPeriod.Week)]
    public void AForecastKeepsItsDatasInterval(CalendarPeriod? period)
    {
        string model = Counts.Model();
        EnsembleResult forecast = Forecast(
            model,
            Counts.Lines("time,reported", 4, k => $"{12 + (7 * k)},70"),
            Toy.Options("ode", 4000, 64) with
            {
                Every = null,
                EveryPeriod = period,
            }
        );
        Band[] reports = [.. forecast.Bands.Where(band => band.Variable == "reported").Skip(1)];
        Assert.Equal([40, 47, 54, 61, 64], reports.Select(band => band.Time));
        Assert.All(reports[..^1], band => Expect.Poisson(70, band));
        Assert.Null(reports[^1].Mean);
    }

    [SkippableTheory]
    [MemberData(nameof(Everywhere))]
    public void AYearOfReportsIsTheirSum(string scheme, string? device)
    {
        string model = Counts
            .Model(observation: "negative_binomial(cases, 5)", top: "time_unit = 'week'")
            .Replace("k = 10", "k = 2");
        const string Data = "time,reported\n1,2\n2,2";
        EnsembleResult forecast = Forecast(
            model,
            Data,
            Toy.Options(scheme, device is null ? 2000 : 200, 106, 52).On(device)
        );

        // Chance in the cases adds their variance, and its share of the reports' overdispersion.
        double variance = 52 * (2 + (4 / 5.0) + (scheme == "ode" ? 0 : 2 + (2 / 5.0)));
        Assert.All([54, 106], time =>
            Expect.Moments(
                104,
                variance,
                forecast.At("reported", time),
                kurtosis: 3.2,
                bias: scheme == "sde" ? 0.05 : 0
            )
        );
        EnsembleResult between = Forecast(model, Data, Toy.Options(scheme, 10, 8, 1.5));
        Assert.All(between.Bands.Where(band => band.Variable == "reported"), band => Assert.Null(band.Mean));
        Assert.Contains(between.Notes, note => note.Contains("no whole multiple"));
    }

    [Fact]
    public void SumsFollowTheCalendarAndPairs()
    {
        string weekly = Counts.Model("weeks = 'plain'", tables: "[scenarios.half]\nk = 5");
        RunOptions yearly = Toy.Options("ode", 1000, 366 + 365) with
        {
            Every = null,
            EveryPeriod = CalendarPeriod.Year,
            Scenarios = ["half"],
            Versus = "baseline",
        };
        EnsembleResult pair = Forecast(weekly, "date,reported\n2024-W51,70\n2024-W52,90", yearly);
        Expect.Near(
            -1825,
            pair.Contrasts.Last(row => row.Difference.Variable == "reported").Difference.Mean,
            Math.Sqrt(5475 / 1000.0)
        );

        string daily = Counts.Model(observation: "poisson(rho * cases)", tables: Halving);
        EnsembleResult months = Forecast(
            daily,
            "date,reported\n2024-02-28,9\n2024-02-29,9",
            Toy.Options("ode", 1000, 121) with
            {
                Every = null,
                EveryPeriod = CalendarPeriod.Month,
            }
        );
        Expect.Poisson(310, months.At("reported", 91));
        Expect.Poisson(150, months.At("reported", 121));
    }

    [Fact]
    public void AFitsBandsOfReportsAreSumsToo()
    {
        string model = Counts.Model(
            observation: "negative_binomial(cases, 5)",
            tables: "[uncertainty]\nrho = 'uniform(0, 1)'"
        );
        FitResult fit = FitCases.Fit(
            model,
            Counts.Lines("time,reported", 25, k => $"{k + 1},{(k == 22 ? "NA" : 10)}"),
            FitCases.Options("ode") with
            {
                Every = 10,
            }
        );
        Band[] reports = [.. fit.Bands.Where(band => band.Variable == "reported").Skip(1)];
        Assert.All(reports[..2], band => Expect.Moments(100, 300, band, kurtosis: 3.2));
        Assert.Null(reports[2].Mean);
    }

    [Fact]
    public void APoissonReportHasItsKnownScore()
    {
        sandbox.Write("m.toml", Counts.Model("file = 'd.csv'"));
        sandbox.Write("d.csv", "time,reported\n1,9\n2,9\n3,12\n4,1");
        sandbox.Typhoid("fit ~/m.toml --until 2 --method ode --no-report --out ~/fit").Succeeded();
        File.Move(sandbox["d.csv"], sandbox["later.csv"]);
        const string Job = "run ~/m.toml --from ~/fit --method ode --until 4 --every 0.3 --paths 200000 --seed 1";
        string summary = sandbox.Typhoid($"{Job} --out ~/own").Succeeded().Output;
        object?[] row = sandbox.Query("select crps, rank, time, value from '~/own/scores.parquet'")[0];
        Expect.Near(1.28897, (double)row[0]!, 2.2 / Math.Sqrt(200_000));
        Expect.Proportion(0.74417, (double)row[1]!, 200_000);
        Assert.Equal([3.0, 12.0], row[2..]);
        Assert.Contains("13 were observed and 20", summary);
        Assert.Contains("Scores of reported", File.ReadAllText(sandbox["own/report.html"]));

        sandbox.Typhoid($"{Job} --observed ~/later.csv --no-report --out ~/given").Succeeded();
        sandbox.Typhoid($"{Job} --shard 1/2 --no-report --out ~/a").Succeeded();
        sandbox.Typhoid($"{Job} --shard 2/2 --no-report --out ~/b").Succeeded();
        sandbox.Typhoid("merge ~/b ~/a --no-report --out ~/merged").Succeeded();
        Assert.All(["given", "merged"], other =>
            Assert.Equal(
                sandbox.Query("from '~/own/scores.parquet'"),
                sandbox.Query($"from '~/{other}/scores.parquet'")
            )
        );
    }

    [Fact]
    public void ScoresUseEachRowsOwnInterval()
    {
        string model = Counts.Model("until = 2").Replace("[data]", "seen = 'normal(X, 1)'\n[data]");
        const string Data = "time,since,reported,seen\n1,0,9,\n2,1,9,\n3,2,5,\n4,,,40\n6,3,5,\n7,2,5,";
        EnsembleResult forecast = Forecast(model, Data, Toy.Options("ode", 4000, 7));
        Score[] scores = [.. forecast.Scores];
        Assert.Equal(4, scores.Length);
        Assert.All(scores.Zip([10, 30, 50, 40]), pair =>
            Expect.Near(pair.Second, pair.First.Mean, Math.Sqrt(50 / 4000.0))
        );

        // That of a standard normal forecast whose mean comes true.
        Expect.Near((Math.Sqrt(2) - 1) / Math.Sqrt(Math.PI), scores[^1].Crps, 0.4 / Math.Sqrt(4000));
        Expect.Near(
            10,
            forecast.ScoresAgainst(sandbox.Write("o.csv", "time,reported\n4,10")).Single().Mean,
            Math.Sqrt(10 / 4000.0)
        );
    }

    private static EnsembleResult Forecast(string model, string data, RunOptions options) =>
        Model.Parse(model).Run(Counts.Fit(model, data).Continuing(options));
}

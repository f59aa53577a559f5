using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Tests.Combinations;

namespace TyphoidEnsemble.Tests.Methods;

/// <summary>Reviews, fixed numbers of doses, birthdays, and events in a burn-in.</summary>
public sealed class ProgrammeTests : IDisposable
{
    private const string Birthdays = """
        [strata]
        age = 3
        [groups]
        people = ['S', 'R']
        [parameters]
        'doses[age]' = [5, 500, 7]
        weather = 1
        [compartments]
        'S[age]' = '10 * age'
        'R[age]' = 'age'
        [transitions]
        birth = '-> S[1] : 3 * weather'
        [derived]
        most = 'max(S)'
        least = 'min(R[a] for a in age if a > 1)'
        product = 'prod(R[a] + 1 for a in age)'
        [incidence]
        births = ['birth']
        [outcomes]
        'years[age]' = 'integral(S[age])'
        [scenarios.unsure]
        doses = 'uniform(1, 2)'
        [[events]]
        at = 1
        every = 1
        move = { from = 'X[age]', to = 'X[age + 1]', for = 'X in people', fraction = 1 }
        [[events]]
        at = 1.5
        every = 1
        if = 'births >= 2'
        once = true
        move = { from = 'S[age if age < 3]', to = 'R[age]', count = 'doses[age]' }

        """;

    private readonly Sandbox sandbox = new();

    public static TheoryData<string> Methods => ["ssa", "tau", "sde", "ode"];

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [MemberData(nameof(Methods))]
    public void ARepeatingEventGoesBackThroughTheBurnIn(string scheme)
    {
        EnsembleResult Run(string key) =>
            Toy.With(
                    $"[burn_in]\nlength = 100\n[[events]]\nat = 0.5\nevery = 1\n{key}\nmove = {{ from = 'S', to = 'V', fraction = 0.5 }}",
                    "S = 1000; V = 0",
                    "V -> S : 0.2 * V"
                )
                .Run(Toy.Options(scheme, 500, 1));
        double share = 0.5 * Math.Exp(-0.1) / (1 - (0.5 * Math.Exp(-0.2)));
        Expect.Near(
            1000 * share,
            Run("in_burn_in = true").At("V", 0).Mean,
            scheme == "ode" ? 1e-4 : Math.Sqrt(1000 * share * (1 - share) / 500)
        );
        Assert.Contains(Run("").Warnings, warning => warning.Contains("in_burn_in"));
        EnsembleResult without = Run("in_burn_in = false");
        Assert.DoesNotContain(without.Warnings, warning => warning.Contains("in_burn_in"));
        Assert.Equal(0, without.At("V", 0).Max);
    }

    [Theory]
    [InlineData(0, 10, 11)]
    [InlineData(1, 10, 11)]
    [InlineData(0.25, 10, 10)]
    [InlineData(7, 2.5, 3)]
    public void EachRepeatFiresOnceAroundTimeZero(double first, double length, double firings)
    {
        Model model = Toy.With(
            $"[burn_in]\nlength = {length}\n[[events]]\nat = {first}\nevery = 1\nin_burn_in = true\nset = {{ N = 'N + 1' }}",
            "N = 0",
            "N -> : 0"
        );
        Assert.All(["ssa", "ode"], scheme =>
            Assert.Equal(
                [firings, firings + 1, firings + 2],
                model.Run(Toy.Options(scheme, 1, 2, 1)).Bands.Select(band => band.Mean!.Value)
            )
        );
    }

    /// <summary>Reviews at 3, 5 and 7 each count two units of time, whatever the outputs are.</summary>
    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void AReviewCountsSinceItLastCameDue(string scheme)
    {
        const int Paths = 10_000;
        const string Review = "[[events]]\nat = 3\nevery = 2\nif = 'cases >= 22'\n";
        EnsembleResult result = Toy.With(
                $"{Meetings.Infections}{Review}set = {{ N = 'N + 1' }}\n{Review}once = true\ndelay = 1.5\nset = {{ M = 'M + 1' }}",
                "X = 0; N = 0; M = 0",
                "-> X : 10"
            )
            .Run(Toy.Options(scheme, Paths, 8, 0.8));
        double alarm = 1 - Poisson.CDF(20, 21);
        Expect.Moments(3 * alarm, 3 * alarm * (1 - alarm), result.Last("N"));
        Expect.Proportion(1 - Math.Pow(1 - alarm, 2), result.Last("M").Mean!.Value, Paths);
        Expect.Poisson(8, result.Last("cases"));
        Expect.Poisson(80, result.Last("cases_total"));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ACountTakesThatManyOrAllThatThereAre(string scheme)
    {
        EnsembleResult result = Toy.With(
                "[incidence]\ngiven = ['doses']\nwasted = ['waste']\n[[events]]\nname = 'doses'\nat = 1\nevery = 1\nmove = { from = 'S', to = 'V', count = 39.6 }\n"
                    + "[[events]]\nname = 'waste'\nat = 1.5\nmove = { from = 'V', to = 'V', count = 7 }",
                "S = 100; V = 0",
                "V -> : 0"
            )
            .Run(Toy.Options(scheme, 4, 3, 1));
        double dose = scheme is "ssa" or "tau" ? 40 : 39.6;
        Assert.All([(1, dose), (2, dose), (3, 100 - (2 * dose))], row =>
            Expect.Close(row.Item2, result.At("given", row.Item1).Mean, 1e-6)
        );
        Assert.Equal((100, 7), (Math.Round(result.Last("V").Mean!.Value, 4), result.Last("wasted_total").Mean));
    }

    [Fact]
    public void BirthdaysMoveEveryoneAtOnce()
    {
        EnsembleResult result = Model
            .Parse(Birthdays)
            .Run(Toy.Options("ode", 1, 1.75) with { Record = ["S[age]", "R[age]", "most", "least", "product"] });

        // After the birthday S is 0, 13, 50 and R is 0, 1, 5. The doses then find 1.5 and 13 people.
        Assert.Equal(
            [0.75, 0, 50, 1.5, 14, 5, 50, 5, 2.5 * 15 * 6],
            result.Bands.Where(band => band.Time == 1.75).Select(band => Math.Round(band.Mean!.Value, 6))
        );
        Assert.Equal(
            [("1", 11.96875), ("2", 26.5), ("3", 67.5)],
            result.Outcomes.Select(band => (band.Strata["age"], Math.Round(band.Mean!.Value, 6)))
        );
    }

    [SkippableTheory]
    [InlineData("ssa")]
    [InlineData("tau")]
    [InlineData("ode")]
    public void AProgrammeSurvivesShardsResumingAndFlattening(string method)
    {
        Effort.RequireThorough();
        sandbox.Write(
            "m.toml",
            $"time_unit = 'year'\nstart_date = 2024-02-29\n{Birthdays.Replace("every = 1\n", "every = 1\nin_burn_in = false\n")}"
                + "[[events]]\nat = 0\nevery = 'month'\nin_burn_in = true\ndraw = { weather = 'gamma(5, 5)' }\n[burn_in]\nlength = 2"
        );
        string options =
            $"--method {method} --until 3 --every quarter --seed 1 --no-report --record births,weather --paths";
        string run = $"run ~/m.toml --scenario unsure --versus baseline --per-path {options}";
        sandbox.Typhoid($"{run} 64 --out ~/whole").Succeeded();
        sandbox.Typhoid($"{run} 40 --shard 1/2 --out ~/a").Succeeded();
        sandbox.Typhoid($"{run} 40 --shard 2/2 --threads 1 --out ~/b").Succeeded();
        sandbox.Typhoid("merge ~/a ~/b --out ~/both").Succeeded();
        sandbox.Typhoid("resume ~/both --paths 64").Succeeded();
        Assert.Equal(
            sandbox.Query("from '~/whole/finals.parquet' order by all"),
            sandbox.Query("from '~/both/finals.parquet' order by all")
        );

        sandbox.Write("flat.toml", sandbox.Typhoid("check ~/m.toml --expand").Succeeded().Output);
        sandbox.Typhoid($"run ~/m.toml {options} 64 --out ~/strata").Succeeded();
        sandbox.Typhoid($"run ~/flat.toml {options} 64 --out ~/flat").Succeeded();
        double[] Means(string folder) =>
            [
                .. sandbox
                    .Query(
                        $"select mean from '~/{folder}/bands.parquet' union all select mean from '~/{folder}/outcomes.parquet'"
                    )
                    .Select(row => (double)row[0]!),
            ];
        Assert.Equal(Means("strata"), Means("flat"), (a, b) => Math.Abs(a - b) <= 1e-5 * Math.Max(1, Math.Abs(a)));
    }
}

using TyphoidEnsemble.Analysis;
using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Tests.Models;

public sealed class StrataTests : IDisposable
{
    private const string Ages = "[strata]\nage = [\"0-4\", \"5-14\", \"15+\"]\nstage = 3\n";
    private const string Sir =
        Ages
        + """
[parameters]
"beta[age]" = [1, 2, 3]
"contact[age, age]" = 1
[compartments]
"S[age]" = "100 * age"
"I[age, stage]" = "stage"
[derived]
"force[age]" = "beta[age] * sum(contact[age, b] * I[b, s] for b in age for s in stage) / 1000"
[transitions]
"infection[age]" = "S[age] -> I[age, 1] : force[age] * S[age]"
"progress[age, stage]" = "I[age, stage] -> I[age, stage + 1] : I[age, stage]"
[incidence]
"cases[age]" = ["infection[age]"]
[epidemic]
infected = ["I"]

""";
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("x = 'S'", "Write S[age] for one element, or sum(S) for all")]
    [InlineData("'x[stage]' = 'S[stage]'", "'stage' is an index of stage, but one of age is wanted")]
    [InlineData("'x[age]' = 'S[age + 1]'", "For x[\"15+\"]: There is no element S[4]")]
    [InlineData("'x[age]' = 'betta[age]'", "Did you mean 'beta'?")]
    [InlineData("x = 'S[\"5-15\"]'", "Did you mean '5-14'?")]
    [InlineData("'x[age if S[age] > 1]' = 1", "reads only positions and parameters")]
    [InlineData("'x[age, age]' = 'S[age]'", "Name them")]
    [InlineData("'x[age]' = [1, 2]", "a list of 3 values for age, and has 2")]
    [InlineData("'x[age]' = 'S[age] +'", "A value is missing at the end of \"S[age] +\"")]
    public void AnErrorIsSaidOnceInTheFilesTerms(string line, string phrase)
    {
        string message = Assert
            .Throws<InputException>(() => Model.Parse(Sir.Replace("[derived]\n", $"[derived]\n{line}\n")))
            .Message;
        Assert.StartsWith("model:11: ", Assert.Single(message.Split('\n')));
        Assert.Contains(phrase, message);
    }

    [Theory]
    [InlineData("[compartments]\n'X[a, b]' = 1", "10000000000 compartments")]
    [InlineData("[compartments]\nX = 1\n[derived]\ny = 'sum(X for i in a for j in b)'", "more than the limit")]
    public void AModelPastTheLimitsIsRefusedUnexpanded(string tables, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Throws<InputException>(() => Model.Parse($"[strata]\na = 100000\nb = 100000\n{tables}")).Message
        );

    [Fact]
    public void ResultsHaveAColumnForEachStratumAndADate()
    {
        sandbox.Write("sir.toml", "time_unit = 'week'\nstart_date = 2020-01-06\n" + Sir);
        sandbox
            .Typhoid(
                "run ~/sir.toml --until 2020-01-20 --every 0.5 --paths 50 --csv --record I,I[stage],I[age,stage],force --out ~/out"
            )
            .Succeeded();
        Assert.Equal(
            [
                ["I", null, null, 18.0],
                ["I[stage]", null, "2", 6.0],
                ["I[age,stage]", "5-14", "2", 2.0],
            ],
            sandbox.Query(
                "select variable, age, stage, mean from '~/out/bands.parquet' where time = 0 and variable like 'I%' and coalesce(age, '5-14') = '5-14' and coalesce(stage, '2') = '2'"
            )
        );
        Assert.Equal(
            [
                ["DATE", "2020-01-09", "2020-01-20"],
            ],
            sandbox.Query(
                "select any_value(typeof(date)), min(date)::text, max(date)::text from '~/out/bands.parquet' where time > 0"
            )
        );
        Assert.Equal(
            [
                [3L],
            ],
            sandbox.Query("select count(distinct age) from '~/out/paths.parquet' where variable = 'force[age]'")
        );
        Assert.Equal(["S", "I", "cases", "cases_total"], Model.Parse(Sir).Variables);
    }

    [Theory]
    [InlineData("--set beta=0.5 --set beta[2]=7", 0.5, 7)]
    [InlineData("--sweep beta[\"5-14\"]=9", 1, 9)]
    [InlineData("--draws ~/draws.csv", 4, 5)]
    [InlineData("--scenario one", 6, 8)]
    public void OneElementCanBeGivenAnywhere(string options, double first, double second)
    {
        sandbox.Write("sir.toml", Sir + "[scenarios.one]\n'beta[2]' = 8\nbeta = 6");
        sandbox.Write("draws.csv", "lp__,beta.1,beta[2],contact[3,1],contact.3.2\n0,4,5,1,1\n");
        sandbox
            .Typhoid($"run ~/sir.toml --until 1 --method ode --no-report --record force[age] {options} --out ~/out")
            .Succeeded();
        Assert.Equal(
            [
                [first],
                [second],
            ],
            sandbox.Query("select round(mean / 0.018, 9) from '~/out/bands.parquet' where time = 0 limit 2")
        );
    }

    [Theory]
    [InlineData("'beta[age]'", false)]
    [InlineData("beta", true)]
    public void IndicesDrawEachElementByItself(string key, bool areEqual)
    {
        EnsembleResult result = Model
            .Parse(Sir + $"[uncertainty]\n{key} = 'uniform(1, 2)'")
            .Run(Toy.Options("ssa", 1, 1) with { Record = ["force[age]"] });
        Assert.Equal(
            areEqual ? 1 : 3,
            result.Bands.Where(band => band.Time == 0).DistinctBy(band => band.Mean).Count()
        );
    }

    [Fact]
    public void WhatShapesTheModelOrIsAmbiguousIsNotSet()
    {
        Model model = Model.Parse(
            "[strata]\nyear = [0, 1, 2]\n[parameters]\n'k[year]' = 1\nlast = 2\n[compartments]\n'X[year if year <= last]' = 1"
        );
        string Refusal(string name) =>
            Assert
                .Throws<InputException>(() =>
                    model.Run(Toy.Options("ssa", 1, 1) with { Set = new Dictionary<string, double> { [name] = 1 } })
                )
                .Message;
        Assert.Contains("ambiguous", Refusal("k[1]"));
        Assert.Contains("decides which elements", Refusal("last"));
    }

    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void MovesFromOneSourceAreOneMultinomialDraw(string scheme)
    {
        Model model = Model.Parse(
            Ages
                + """
[compartments]
S = 100
"V[age]" = 0
[incidence]
"doses[age]" = ["campaign[age]"]
[[events]]
name = "campaign"
at = 1
move = [{ from = "S", to = "V[age]", fraction = "age / 6" }]
"""
        );
        EnsembleResult result = model.Run(Toy.Options(scheme, 20_000, 2) with { Record = ["S", "doses_total[age]"] });
        Assert.Equal(0, result.Last("S").Max);
        foreach ((int k, Band doses) in result.Bands.Where(band => band is { Time: 2, Strata.Count: 1 }).Index())
        {
            Expect.Moments(100 * (k + 1) / 6.0, 100 * (k + 1) * (5 - k) / 36.0, doses);
        }
        Assert.Contains(
            "at most 1 in sum",
            Assert.Throws<InputException>(() => Model.Parse(model.Text.Replace("age / 6", "age / 5"))).Message
        );
    }

    [Fact]
    public void AStratumThatCannotBeReadIsTheOnlyError() =>
        Assert.Contains(
            "In stratum 'age'",
            Assert.Single(
                Assert
                    .Throws<InputException>(() =>
                        Model.Parse(
                            "[strata]\nage = { file = 'none.csv', column = 'age' }\n[compartments]\n'S[age]' = 1"
                        )
                    )
                    .Message.Split('\n')
            )
        );

    [Fact]
    public void AMoveIsCountedByOriginAndDestination()
    {
        Model model = Model.Parse(
            """
            [strata]
            place = 2
            [parameters]
            "share[place, place]" = [[0.1, 0.2], [0.3, 0.4]]
            [compartments]
            "S[place]" = [100, 1000]
            "V[place]" = 0
            [incidence]
            "flow[a in place, b in place]" = ["trip[a, b]"]
            "left[place]" = ["trip[place]"]
            [derived]
            "fromSecond[place]" = "flow_total[2, place]"
            [[events]]
            name = "trip"
            at = 1
            move = { from = "S[a in place]", to = "V[place]", fraction = "share[a, place]" }
            """
        );
        EnsembleResult result = model.Run(
            Toy.Options("ode", 1, 1) with
            {
                Record = ["fromSecond", "left_total[place]"],
            }
        );
        Assert.All(result.Bands.Where(band => band.Time == 1).Zip([300, 400, 30, 700]), pair =>
            Expect.Close(pair.Second, pair.First.Mean, 1e-9)
        );
    }

    [Fact]
    public void AValueForAllIsNeverIgnoredSilently()
    {
        sandbox.Write("sir.toml", Sir + "[scenarios.off]\nbeta = 0");
        sandbox.Write("draws.csv", "beta.1,beta.2,beta.3\n1,2,3\n");
        const string Job = "run ~/sir.toml --until 1 --method ode --no-report --out ~/out";
        sandbox.Typhoid($"{Job} --draws ~/draws.csv --sweep beta=1,2").Failed(2, "'beta' would have no effect");
        Assert.Contains(
            "overrides its value in scenario 'off'",
            sandbox.Typhoid($"{Job} --set beta=7 --scenario all").Succeeded().Errors
        );
    }

    [Theory]
    [InlineData("[incidence]\ncost = [{ of = 'r0', weight = 'price' }]", null)]
    [InlineData("[outcomes]\nspent = 'integral(price)'", null)]
    [InlineData("", "X > 40 * price")]
    public void ASeriesIsNotReadBeyondItsDataByAnything(string tables, string? when)
    {
        Model model = Toy.With($"[series]\nprice = {{ time = [0, 1], value = [1, 2] }}\n{tables}", "X = 0", "-> X : 1");
        RunOptions options = Toy.Options("ssa", 1, 10);
        Assert.Contains(
            "has data from 0 to 2",
            Assert
                .Throws<InputException>(() => when is null ? model.Run(options) : Ensemble.Risk(model, when, options))
                .Message
        );
    }

    /// <summary>The twin is written by plain loops here, and shares no code with the expander.</summary>
    [Fact]
    public void GeneratedModelsHaveTheEquationsOfTheirFlatTwins() =>
        CsCheck.Gen.Int.ForAll(
            seed =>
            {
                var random = new Random(seed);
                (int ages, int places, bool isCyclic, int step, int oldest) = (
                    random.Next(1, 5),
                    random.Next(1, 5),
                    random.Next(2) == 0,
                    random.Next(-2, 3),
                    random.Next(1, 5)
                );
                int[][] flow =
                [
                    .. Enumerable
                        .Range(0, places)
                        .Select(_ => Enumerable.Range(0, places).Select(_ => random.Next(3)).ToArray()),
                ];
                int label = random.Next(1, ages + 1);
                string stratified = $$"""
[strata]
age = [{{string.Join(", ", Enumerable.Range(1, ages).Select(a => $"'a{a}'"))}}]
place = { count = {{places}}, cyclic = {{(isCyclic ? "true" : "false")}} }
[groups]
people = ["S", "I"]
[parameters]
"flow[place, place]" = [{{string.Join(", ", flow.Select(row => $"[{string.Join(", ", row)}]"))}}]
[compartments]
"S[age, place]" = "10 * age + place"
"I[age, place]" = "age * place + 1"
[transitions]
"infection[age, place]" = 'S[age, place] -> I[age, place] : S[age, place] * sum(flow[place, q] * I[b, q] for b in age for q in place if b >= "a{{label}}") / sum(I)'
"drift[X in people, age, place if age <= {{oldest}}]" = "X[age, place] -> 2 X[age, place + {{step}}] : age * X[age, place]"
"travel[a in place, b in place if flow[a, b] > 1 and a != b]" = "I[1, a] -> I[1, b] : flow[a, b] * sum(X[1, a] for X in people)"
""";
                (int A, int P)[] cells =
                [
                    .. from a in Enumerable.Range(1, ages) from p in Enumerable.Range(1, places) select (a, p),
                ];
                int Shifted(int p) => isCyclic ? ((p + step - 1 + (2 * places)) % places) + 1 : p + step;
                string everyCase = string.Join(" + ", cells.Select(c => $"I{c.A}_{c.P}"));
                string[] transitions =
                [
                    .. cells.Select(c =>
                        $"S{c.A}_{c.P} -> I{c.A}_{c.P} : S{c.A}_{c.P} * ({string.Join(" + ", cells.Where(o => o.A >= label).Select(o => $"{flow[c.P - 1][o.P - 1]} * I{o.A}_{o.P}"))}) / ({everyCase})"
                    ),
                    .. from x in "SI"
                    from c in cells
                    where c.A <= oldest && Shifted(c.P) >= 1 && Shifted(c.P) <= places
                    select $"{x}{c.A}_{c.P} -> 2 {x}{c.A}_{Shifted(c.P)} : {c.A} * {x}{c.A}_{c.P}",
                    .. from a in Enumerable.Range(1, places)
                    from b in Enumerable.Range(1, places)
                    where a != b && flow[a - 1][b - 1] > 1
                    select $"I1_{a} -> I1_{b} : {flow[a - 1][b - 1]} * (S1_{a} + I1_{a})",
                ];
                Model twin = Toy.Of(
                    string.Join(
                        ';',
                        cells
                            .Select(c => $"S{c.A}_{c.P} = {(10 * c.A) + c.P}")
                            .Concat(cells.Select(c => $"I{c.A}_{c.P} = {(c.A * c.P) + 1}"))
                    ),
                    transitions
                );
                Model model = Model.Parse(stratified);
                Assert.All([model, Model.Parse(new FlatWriter(model.Definition).Write())], other =>
                    Assert.Equal(Equations(twin), Equations(other))
                );
            },
            cases: 100
        );

    /// <summary>Each transition's changes, with its rate at the start.</summary>
    private static string[] Equations(Model model)
    {
        (double[] parameters, double[] initial) = Elasticities.Values(
            model.Definition,
            new RunOptions { Scenarios = ["baseline"] }
        );
        return
        [
            .. model.Definition.Transitions.Zip(
                new MeanField(model.Definition).Rates(parameters, initial),
                (transition, rate) => $"{string.Join(' ', transition.Changes)} {rate:G11}"
            ),
        ];
    }
}

using CsCheck;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Tests.Planning;

/// <summary>Values that differ by point or by path.</summary>
public sealed class VariationTests : IDisposable
{
    private static readonly Model Echo = Toy.With(
        "[parameters]\na = 1\nb = \"2 * a\"\nc = 0\n[derived]\nA = \"a\"\nB = \"b\"\nC = \"c\"",
        "X = \"10 * b\"",
        "X -> : X"
    );

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(Backend.Cpu)]
    [InlineData(Backend.GpuEmulator)]
    public void EachPointOfAGridIsTheRunWithThoseValues(Backend backend)
    {
        RunOptions options = Toy.Options("ssa", 10, 1) with { Backend = backend, Precision = Precision.Double };
        EnsembleResult grid = Echo.Run(
            options with
            {
                Sweep = new Dictionary<string, IReadOnlyList<double>> { ["a"] = [1, 3], ["c"] = [5, 6, 7] },
            }
        );
        Assert.Equal(
            [20, 20, 20, 60, 60, 60],
            grid.Bands.Where(band => band is { Variable: "X", Time: 0 }).Select(band => band.Mean)
        );
        Assert.Equal(
            Echo.Run(
                    options with
                    {
                        Set = new Dictionary<string, double> { ["a"] = 3, ["c"] = 6 },
                    }
                )
                .Values(),
            grid.KeptPaths.Where(row => row.Swept["a"] == 3 && row.Swept["c"] == 6).Select(row => row.Value)
        );
    }

    [Theory]
    [InlineData("0:0.3:0.1", new[] { 0, 0.1, 0.2, 0.3 })]
    [InlineData("0.3:-0.1:-0.1", new[] { 0.3, 0.2, 0.1, 0, -0.1 })]
    [InlineData("0:1:0.4", new[] { 0, 0.4, 0.8, 1 })]
    [InlineData("1/4,2", new[] { 0.25, 2 })]
    public void ASweepIncludesItsEnds(string range, double[] values)
    {
        sandbox.Write("m.toml", Echo.Text);
        sandbox.Typhoid($"run ~/m.toml --until 1 --paths 1 --sweep c={range} --out ~/out").Succeeded();
        Assert.Equal(
            values,
            sandbox
                .Query("select #2 from '~/out/bands.parquet' where variable = 'X' and time = 0")
                .Select(row => (double)row[0]!)
        );
    }

    [Theory]
    [InlineData("uniform(1, 3)", 2, 1.0 / 3, 1.8)]
    [InlineData("normal(-1, 2)", -1, 4, 3)]
    [InlineData("lognormal(log(1), 0.25)", 1.0317434074991028, 0.0686539941, 4.1)]
    [InlineData("gamma(0.5, 4)", 0.125, 0.03125, 15)]
    [InlineData("beta(2, 6)", 0.25, 12.0 / 576, 3.11)]
    [InlineData("triangular(0, 1, 4)", 5.0 / 3, 13.0 / 18, 2.4)]
    public void DistributionsHaveTheirMoments(string distribution, double mean, double variance, double kurtosis) =>
        Expect.Moments(
            mean,
            variance,
            Echo.Run(
                    Toy.Options("ssa", 50_000, 0.01) with
                    {
                        Uncertainty = new Dictionary<string, string> { ["c"] = distribution },
                    }
                )
                .Last("C"),
            kurtosis
        );

    /// <summary>A Poisson count whose rate is gamma(3, 0.5) is negative binomial.</summary>
    [Theory]
    [InlineData(Backend.Cpu, 100_000)]
    [InlineData(Backend.GpuEmulator, 5000)]
    public void ADrawLastsForItsWholePath(Backend backend, long paths)
    {
        Model model = Toy.With("[parameters]\nr = 1\n[uncertainty]\nr = \"gamma(3, 0.5)\"", "X = 0", "-> X : r");
        Expect.Moments(
            6,
            18,
            model.Run(Toy.Options("ssa", paths, 1, 0.25) with { Backend = backend }).Last("X"),
            kurtosis: 5.06
        );
        Expect.Poisson(
            2,
            model
                .Run(
                    Toy.Options("ssa", paths, 1) with
                    {
                        Backend = backend,
                        Set = new Dictionary<string, double> { ["r"] = 2 },
                    }
                )
                .Last("X")
        );
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("parquet")]
    public void PathsTakeTheRowsInTurn(string format)
    {
        sandbox.Query(
            "copy (select * from (values (1, 0.5::float, 'x'), (2, 0.25, "
                + $"'y'), (3, 4, 'z')) t(a, c, lp__)) to '~/draws.{format}'"
        );
        EnsembleResult result = Echo.Run(Toy.Options("ode", 6, 1) with { Draws = sandbox[$"draws.{format}"] });
        Assert.Equal(
            [20, 0.5, 40, 0.25, 60, 4, 20, 0.5, 40, 0.25, 60, 4],
            result.KeptPaths.Where(row => row is { Time: 0, Variable: "X" or "C" }).Select(row => row.Value)
        );
        Assert.Contains("lp__", Assert.Single(result.Warnings));
    }

    [Theory]
    [InlineData("a,c\n0.5,1500\n1.25,-2")]
    [InlineData("a;c\r\n0,5;1500\r\n;\r\n1,250;-2\r\n")]
    [InlineData("a\tc\n5e-1\t1,500.0\n1.25\t−2")]
    [InlineData("\"\",\"a\",\"c\"\n\"1\",0.5,1500\n\"2\",1.25,-2")]
    [InlineData("\"a\" \"c\"\n\"1\" 0.5 1500\n\"2\" 1.25 -2")]
    [InlineData("Posterior for a and c,,\n\n# chain 1\n.chain, a ,c\n1,0.5,1500\n# adaptation\n1,1.25,-2\n\n")]
    [InlineData("sep=;\na;note;c\n\"0,5\";\"x;y\";1.500,0\n1,25;;-2")]
    public void CsvIsReadAsItIsSaved(string text) => Assert.Equal([0.5, 1500, 1.25, -2], Read(text).Values);

    [Theory]
    [InlineData("a,c\n1,2\n3,", ":3: Row 2, column 'c' is missing")]
    [InlineData("a,c,note\n1,2,\"x\ny\"\n\n3,,\n4,5,\n6,7,", ":5: Row 2, column 'c' is missing")]
    [InlineData("a,c\nNA,2\n1,2\n3,4", ":2: Row 1, column 'a' is missing")]
    [InlineData("a;c\n1,234;2", "column 'a' is ambiguous")]
    [InlineData("a;c\n1.234;0,5", "column 'a' is ambiguous")]
    [InlineData("a,c\n\"1,234\",0.5", "column 'a' is ambiguous")]
    [InlineData("a,c\n0,5,2\n0,7,3", "decimal comma")]
    [InlineData("a,c\n5%,2", "not a finite number")]
    [InlineData("id,a\n1,2\nTotal,2", "summary")]
    [InlineData("a,a\n1,2", "more than once")]
    [InlineData("x,y\n1,2", "No column")]
    [InlineData("a,c\n", "no rows")]
    [InlineData("PAR1 and no more", "damaged")]
    public void DoubtfulCellsAreErrors(string text, string phrase) =>
        Assert.Contains(phrase, Assert.Throws<InputException>(() => Read(text)).Message);

    [Fact]
    public void AnyNumbersSurviveAnyDialect() =>
        Gen.Select(
                Gen.Double[-1e6, 1e6].Array[6],
                Gen.Int[0, 4].Select(i => new[] { ",.", ";,", "\t.", "\t,", ";." }[i])
            )
            .ForAll(sample =>
            {
                (double[] values, string dialect) = ([.. sample.Item1, 0.5, 0.25], sample.Item2);
                IEnumerable<string> rows = values
                    .Chunk(2)
                    .Select(row =>
                        string.Join(dialect[0], row.Select(value => value.ToString("R").Replace('.', dialect[1])))
                    );
                Assert.Equal(values, Read($"a{dialect[0]}c\n{string.Join('\n', rows)}").Values);
            });

    [Fact]
    public void AnyTextIsReadOrIsAnInputError() =>
        Gen.String[Gen.Char["ac,;\t\n\"#1.- "], 0, 25]
            .ForAll(
                text =>
                    Assert.True(
                        Record.Exception(() => Read($"a,c\n{text}")) is null or InputException
                            && Record.Exception(() => Read(text)) is null or InputException,
                        text
                    ),
                2000
            );

    private DrawTable Read(string text) =>
        DrawReader.Read(sandbox.Write("draws.csv", text), new HashSet<string> { "a", "c" }, []);
}

using System.Text.Json;

namespace TyphoidEnsemble.Tests.Results;

public sealed class ResultFileTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("--method ssa")]
    [InlineData("--method tau --scale 1000")]
    [InlineData("--method sde")]
    public void DuckDbFindsTheSameStatisticsInThePaths(string options)
    {
        sandbox
            .Typhoid($"run information {options} --paths 1000 --keep-paths 1000 --until 40 --seed 1 --out ~/out")
            .Succeeded();
        List<object?[]> rows = sandbox.Query(
            """
            with sorted as (select variable, time, list(value order by value) v, avg(value) m, stddev_samp(value) s from '~/out/paths.parquet' group by all)
            select q2_5, v[25], q25, v[250], q50, v[500], q75, v[750], q97_5, v[975], mean, m, sd, s, min, v[1], max, v[1000]
            from '~/out/bands.parquet' join sorted using (variable, time)
            """
        );
        Assert.Equal(7 * 21, rows.Count);
        foreach (double[] row in rows.Select(row => row.Cast<double>().ToArray()))
        {
            for (int i = 0; i < 10; i += 2)
            {
                Assert.InRange(
                    Math.Abs(row[i] - row[i + 1]),
                    0,
                    Math.Max(1e-6, Math.Min(0.01 * Math.Abs(row[i + 1]), 0.002 * (row[16] - row[14])))
                );
            }

            Assert.All([10, 12, 14, 16], i => Expect.Close(row[i + 1], row[i], 1e-9));
        }
    }

    [Theory]
    [InlineData(
        "bands",
        "scenario VARCHAR, variable VARCHAR, time DOUBLE, paths BIGINT, mean DOUBLE, sd DOUBLE, min DOUBLE, "
            + "max DOUBLE, q2_5 DOUBLE, q25 DOUBLE, q50 DOUBLE, q75 DOUBLE, q97_5 DOUBLE"
    )]
    [InlineData(
        "extinction",
        "scenario VARCHAR, time DOUBLE, paths BIGINT, count BIGINT, probability DOUBLE, lower DOUBLE, upper DOUBLE, free DOUBLE"
    )]
    [InlineData("paths", "scenario VARCHAR, path BIGINT, variable VARCHAR, time DOUBLE, value DOUBLE")]
    public void TablesHaveTheirColumnsAndTheRecord(string table, string columns)
    {
        sandbox.Typhoid("run svicr --paths 10 --keep-paths 0 --out ~/out").Succeeded();
        Assert.Equal(
            columns,
            string.Join(
                ", ",
                sandbox.Query($"describe from '~/out/{table}.parquet'").Select(row => $"{row[0]} {row[1]}")
            )
        );
        Assert.Equal(
            File.ReadAllText(sandbox["out/run.json"]),
            sandbox.Query($"select decode(value) from parquet_kv_metadata('~/out/{table}.parquet')")[0][0]
        );
    }

    [Fact]
    public void TheRecordedCommandRepeatsTheRun()
    {
        sandbox
            .Typhoid(
                "run svicr --method sde --paths 50 --set phi=1/3 --scenario figure-2 --quantiles 0.1,0.999 --out ~/a"
            )
            .Succeeded();
        JsonElement record = JsonDocument.Parse(File.ReadAllText(sandbox["a/run.json"])).RootElement;
        Assert.Equal(
            (6, "cpu", "single", 50),
            (
                record.GetProperty("format_version").GetInt32(),
                $"{record.GetProperty("backend")}",
                $"{record.GetProperty("precision")}",
                record.GetProperty("paths").GetInt32()
            )
        );
        sandbox.Typhoid($"{record.GetProperty("command").GetString()!["typhoid ".Length..]} --out ~/b").Succeeded();
        Assert.Equal(
            sandbox.Query("select q10, q99_9 from '~/a/bands.parquet'"),
            sandbox.Query("select q10, q99_9 from '~/b/bands.parquet'")
        );
    }

    [Fact]
    public void OnlyForceReplacesResultsAndNothingTouchesOtherFiles()
    {
        sandbox.Typhoid("run svicr --paths 10 --csv --out ~/out").Succeeded();
        sandbox.Write("out/notes.txt", "mine");
        sandbox.Typhoid("run svicr --paths 20 --out ~/out").Failed(2, "--force");
        sandbox.Write("bad.toml", Toy.Text("", "X = 5", "X -> : 1 - X"));
        sandbox.Typhoid("run ~/bad.toml --until 1 --out ~/out --force").Failed(1, "'r0'");
        Assert.Equal(10L, sandbox.Query("select max(paths) from '~/out/bands.csv'")[0][0]);

        sandbox.Write("good.toml", Toy.Text("", "X = 5", "X -> : X"));
        sandbox.Typhoid("run ~/good.toml --until 1 --out ~/out --force --no-report").Succeeded();
        Assert.Equal(
            ["bands.parquet", "notes.txt", "paths.parquet", "run.json", "totals.state"],
            Directory.GetFiles(sandbox["out"]).Select(Path.GetFileName).Order()
        );
    }

    [Fact]
    public void AnUnwritableFolderIsRefusedBeforeSimulating()
    {
        sandbox.Write("file", "");
        sandbox.Typhoid("run svicr --paths 1e12 --out ~/file/out").Failed(2, "Cannot write");
    }

    [Fact]
    public void NamesStayTextInCsvAndOnTheTerminal()
    {
        sandbox.Write("m.toml", "title = \"a\\u001b[2Jb\"\n" + Toy.Text("[scenarios.'=SUM(1,\"2\")']\nX = 2", "X = 1"));
        Assert.Contains(
            @"a\u001B[2Jb",
            sandbox.Typhoid("run ~/m.toml --until 1 --scenario all --csv --out ~/out").Succeeded().Output
        );
        Assert.Equal("'=SUM(1,\"2\")", sandbox.Query("select scenario from '~/out/bands.csv' where mean = 2")[0][0]);
    }
}

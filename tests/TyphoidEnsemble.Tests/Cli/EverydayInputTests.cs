using System.Text;

namespace TyphoidEnsemble.Tests.Cli;

/// <summary>Files and habits that users bring from other programs.</summary>
public sealed class EverydayInputTests : IDisposable
{
    private const string Run = "run ~/m.toml --until 1 --seed 1 --no-report --out ~/out";

    private readonly Sandbox sandbox = new();

    public EverydayInputTests() =>
        sandbox.Write(
            "m.toml",
            Toy.Text(
                "[parameters]\nbeta = 1\ngamma = 1\nb = 1\n[derived]\nd "
                    + "= \"100 * beta + gamma\"\n[incidence]\ncases = [\"r0\"]",
                "X = 0",
                "-> X : 90"
            )
        );

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void StansWarmUpIsLeftOutOfEveryChain()
    {
        const string Chain =
            "# save_warmup = 1\nlp__,beta\n-9,900\n-8,800\n# Adaptation "
            + "terminated\n# Step size = 0.5\n-1,2\n-1,3\n# Elapsed Time: 1 s\n";
        sandbox.Write("d.csv", Chain + Chain);
        Assert.Contains(
            "4 rows before 'Adaptation terminated'",
            sandbox.Typhoid($"{Run} --draws ~/d.csv").Succeeded().Errors
        );
        Assert.Equal([201.0, 301.0], Drawn("min, max"));
    }

    [Theory]
    [InlineData("beta,gamma\n2,7\n#DIV/0!,7\n3,7\n")]
    [InlineData("beta;gamma\n2;7\n#WERT!;7\n3;7\n")]
    [InlineData("beta\n2\n#N/A\n3\n")]
    public void ASpreadsheetsErrorInTheFirstColumnIsNoComment(string draws)
    {
        sandbox.Write("d.csv", draws);
        sandbox.Typhoid($"{Run} --draws ~/d.csv").Failed(2, "d.csv:3", "'beta'");
    }

    [Fact]
    public void AColumnInAnotherCaseIsUsedWhereItIsClear()
    {
        sandbox.Write("d.csv", "beta,Gamma,B\n2,7,5\n");
        Finished finished = sandbox.Typhoid($"{Run} --draws ~/d.csv").Succeeded();
        Assert.All(["'Gamma' is taken to be 'gamma'", "are ignored: B"], phrase =>
            Assert.Contains(phrase, finished.Errors)
        );
        Assert.Contains("The draws give beta, gamma, in 1 row.", finished.Output);
        Assert.Equal([207.0], Drawn("mean"));

        sandbox.Write("d.csv", "gamma,Gamma\n2,7\n");
        Assert.Contains("are ignored: Gamma", sandbox.Typhoid($"{Run} --draws ~/d.csv --force").Succeeded().Errors);
        Assert.Equal([102.0], Drawn("mean"));
    }

    [Fact]
    public void UnderTheOdeEachDrawIsOnePath()
    {
        sandbox.Write("d.csv", "beta\n1\n2\n6\n");
        sandbox.Typhoid($"{Run} --draws ~/d.csv --method ode").Succeeded();
        Assert.Equal([3L, 301.0], Drawn("paths, mean"));
    }

    [Theory]
    [InlineData("cases>50", "", true)]
    [InlineData("cases>50", "--every 0.5", false)]
    [InlineData("cases_total>50", "", false)]
    public void ARiskOnACountNamesItsPeriod(string when, string every, bool warns)
    {
        Assert.Equal(
            warns,
            sandbox
                .Typhoid($"risk ~/m.toml --until 70 --paths 9 --when {when} {every} --out ~/out")
                .Succeeded()
                .Errors.Contains("The period is 0.7")
        );
        sandbox.Typhoid("resume ~/out --paths 20").Succeeded();
        Assert.Equal(warns, File.ReadAllText(sandbox["out/run.json"]).Contains("The period is 0.7"));
    }

    [Theory]
    [InlineData("if(t % 365 < 9, 1, 0)", "mod(a, b)")]
    [InlineData("t %% 365", "mod(a, b)")]
    [InlineData("if(X > 1 && t > 1, 1, 0)", "'and'")]
    [InlineData("(X > 1 || t > 1)", "'or'")]
    [InlineData("if(!(X > 1), 1, 0)", "'not'")]
    [InlineData("ifelse(X > 1, 1, 0)", "if(condition, a, b)")]
    [InlineData("(X > 1 ? 1 : 0)", "if(condition, a, b)")]
    [InlineData("if(X = 1, 1, 0)", "==")]
    [InlineData("pmin(X, 1)", "min(a, b)")]
    public void AnotherLanguagesSpellingGetsOurs(string rate, string ours) =>
        Assert.Contains(ours, Assert.Throws<InputException>(() => Toy.Of("X = 0", $"-> X : {rate}")).Message);

    [Fact]
    public void UnusedParquetColumnsAreNotDecoded()
    {
        sandbox.Query(
            "copy (select 2.0::double as beta, [1, 2] as list, {'a': "
                + "1} as record, interval 1 day as span, uuid() as id) to '~/d.parquet'"
        );
        sandbox.Typhoid($"{Run} --draws ~/d.parquet").Succeeded();
        Assert.Equal([201.0], Drawn("mean"));
        sandbox
            .Typhoid(
                $"{Run} --force --draws",
                Repository.PathOf("tests/TyphoidEnsemble.Tests/Fixtures/float16-column.parquet")
            )
            .Succeeded();
        Assert.Equal([201.0, 301.0], Drawn("min, max"));
    }

    [Fact]
    public void ManyDrawsAreStoredOnceAndOutliveTheirFile()
    {
        sandbox.Write(
            "d.csv",
            $"beta,log_lik\n{string.Concat(Enumerable.Range(0, 50_000).Select(row => $"{row / 7.0:R},-1\n"))}"
        );
        sandbox.Typhoid($"{Run} --draws ~/d.csv --paths 60000").Succeeded();
        Array.ForEach([1, 2], shard =>
            sandbox.Typhoid($"{Run}{shard} --draws ~/d.csv --paths 50000 --shard {shard}/2").Succeeded()
        );
        File.Delete(sandbox["d.csv"]);
        string inputs = Assert.Single(Directory.GetFiles(sandbox["out"], "inputs-*.parquet"));
        Assert.All(["run.json", "bands.parquet"], file =>
            Assert.InRange(new FileInfo(sandbox[$"out/{file}"]).Length, 1, 100_000)
        );
        Assert.Equal(50_000L, sandbox.Query($"select count(beta) from '{inputs}'")[0][0]);

        sandbox.Typhoid("merge ~/out1 ~/out2 --no-report --out ~/both").Succeeded();
        sandbox.Typhoid("resume ~/both --paths 60000").Succeeded();
        sandbox.AssertSameResults("out", "both");

        File.Delete(inputs);
        sandbox.Typhoid("report ~/out").Failed(2, "holds the run's draws");
        sandbox.Typhoid("run ~/m.toml --until 1 --paths 9 --force --out ~/both").Succeeded();
        Assert.Empty(Directory.GetFiles(sandbox["both"], "inputs-*"));
    }

    [Theory]
    [InlineData(1251, "Тиф")]
    [InlineData(936, "伤寒")]
    public void ACodePageIsNamed(int codePage, string title)
    {
        File.WriteAllBytes(
            sandbox["m.toml"],
            CodePagesEncodingProvider
                .Instance.GetEncoding(codePage)!
                .GetBytes($"title = \"{title}\"\n[compartments]\nX = 1")
        );
        Assert.All([Run, "check ~/m.toml", "analyze ~/m.toml"], command =>
            Assert.Contains("read as Windows-1252", sandbox.Typhoid(command).Succeeded().Errors)
        );
    }

    [Fact]
    public void ALongRunGivesItsTimeBeforeAnyPathHasEnded()
    {
        sandbox.Write("m.toml", Toy.Text("", "X = 1e9", "-> X : 1e9", "X -> : X"));
        using var child = new Child([
            .. Child.Typhoid,
            .. sandbox.Arguments("run ~/m.toml --until 100 --threads 1 --out ~/out"),
        ]);
        Child.Await(() => child.ErrorsSoFar.Contains("Estimated time left"), "an estimate");
        child.Signal("TERM");
        child.Wait().Failed(130, "--method tau would be far faster", "0 paths are saved");
    }

    /// <summary>Reading a pipe that nobody writes to listens to no token.</summary>
    [Fact]
    public void ACommandThatIsDeafStillStopsOnASignal()
    {
        Child.Run(["mkfifo", sandbox["pipe.toml"]]).Succeeded();
        using var child = new Child([.. Child.Typhoid, "check", sandbox["pipe.toml"]]);
        using var writer = new FileStream(sandbox["pipe.toml"], FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        child.Signal("TERM");
        child.Wait().Failed(130, "Interrupted");
    }

    private object?[] Drawn(string columns) =>
        sandbox.Query($"select {columns} from '~/out/bands.parquet' where variable = 'd' and time = 1")[0];
}

using System.Globalization;

namespace TyphoidEnsemble.Tests.Cli;

public sealed class UsageTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("rnu svicr", "Did you mean 'run'")]
    [InlineData("run", "MODEL")]
    [InlineData("run svirc", "Did you mean 'svicr'")]
    [InlineData("run svicr --pahts 10", "Did you mean '--paths'")]
    [InlineData("run --pahts 10 svicr", "Did you mean '--paths'")]
    [InlineData("run svicr --method sed", "Did you mean 'sde'")]
    [InlineData("run svicr --scenario figure1", "Did you mean 'figure-1'")]
    [InlineData("run svicr --set alpah=1", "Did you mean 'alpha'")]
    [InlineData("run svicr --set alpha", "NAME=VALUE")]
    [InlineData("run svicr --set I=-1", "cannot be negative")]
    [InlineData("run svicr --record S,i", "Did you mean 'I'")]
    [InlineData("run svicr --paths 0", "--paths")]
    [InlineData("run svicr --paths 1.5", "whole")]
    [InlineData("run svicr --paths 1e13", "10^12")]
    [InlineData("run svicr --paths 1,000", "not a finite number")]
    [InlineData("run svicr --seed -1", "--seed")]
    [InlineData("run svicr --until nan", "--until")]
    [InlineData("run svicr --every 0", "--every")]
    [InlineData("run svicr --quantiles 5,95", "0 to 1")]
    [InlineData("run svicr --scale 1e20", "2^53")]
    [InlineData("run svicr --paths 1e10 --keep-paths 1e10", "Lower --keep-paths")]
    [InlineData("run svicr --every 1e-6 --scenario all --threads 512", "Raise --every")]
    [InlineData("models svirc", "Did you mean 'svicr'")]
    public void BadUsageIsExplained(string commandLine, string phrase) =>
        sandbox.Typhoid(commandLine).Failed(2, phrase);

    [Theory]
    [MemberData(nameof(Repository.BuiltInModels), MemberType = typeof(Repository))]
    public void APrintedModelIsTheBuiltInOne(string name)
    {
        string file = sandbox.Write("m.toml", sandbox.Typhoid($"models {name}").Succeeded().Output);
        Assert.Equal(
            Model.Load(name).Run(Toy.Options("ssa", 3, 1)).Values(),
            Model.Load(file).Run(Toy.Options("ssa", 3, 1)).Values()
        );
        Assert.Contains(name, sandbox.Typhoid("models").Succeeded().Output);
    }

    [Fact]
    public void CheckPrintsTheEquations() =>
        Assert.Contains("dV/dt  = phi * S - tau * V - mu * V", sandbox.Typhoid("check svicr").Succeeded().Output);

    [Theory]
    [InlineData("svicr --method sde", "Counts are small")]
    [InlineData("svicr --method sde --scale 1e6 --dt 0.1", "too coarse")]
    [InlineData("svicr --dt 0.1", "no effect")]
    public void LikelyMistakesAreWarnedOf(string options, string phrase) =>
        Assert.Contains(phrase, sandbox.Typhoid($"run {options} --paths 16 --out ~/out").Succeeded().Errors);

    [Fact]
    public void OnlyExtinctionWarnsThatInfectionCanReturn()
    {
        Assert.Contains(
            "'inflow' can bring infection back",
            sandbox.Typhoid("extinction information --paths 16 --out ~/a").Succeeded().Errors
        );
        Assert.Empty(sandbox.Typhoid("run information --paths 16 --quiet --out ~/b").Succeeded().Errors);
    }

    [Theory]
    [InlineData("svicr --method sde --scale 1e6")]
    [InlineData("information --scenario no-inflow")]
    public void AQuietRunWithNoWarningsPrintsNothing(string options) =>
        Assert.Equal(new Finished(0, "", ""), sandbox.Typhoid($"run {options} --paths 16 --quiet --out ~/out"));

    [Fact]
    public void TheLocaleChangesNothing()
    {
        CultureInfo.CurrentCulture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (
            CultureInfo.CurrentCulture.NumberFormat.NumberDecimalSeparator,
            CultureInfo.CurrentCulture.NumberFormat.NumberGroupSeparator
        ) = (",", ".");
        try
        {
            Assert.Contains(
                "At t = 2.5",
                sandbox.Typhoid("run svicr --until 2.5 --paths 1_000 --csv --out ~/out").Succeeded().Output
            );
            Assert.Contains("baseline,S,2.5,1000,", File.ReadAllText(sandbox["out/bands.csv"]));
        }
        finally
        {
            CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        }
    }
}

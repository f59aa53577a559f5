using System.Text;
using CsCheck;

namespace TyphoidEnsemble.Tests.Models;

public class ModelFileTests
{
    private const string Sir = """
        title = "Fièvre"
        [parameters]
        beta = 0.3
        gamma = "beta / 3"
        [compartments]
        S = 99
        I = 1
        [transitions]
        infection = "S -> I : beta * S * I"
        recovery = "I -> : gamma * I"
        [epidemic]
        infected = ["I"]
        [run]
        until = 5
        """;

    [Theory]
    [InlineData("[parameters]", "[paramters]", "model:2:", "Did you mean 'parameters'")]
    [InlineData("until", "untl", "model:14:", "Did you mean 'until'")]
    [InlineData("until = 5", "method = \"sdee\"", "model:14:", "Did you mean 'sde'")]
    [InlineData("until = 5", "until = -5", "model:14:", "above zero")]
    [InlineData("gamma * I", "gama * I", "model:10:", "Did you mean 'gamma'")]
    [InlineData("S -> I", "S -> i", "model:9:", "Did you mean 'I'")]
    [InlineData("S -> I", "S => I", "model:9:", "'->'")]
    [InlineData("S -> I", "0.5 S -> I", "model:9:", "whole count")]
    [InlineData("[\"I\"]", "[\"II\"]", "model:12:", "Did you mean 'I'")]
    [InlineData("beta = 0.3", "beta = \"gamma\"", "model:4:", "cycle: beta -> gamma -> beta")]
    [InlineData("beta = 0.3", "beta = \"S\"", "model:3:", "only parameters")]
    [InlineData("beta = 0.3", "beta = nan", "model:3:", "finite")]
    [InlineData("beta = 0.3", "beta = 0,3", "model:3:", "not valid TOML")]
    [InlineData("I = 1", "I = 1\nS = 2", "model:8:", "already defined on line 6")]
    [InlineData("I = 1", "I = 1\nbeta = 2", "model:8:", "already defined on line 3")]
    [InlineData("I = 1", "I = -1", "model:7:", "cannot be negative")]
    [InlineData("I = 1", "I = 9007199254740993", "model:7:", "2^53")]
    [InlineData("I = 1", "I = 1\nt = 1", "model:8:", "reserved")]
    [InlineData("until = 5", "[scenarios.low]\nbta = 1", "model:15:", "Did you mean 'beta'")]
    [InlineData("until = 5", "[derived]\na = \"b\"\nb = \"a\"", "model:15:", "cycle")]
    [InlineData("title", "format_version = 2\ntitle", "model:1:", "later version")]
    public void AnErrorNamesItsLineAndFix(string right, string wrong, string place, string phrase) =>
        Assert.Contains(Errors(Sir.Replace(right, wrong)), line =>
            line.StartsWith(place, StringComparison.Ordinal) && line.Contains(phrase)
        );

    [Fact]
    public void AllErrorsComeAtOnce() =>
        Assert.Equal(
            3,
            Errors(Sir.Replace("until", "untl").Replace("gamma * I", "gama * I").Replace("S = 99", "S = -9")).Length
        );

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("iso-8859-1", false)]
    public void AFileLoadsHoweverItWasSaved(string name, bool marked)
    {
        using var sandbox = new Sandbox();
        var encoding = Encoding.GetEncoding(name);
        File.WriteAllBytes(
            sandbox["m.toml"],
            [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Sir.Replace("\n", "\r\n"))]
        );
        Assert.Equal(Sir, Model.Load(sandbox["m.toml"]).Text);
    }

    [Fact]
    public void NamesMayUseAnyLettersQuotedOrNot() =>
        Assert.Equal(
            ["β", "γ"],
            Model.Parse(Sir.Replace("gamma =", "\"γ\" =").Replace("beta", "β").Replace("gamma", "γ")).Parameters
        );

    [Fact]
    public void LimitsAreRefused()
    {
        Assert.Contains(
            "50,000",
            Errors(Toy.Text("", string.Join(';', Enumerable.Range(0, 50_001).Select(i => $"X{i} = 1"))))[0]
        );
        Assert.Contains("200,000", Errors(Toy.Text("", "X = 1", [.. Enumerable.Repeat("X -> : 1", 200_001)]))[0]);
        Assert.Contains("16 MB", Errors(Sir + new string(' ', 16 << 20))[0]);
        Assert.NotEmpty(Errors($"a = {new string('[', 200_000)}"));
        Assert.NotEmpty(Errors($"a = {string.Concat(Enumerable.Repeat("{a=", 200_000))}"));
    }

    [Fact]
    public void DeepAndDoublingChainsOfDerivedValuesRun()
    {
        string chain = string.Concat(Enumerable.Range(1, 3000).Select(i => $"d{i} = \"(d{i - 1} + d{i - 1}) / 2\"\n"));
        Model model = Toy.With($"[derived]\nd0 = \"X\"\n{chain}", "X = 3", "X -> : d3000");
        Assert.Equal(0, model.Run(Toy.Options("ssa", 10, 100) with { Record = ["X"] }).Last("X").Max);
    }

    [Fact]
    public void ADamagedFileLoadsOrIsAnInputError() =>
        Gen.Select(Gen.Int[0, Sir.Length - 3], Gen.Int[0, 3], Gen.String[Gen.Char["[]{}=\"'.,\n#-+>:x1é"], 0, 2])
            .ForAll(
                edit =>
                {
                    string text = Sir.Remove(edit.Item1, edit.Item2).Insert(edit.Item1, edit.Item3);
                    Exception? error = Record.Exception(() => Model.Parse(text));
                    Assert.True(error is null or InputException, $"{error}\n{text}");
                },
                3000
            );

    private static string[] Errors(string text) =>
        Assert.Throws<InputException>(() => Model.Parse(text)).Message.Split('\n');
}

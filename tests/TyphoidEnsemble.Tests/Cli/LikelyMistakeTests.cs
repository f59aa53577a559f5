namespace TyphoidEnsemble.Tests.Cli;

/// <summary>Valid input that would mislead if nothing were said.</summary>
public sealed class LikelyMistakeTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public LikelyMistakeTests()
    {
        const string Tables =
            "[parameters]\nb = 3\n[derived]\nN = \"S + I\"\n[incidence]\ncases = "
            + "[\"r0\"]\n[epidemic]\ninfected = [\"I\"]\n[run]\nuntil = 1\npaths = 50\n";
        sandbox.Write("fractions.toml", Toy.Text(Tables, "S = 0.999; I = 0.001", "S -> I : b * S * I", "I -> : I"));
        sandbox.Write(
            "slip.toml",
            Toy.Text(
                $"{Tables}[uncertainty]\nb = \"normal(0, 9)\"",
                "S = 99; I = 1",
                "S -> I : b * (2 + cos(t)) * S * I / N",
                "I -> S : 0.5"
            )
        );
        sandbox.Write(
            "season.toml",
            Toy.Text(Tables, "S = 99; I = 1", "S -> I : b * (2 + cos(t)) * S * I / N", "I -> S : I")
        );
    }

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("run ~/fractions.toml --method ode --out ~/out", "counts as extinct at once")]
    [InlineData("run ~/fractions.toml --method ode --scale 1e4 --out ~/out", "on the deterministic path")]
    [InlineData("analyze ~/fractions.toml", "starts below one person")]
    [InlineData("risk ~/fractions.toml --scale 1e4 --when I>0.1 --out ~/out", "already holds at t = 0")]
    [InlineData("risk ~/fractions.toml --scale 1e4 --when N>5000 --out ~/out", "'N' in --when is a derived value")]
    [InlineData("run ~/fractions.toml --scale 1e4 --every 0.3 --out ~/out", "only 0.1 long")]
    [InlineData("run ~/fractions.toml --set N=1", "is a derived value")]
    [InlineData("run ~/fractions.toml --set b=uniform(1,2)", "write ~")]
    [InlineData("run ~/fractions.toml --method gillespie", "error: --method: Unknown value")]
    [InlineData("check ~/slip.toml", "multiply it by I")]
    [InlineData("run ~/slip.toml --seed 1 --out ~/out", "having drawn b = -")]
    [InlineData("run ~/slip.toml --sweep b=1,2 --out ~/out", "its uncertainty in the model is not used")]
    [InlineData("analyze ~/season.toml", "--at T")]
    [InlineData("analyze ~/season.toml --at 0", "R0 = 9")]
    public void ItIsPointedOut(string command, string phrase)
    {
        Finished finished = sandbox.Typhoid(command);
        Assert.Contains(phrase, finished.Output + finished.Errors);
    }
}

using System.Text.RegularExpressions;

namespace TyphoidEnsemble.Tests;

public sealed class DocumentationTests : IDisposable
{
    private static readonly string[] Pages =
    [
        Repository.PathOf("README.md"),
        .. Directory.GetFiles(Repository.PathOf("docs"), "*.md"),
    ];

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    /// <summary>Installing, and the C# example, are tried by .ci/packages.</summary>
    [Fact]
    public void TheTutorialsCommandsWork()
    {
        sandbox.Write("contacts.csv", Blocks("docs/age-tutorial.md", "csv").Single());
        sandbox.Write("ages.toml", Blocks("docs/age-tutorial.md", "toml").Single());
        Assert.Contains("2027-07-05", RunCommands("docs/age-tutorial.md")[^1]);
    }

    [Fact]
    public void GettingStartedWorks()
    {
        const string Page = "docs/get-started.md";
        sandbox.Write("cases.csv", Blocks(Page, "csv").Single());
        sandbox.Write("outbreak.toml", Blocks(Page, "toml").Single());
        Assert.Contains("averted", RunCommands(Page)[^1]);

        // The counts were simulated with this value.
        Assert.Single(
            sandbox.Query(
                "select * from '~/fitted/parameters.parquet' where parameter = 'beta' and abs(mean - 0.25) < 5 * sd"
            )
        );
    }

    /// <summary>With fewer pairs than the page has, so the shares are known only to a few points.</summary>
    [Fact]
    public void TheVaccinationStudyWorks()
    {
        const string Page = "docs/vaccination-study.md";
        Array.ForEach(Directory.GetFiles(Repository.PathOf("examples/town")), file =>
            File.Copy(file, sandbox[Path.GetFileName(file)])
        );
        sandbox.Write(
            "town.toml",
            File.ReadAllText(sandbox["town.toml"])
                .Replace("[incidence]\n", $"[incidence]\n{Blocks(Page, "toml").Single()}")
        );
        Assert.Contains(
            "versus baseline",
            RunCommands(Page, command => command.Replace("--paths 200", "--paths 8")).Single()
        );
        List<object?[]>[] answers =
        [
            .. Blocks(Page, "sql").Select(query => sandbox.Query(query.Replace("'study/", "'~/study/"))),
        ];
        Assert.Equal([2 * 18, 2, 3], answers[..3].Select(rows => rows.Count));
        Assert.InRange((double)answers[2].Single(row => row[0] is "campaign")[1]!, 9, 15);
        Assert.Equal(
            ["baseline", "routine", "campaign"],
            answers[3].Where(row => row[2] is 1.0).Select(row => row[1]).Distinct()
        );
        Assert.All(answers[0].Where(row => row[1] is "9m-4"), row => Assert.InRange((double)row[3]!, 0.5, 0.85));

        // A dose costs 2 or 3, and several are needed to avert a case.
        Assert.All(answers[1], row => Assert.InRange((double)row[1]!, 3, 12));
    }

    /// <summary>From the best values, and with fewer paths than the page has.</summary>
    [SkippableFact]
    public void TheIslandsStudyWorks()
    {
        Effort.RequireThorough();
        const string Page = "docs/extinction-study.md";
        Assert.Contains(
            Blocks(Page, "toml").Single(),
            File.ReadAllText(Repository.PathOf("examples/island/island.toml"))
        );
        string[] outputs = RunCommands(
            Page,
            command =>
                command.Replace("--method ode", "--method ode --best posterior").Replace("--paths 1000", "--paths 48"),
            count: 2
        );
        Assert.Contains("The chance of 'a right declaration' ranges from", outputs[1]);
        List<object?[]> chances = sandbox.Query(
            "select mean from '~/declared/outcomes.parquet' where scenario = 'borders' and outcome like 'right%'"
        );
        Assert.InRange((double)chances[0][0]!, 0, 0.1);
        Expect.Proportion(0.68, (double)chances[3][0]!, 48);
    }

    [Fact]
    public void TheFirstModelsCommandsWork()
    {
        sandbox.Write("mine.toml", Blocks("docs/first-model.md", "toml").Single());
        string[] outputs = RunCommands("docs/first-model.md");
        Assert.All(["100,000 paths", "R0 = 2.1", "crosses 0.95 between", "Risk of I > 150"], phrase =>
            Assert.Contains(outputs, output => output.Contains(phrase))
        );
    }

    [Fact]
    public void TheDocsModelAndQueriesWork()
    {
        Assert.Equal(2, Model.Parse(Blocks("docs/model-format.md", "toml").Single()).Definition.Events.Count);
        sandbox.Typhoid("run svicr --seed 1 --no-report --out ~/first").Succeeded();
        Assert.All(
            Blocks("docs/results.md", "sql").Single().Split('\n', StringSplitOptions.RemoveEmptyEntries),
            query => Assert.NotEmpty(sandbox.Query(query.Replace("'first/", "'~/first/")))
        );
    }

    [Fact]
    public void TheManualsIndexHasEveryPage() =>
        Assert.All(Pages.Select(Path.GetFileName).Except(["README.md"]), page =>
            Assert.Contains($"]({page})", File.ReadAllText(Repository.PathOf("docs/README.md")))
        );

    [Fact]
    public void EveryLinkLeadsSomewhere() =>
        Assert.All(Pages, page =>
            Assert.All(Regex.Matches(File.ReadAllText(page), @"\]\((?!https:)([^)#]+)#?([^)]*)\)"), link =>
            {
                string[] lines = File.ReadAllLines(Path.Combine(Path.GetDirectoryName(page)!, link.Groups[1].Value));
                Assert.True(
                    link.Groups[2].Length == 0
                        || lines.Any(line =>
                            line.StartsWith('#')
                            && line.Trim('#', ' ', '?').ToLowerInvariant().Replace(' ', '-') == link.Groups[2].Value
                        ),
                    link.Value
                );
            })
        );

    [Fact]
    public void EveryCommandHasAnExampleAndEveryOptionIsDocumented()
    {
        string docs = string.Concat(Pages.Select(File.ReadAllText));
        string[] commands =
        [
            .. Regex
                .Matches(sandbox.Typhoid("--help").Output.Split("Commands:")[1], @"^  (\w+)", RegexOptions.Multiline)
                .Select(match => match.Groups[1].Value),
        ];
        Assert.Equal(14, commands.Length);
        foreach (string command in commands)
        {
            string help = sandbox.Typhoid($"{command} --help").Succeeded().Output;
            Assert.Contains($"Example:\n  typhoid {command}", help);
            Assert.All(Regex.Matches(help, @"^  (--[a-z-]+)", RegexOptions.Multiline), option =>
                Assert.Contains(option.Groups[1].Value, docs)
            );
        }
    }

    [Fact]
    public void FoldersUseOnlyThoseAboveThem()
    {
        List<string> order =
        [
            .. Regex
                .Matches(
                    File.ReadAllText(Repository.PathOf("docs/architecture.md")),
                    @"^\| `(\w+)`",
                    RegexOptions.Multiline
                )
                .Select(match => match.Groups[1].Value),
        ];
        Assert.Empty(
            Directory
                .GetDirectories(Repository.PathOf("src/TyphoidEnsemble"))
                .Select(Path.GetFileName)
                .Except([.. order, "bin", "obj"])
        );
        Assert.Empty(
            from folder in order
            from file in Directory.GetFiles(
                Repository.PathOf(folder == "Kernels" ? "kernels" : $"src/TyphoidEnsemble/{folder}"),
                "*.cs",
                SearchOption.AllDirectories
            )
            from use in Regex.Matches(
                File.ReadAllText(file),
                @"^using (?:static )?TyphoidEnsemble\.(\w+)",
                RegexOptions.Multiline
            )
            where order.IndexOf(use.Groups[1].Value) > order.IndexOf(folder)
            select $"{file}: {use.Value}"
        );
    }

    private static IEnumerable<string> Blocks(string page, string language) =>
        Regex
            .Matches(File.ReadAllText(Repository.PathOf(page)), $"```{language}\n(.*?)```", RegexOptions.Singleline)
            .Select(match => match.Groups[1].Value);

    private string[] RunCommands(string page, Func<string, string>? shorten = null, int count = int.MaxValue) =>
        [
            .. from match in Regex
                .Matches(
                    string.Concat(Blocks(page, "sh")).Replace("\\\n", ""),
                    "^(?:typhoid|dotnet run .* --) (.*)",
                    RegexOptions.Multiline
                )
                .Take(count)
            let words = Regex
                .Matches(shorten?.Invoke(match.Groups[1].Value) ?? match.Groups[1].Value, "\"[^\"]*\"|\\S+")
                .Select(word => word.Value.Trim('"').Replace("examples/", Repository.PathOf("examples/")))
            select Child.Run([.. Child.Typhoid, .. words], folder: sandbox.Root).Succeeded().Output,
        ];
}

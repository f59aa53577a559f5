using System.IO.Hashing;
using System.Text;
using System.Text.Json;

namespace TyphoidEnsemble.Tests.Pinned;

/// <summary>
/// A seed's paths may change only together with the method's RandomSequence. Each line of paths.tsv holds a command,
/// that number, and a hash of the command's paths under seed 1.
/// </summary>
public class PinnedPathTests
{
    /// <summary>By table, the columns that do not depend on the order in which paths are added up.</summary>
    private static readonly (string Table, string Columns)[] ExactColumns =
    [
        ("paths", "value"),
        ("outcomes", "min, max, q50"),
        ("contrasts", "min, max, q50"),
        ("extinction", "probability"),
        ("risk", "probability"),
    ];

    public static IEnumerable<object[]> Lines =>
        File.ReadLines(Repository.PathOf("tests/TyphoidEnsemble.Tests/Pinned/paths.tsv"))
            .Select(line => (object[])[.. line.Split('\t')]);

    [Theory]
    [MemberData(nameof(Lines))]
    public void ASeedGivesThePinnedPaths(string command, string sequence, string hash)
    {
        using var sandbox = new Sandbox();
        string[] words =
        [
            .. command
                .Split(' ')
                .Select(word => word.EndsWith(".toml", StringComparison.Ordinal) ? Repository.PathOf(word) : word),
        ];
        sandbox
            .Typhoid("", [.. words, "--seed", "1", "--backend", "cpu", "--no-report", "--out", sandbox["out"]])
            .Succeeded();
        object?[] values =
        [
            .. from exact in ExactColumns
            where File.Exists(sandbox[$"out/{exact.Table}.parquet"])
            from row in sandbox.Query($"select {exact.Columns} from '~/out/{exact.Table}.parquet'")
            from value in row
            select value,
        ];
        Assert.True(values.Distinct().Count() > 2, "The run has too little in it to pin.");

        using JsonDocument record = JsonDocument.Parse(File.ReadAllText(sandbox["out/run.json"]));
        string foundSequence = record.RootElement.GetProperty("random_sequence").GetRawText();
        string foundHash = $"{XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(values))):x16}";
        Assert.True(
            (sequence, hash) == (foundSequence, foundHash),
            (sequence == foundSequence ? "The seed gives other paths. Raise the method's RandomSequence. " : "")
                + $"The line would now be:\n{command}\t{foundSequence}\t{foundHash}"
        );
    }
}

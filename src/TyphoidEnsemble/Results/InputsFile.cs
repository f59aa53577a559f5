using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests.Draws;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Results;

/// <summary>
/// The file beside a record that holds draws or tables too large to repeat in every result. Its name follows from its
/// content.
/// </summary>
/// <param name="Name">The file's name.</param>
/// <param name="Hash">That of <see cref="DrawTable.Hash"/>.</param>
internal sealed partial record InputsFile(string Name, string Hash)
{
    /// <summary>About a megabyte of JSON.</summary>
    private const int MostValuesInRecord = 40_000;

    /// <inheritdoc cref="DrawTable.Repeated"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? Repeated { get; init; }

    public static InputsFile? For(DrawTable? draws) =>
        draws?.Values.Length > MostValuesInRecord
            ? new InputsFile($"inputs-{draws.Hash()[..16]}.parquet", draws.Hash()) { Repeated = draws.Repeated }
            : null;

    /// <summary>The files that a run needs, with their contents.</summary>
    public static IEnumerable<(InputsFile File, DrawTable Content)> AllOf(Experiment run) =>
        from content in new[] { run.Draws, StoredTables.ValuesOf(run.Model.Draft.Data) }
        let file = For(content)
        where file is not null
        select (file, content);

    public static bool IsSuchName(string name) => SuchName().IsMatch(name);

    public static void Write(DrawTable draws, Stream stream)
    {
        DrawTable whole = draws.WithWeightsInside();
        ParquetTable.Write(whole.Names, whole.Values, stream);
    }

    /// <summary>
    /// The file's path, in a run's folder or, for the shards of a submission, in the folder that holds them all.
    /// </summary>
    public string? Find(string folder, bool isShard) =>
        new[] { folder, Path.Combine(folder, "..", "..") }
            .Take(isShard ? 2 : 1)
            .Select(place => Path.Combine(place, Path.GetFileName(Name)))
            .FirstOrDefault(File.Exists);

    /// <exception cref="InputException">The file is missing or has changed.</exception>
    public DrawTable Read(string folder)
    {
        string path = Find(folder, isShard: true)
            ?? throw new InputException(
                $"'{folder}' lacks {Name}, which holds the run's draws or tables. Copy it there too."
            );
        using TableFile file = TableFile.Open(path, _ => true);
        DrawTable draws = DrawReader.Read(path, file.Header.ToHashSet(), []).WithWeightsApart();
        return draws.Hash() == Hash
            ? draws with
            {
                Repeated = Repeated,
            }
            : throw new InputException($"'{path}' has changed since the run wrote it. Restore it from a copy.");
    }

    [GeneratedRegex("^inputs-[0-9a-f]{16}[.]parquet$")]
    private static partial Regex SuchName();
}

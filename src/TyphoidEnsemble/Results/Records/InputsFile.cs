using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Results.Records;

/// <summary>A table of a run's inputs, which is stored once, in a file whose name follows from its content.</summary>
/// <param name="Name">The file's name.</param>
/// <param name="Hash">That of <see cref="DrawTable.Hash"/>.</param>
internal sealed partial record InputsFile(string Name, string Hash)
{
    /// <summary>About a megabyte of JSON.</summary>
    private const int MostValuesInRecord = 40_000;

    /// <inheritdoc cref="DrawTable.Repeated"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? Repeated { get; init; }

    /// <summary>It is null in a record that has been parsed, until its files are read.</summary>
    [JsonIgnore]
    public DrawTable? Content { get; set; }

    public static InputsFile Of(DrawTable table) =>
        new($"inputs-{table.Hash()[..16]}.parquet", table.Hash()) { Repeated = table.Repeated, Content = table };

    /// <summary>Draws and a model's tables stand in the record itself while they are small.</summary>
    public static InputsFile? IfLarge(DrawTable? table) => table?.Values.Length > MostValuesInRecord ? Of(table) : null;

    public static bool IsSuchName(string name) => SuchName().IsMatch(name);

    public void Write(Stream stream)
    {
        DrawTable whole = Content!.WithWeightsInside();
        ParquetTable.Write(whole.Names, whole.Values, stream);
    }

    /// <summary>The file's path, in a run's folder or, for the shards of a submission, in the folder that holds them all.</summary>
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
                $"'{folder}' lacks {Name}, which holds the run's draws, tables, data or starts. Copy it there too."
            );
        string changed = $"'{path}' has changed since the run wrote it. Restore it from a copy.";
        using FileStream stream = File.OpenRead(path);
        DrawTable table;
        try
        {
            table = ParquetTable.Read(stream).WithWeightsApart();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The library throws many kinds of exception at a damaged file.
            throw new InputException(changed, error);
        }

        return table.Hash() == Hash ? table with { Repeated = Repeated } : throw new InputException(changed);
    }

    [GeneratedRegex("^inputs-[0-9a-f]{16}[.]parquet$")]
    private static partial Regex SuchName();
}

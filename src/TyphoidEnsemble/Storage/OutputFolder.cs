using System.Text.Json;
using System.Text.Json.Nodes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Storage;

/// <summary>
/// A folder claimed for one run's files. No other process can claim it meanwhile, and files appear whole or not at all.
/// </summary>
internal sealed class OutputFolder : IDisposable
{
    private const string LockName = ".typhoid.lock",
        PartialSuffix = ".typhoid-partial";

    private readonly FileStream claim;
    private readonly bool created;

    /// <exception cref="InputException">
    /// The folder cannot be written, is in use, or holds results that may not be replaced.
    /// </exception>
    public OutputFolder(string path, bool replace)
    {
        Path = path;
        try
        {
            created = !Directory.Exists(path);
            Directory.CreateDirectory(path);
            claim = new FileStream(
                Of(LockName),
                FileMode.OpenOrCreate,
                FileAccess.ReadWrite,
                FileShare.None,
                1,
                FileOptions.DeleteOnClose
            );
            Replacement.Recover(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            claim?.Dispose();
            throw new InputException(
                error is IOException && File.Exists(Of(LockName))
                    ? $"Another process is writing to '{path}'. Wait for it, or choose another --out."
                    : $"Cannot write to the folder '{path}': {error.Message} Choose another --out.",
                error
            );
        }

        if (
            FileNames.All.FirstOrDefault(name => Directory.Exists(Of(name)) || (!replace && File.Exists(Of(name)))) is
            { } existing
        )
        {
            Dispose();
            throw new InputException(
                Directory.Exists(Of(existing))
                    ? $"'{Of(existing)}' is a folder, where a result must go. Choose another --out."
                : existing is FileNames.Checkpoint or FileNames.EarlierCheckpoint
                    ? $"'{path}' holds an unfinished run. "
                        + $"Give --force to replace it, choose another --out, or go on with: {CommandLine.Join(["typhoid", "resume", path])}"
                : $"'{path}' already holds results ({existing}). Give --force to replace them, or choose another --out."
            );
        }
    }

    public string Path { get; }

    /// <summary>
    /// Whether its files last only as long as the program that asked for them. Nothing is then forced to disk.
    /// </summary>
    public bool IsScratch { get; init; }

    /// <summary>Claims the folder of a saved run.</summary>
    public static OutputFolder Reopen(string path) =>
        Directory.Exists(path)
            ? new OutputFolder(path, replace: true)
            : throw new InputException($"'{path}' is not a folder. Name the --out folder of a run.");

    public string Of(string name) => System.IO.Path.Combine(Path, name);

    /// <summary>
    /// Writes every file under a temporary name, and only then puts them in place: all of them, or none.
    /// </summary>
    /// <param name="files">Their names and contents.</param>
    /// <param name="backup">For a single file, the name under which to keep what it replaces.</param>
    /// <param name="outdated">Files that go at the same time.</param>
    /// <exception cref="SimulationException">Writing failed. What the folder held is untouched.</exception>
    public void Write(
        IReadOnlyList<(string Name, Action<Stream> Write)> files,
        string? backup = null,
        IEnumerable<string>? outdated = null
    )
    {
        try
        {
            foreach ((string name, Action<Stream> write) in files)
            {
                // A leftover is deleted, not opened, in case it is a link to something else.
                File.Delete(Of(name + PartialSuffix));
                using var stream = new FileStream(
                    Of(name + PartialSuffix),
                    FileMode.CreateNew,
                    FileAccess.ReadWrite,
                    FileShare.Read,
                    1 << 16
                );
                write(stream);
                stream.Flush(flushToDisk: !IsScratch);
            }

            if (backup is null)
            {
                Replacement.Make(Path, [.. files.Select(file => file.Name)], PartialSuffix, outdated ?? []);
            }
            else
            {
                File.Replace(Of(files[0].Name + PartialSuffix), Of(files[0].Name), Of(backup));
            }
        }
        catch (Exception error) when (WriteFailure.Is(error))
        {
            throw WriteFailure.Explain($"to '{Path}'", error, "The files that were there are unchanged.");
        }
        finally
        {
            foreach (string partial in files.Select(file => Of(file.Name + PartialSuffix)).Where(File.Exists))
            {
                File.Delete(partial);
            }
        }
    }

    /// <summary>
    /// Refuses to start work whose results could not be put in place, as when a spreadsheet holds a table on Windows.
    /// </summary>
    public void RequireFree()
    {
        foreach (
            string path in FileNames
                .All.Where(name => !name.EndsWith(".state", StringComparison.Ordinal))
                .Select(Of)
                .Where(File.Exists)
        )
        {
            try
            {
                File.OpenHandle(path, share: FileShare.None).Dispose();
            }
            catch (IOException error)
            {
                throw new InputException(
                    $"'{path}' is open in another program. Close it there, or choose another --out.",
                    error
                );
            }
        }
    }

    /// <summary>
    /// The files of the run that the folder holds, by that run's own record. Only these may be deleted.
    /// </summary>
    public string[] RecordedFiles()
    {
        try
        {
            JsonNode? files = File.Exists(Of(FileNames.Record))
                ? JsonNode.Parse(File.ReadAllText(Of(FileNames.Record)))?["files"]
                : null;
            return
            [
                .. (files?.AsArray() ?? [])
                    .Select(name => $"{name}")
                    .Where(name => FileNames.All.Contains(name) || InputsFile.IsSuchName(name)),
            ];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return [];
        }
    }

    public void Dispose()
    {
        claim.Dispose();
        if (created && Directory.Exists(Path) && !Directory.EnumerateFileSystemEntries(Path).Any())
        {
            Directory.Delete(Path);
        }
    }
}

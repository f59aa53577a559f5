using System.Text.Json;

namespace TyphoidEnsemble.Results;

/// <summary>A folder claimed for one run's files. No other process can claim it meanwhile, and files appear whole or not at all.</summary>
internal sealed class OutputFolder : IDisposable
{
    private const string LockName = ".typhoid.lock", PartialSuffix = ".typhoid-partial";

    private static readonly string[] ResultNames =
    [
        RunRecord.FileName,
        .. from table in new[] { "bands", "paths", "extinction", "risk" } from extension in new[] { "parquet", "csv" } select $"{table}.{extension}",
    ];

    private readonly FileStream claim;
    private readonly bool created;

    /// <exception cref="InputException">The folder cannot be written, is in use, or holds results that may not be replaced.</exception>
    public OutputFolder(string path, bool replace)
    {
        Path = path;
        try
        {
            created = !Directory.Exists(path);
            Directory.CreateDirectory(path);
            claim = new FileStream(Of(LockName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 1, FileOptions.DeleteOnClose);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                error is IOException && File.Exists(Of(LockName))
                    ? $"Another process is writing to '{path}'. Wait for it, or choose another --out."
                    : $"Cannot write to the folder '{path}': {error.Message} Choose another --out.",
                error);
        }

        if (ResultNames.FirstOrDefault(name => Directory.Exists(Of(name)) || (!replace && File.Exists(Of(name)))) is { } existing)
        {
            Dispose();
            throw new InputException(Directory.Exists(Of(existing))
                ? $"'{Of(existing)}' is a folder, where a result must go. Choose another --out."
                : $"'{path}' already holds results ({existing}). Give --force to replace them, or choose another --out.");
        }
    }

    public string Path { get; }

    public string Of(string name) => System.IO.Path.Combine(Path, name);

    /// <summary>Writes every file under a temporary name, and only then puts them in place, in order.</summary>
    /// <exception cref="SimulationException">Writing failed. What the folder held is untouched.</exception>
    public void Write(IReadOnlyList<(string Name, Action<Stream> Write)> files)
    {
        try
        {
            foreach ((string name, Action<Stream> write) in files)
            {
                // A leftover is deleted, not opened, in case it is a link to something else.
                File.Delete(Of(name + PartialSuffix));
                using var stream = new FileStream(Of(name + PartialSuffix), FileMode.CreateNew, FileAccess.ReadWrite);
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            foreach ((string name, _) in files)
            {
                File.Move(Of(name + PartialSuffix), Of(name), overwrite: true);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            throw new SimulationException($"Could not write to '{Path}': {error.Message.TrimEnd('.')}. Is the disk full? The files that were there are unchanged.", error);
        }
        finally
        {
            foreach (string partial in files.Select(file => Of(file.Name + PartialSuffix)).Where(File.Exists))
            {
                File.Delete(partial);
            }
        }
    }

    /// <summary>The files of the run that the folder holds, by that run's own record. Only these may be deleted.</summary>
    public string[] RecordedFiles()
    {
        try
        {
            return File.Exists(Of(RunRecord.FileName)) ? [.. RunRecord.Parse(File.ReadAllText(Of(RunRecord.FileName))).Files.Intersect(ResultNames)] : [];
        }
        catch (JsonException)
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

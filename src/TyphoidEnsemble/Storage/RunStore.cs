using System.Text;
using TyphoidEnsemble.Reporting;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Storage;

/// <summary>A run's files in its folder: checkpoints while it goes on, and then its results.</summary>
internal sealed class RunStore(OutputFolder folder, Delivery delivery)
{
    private bool hasCheckpoint;
    private readonly List<string> newInputs = [];

    public OutputFolder Folder => folder;

    public Delivery Delivery => delivery;

    public static bool IsFinished(string folder) => Path.GetFileName(Latest(folder)) == FileNames.Totals;

    public static bool HoldsShard(string folder)
    {
        try
        {
            return Latest(folder) is { } path && new StateReader().RecordOf(path).Shard is not null;
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <summary>The file that a run would go on from, if there is one.</summary>
    public static string? Latest(string folder) => States(folder).FirstOrDefault();

    /// <exception cref="InputException">There is no saved run, or it is damaged.</exception>
    public static SavedRun Load(string folder)
    {
        if (Replacement.WasCutShort(folder))
        {
            OutputFolder.Reopen(folder).Dispose();
        }

        string path = Latest(folder)
            ?? throw new InputException($"'{folder}' holds no saved run. Name the --out folder of a run.");
        try
        {
            return new StateReader().Read(path);
        }
        catch (InputException error) when (error.InnerException is ChecksumException)
        {
            bool hasEarlier = States(folder).Any(other => other != path);
            string remedy = hasEarlier
                ? "An earlier state is beside it: delete the damaged file, and resume."
                : "Restore it from a copy, or run it again.";
            throw new InputException($"{error.Message} {remedy}", error);
        }
    }

    /// <summary>Has a run that is about to go on write its rows of --per-path into the folder.</summary>
    public void Receive(RunState run)
    {
        folder.RequireFree();
        RequireNoFitOf(run);
        if (run.Layout.Finals is not null)
        {
            // The rows so far may be in an earlier format, or in other folders, so the checkpoint gets its own copy.
            folder.Write([
                (FileNames.CheckpointFinals, stream =>
                    run.Spool.CopyTo(stream, run.Totals, needsAll: run.Layout.Options.PerPath)
                ),
            ]);
            run.Spool.ContinueIn(folder.Of(FileNames.CheckpointFinals));
        }
    }

    /// <summary>Replaces the checkpoint in one step, and keeps the one before.</summary>
    public void Checkpoint(RunState run)
    {
        if (!hasCheckpoint && File.Exists(folder.Of(FileNames.Checkpoint)))
        {
            // It may be from another run, which --force replaces.
            File.Delete(folder.Of(FileNames.EarlierCheckpoint));
        }

        SaveInputs(run);
        RunRecord record = RunRecord.Of(run, delivery, []);
        void WriteState(Stream stream)
        {
            StateFile.Write(run, record, stream);
            run.Spool.Flush();
        }
        folder.Write([(FileNames.Checkpoint, WriteState)], backup: hasCheckpoint ? FileNames.EarlierCheckpoint : null);
        hasCheckpoint = true;
    }

    /// <summary>Writes those of the run's inputs files that are not yet where they would be looked for.</summary>
    public void SaveInputs(RunState run)
    {
        foreach (
            InputsFile file in run.Source.Value.InputsFiles.Where(file =>
                file.Find(folder.Path, isShard: run.Shard is not null) is null
            )
        )
        {
            folder.Write([(file.Name, file.Write)]);
            newInputs.Add(file.Name);
        }
    }

    /// <summary>Removes what a run that came to nothing has written.</summary>
    public void Abandon()
    {
        DropCheckpoints();
        newInputs.ForEach(name => File.Delete(folder.Of(name)));
    }

    public void DropCheckpoints() =>
        Array.ForEach([FileNames.EarlierCheckpoint, FileNames.Checkpoint, FileNames.CheckpointFinals], name =>
            File.Delete(folder.Of(name))
        );

    /// <summary>Writes a run's results in place of the folder's earlier ones, and returns their names.</summary>
    public IReadOnlyList<string> Finish(RunState run)
    {
        RequireNoFitOf(run);
        SaveInputs(run);
        (RunRecord record, string inTables) = (null!, "");
        List<(string Name, Action<Stream> Write)> files = [];
        foreach (Table table in Table.AllOf(run, delivery))
        {
            files.Add(($"{table.Name}.parquet", stream => ParquetTable.Write(table, inTables, stream)));
            if (delivery.Csv)
            {
                files.Add(($"{table.Name}.csv", stream => CsvTable.Write(table, stream)));
            }
        }

        if (run.Layout.Finals is not null)
        {
            files.Add(
                (FileNames.Finals, stream => run.Spool.CopyTo(stream, run.Totals, needsAll: run.Layout.Options.PerPath))
            );
        }

        files.Add((FileNames.Totals, stream => StateFile.Write(run, record, stream)));

        // Last, so that a folder with this run's record has all of its files.
        files.Add((FileNames.Record, stream => stream.Write(Encoding.UTF8.GetBytes(record.ToJson()))));

        string?[] others =
        [
            delivery.Report ? FileNames.Report : null,
            .. run.Source.Value.InputsFiles.Select(file => file.Name).Where(name => File.Exists(folder.Of(name))),
        ];
        string[] names = [.. files.Select(file => file.Name), .. others.OfType<string>()];
        string[] earlier = folder.RecordedFiles();
        record = RunRecord.Of(run, delivery, names);
        inTables = record.ToBriefJson();
        folder.Write(
            files,
            outdated: [.. earlier.Except(names), .. earlier.Length > 0 ? [FileNames.Report] : Array.Empty<string>()]
        );
        DropCheckpoints();
        if (earlier.Length > 0)
        {
            ChartFiles.Remove(folder.Path);
        }

        // The numbers are safe before anything is drawn.
        if (delivery.Report)
        {
            var report = new Report(run, delivery, []);
            folder.Write([(FileNames.Report, stream => ReportPage.Write(report, stream))]);
        }

        return names;
    }

    /// <summary>The folder's state files, the latest first.</summary>
    private static IEnumerable<string> States(string folder) =>
        new[] { FileNames.Checkpoint, FileNames.EarlierCheckpoint, FileNames.Totals }
            .Select(name => Path.Combine(folder, name))
            .Where(File.Exists);

    /// <exception cref="InputException">The run would replace the fit that it goes on from.</exception>
    private void RequireNoFitOf(RunState run)
    {
        static string Resolved(string path) =>
            Path.TrimEndingDirectorySeparator(
                Directory.ResolveLinkTarget(Path.TrimEndingDirectorySeparator(path), returnFinalTarget: true)?.FullName
                    ?? Path.GetFullPath(path)
            );
        if (
            run.Layout.Options.From is { } fit
            && Directory.Exists(fit)
            && Resolved(fit) == Resolved(folder.Path)
            && folder.RecordedFiles().Contains("evidence.parquet")
        )
        {
            throw new InputException(
                $"'{folder.Path}' holds the fit that this forecast starts from, which would be lost. Choose another --out."
            );
        }
    }
}

using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Draws;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Statistics;
using TyphoidEnsemble.Storage.Migrations;
using TyphoidEnsemble.Studies;

namespace TyphoidEnsemble.Storage;

/// <summary>Reads state files. The shards of one ensemble share a reader, which then reads their inputs only once.</summary>
internal sealed class StateReader
{
    private readonly Dictionary<string, DrawTable> inputs = [];
    private readonly EarlierFormats earlier = new();

    /// <summary>Reads only the record, having checked the whole file.</summary>
    public RunRecord RecordOf(string path) =>
        StateFile.Read(path, (format, reader) => ReadRecord(format, reader, path));

    /// <exception cref="InputException">The file, or one of its run's inputs, is damaged or missing.</exception>
    public SavedRun Read(string path) => StateFile.Read(path, (format, reader) =>
        {
            (RunRecord record, string folder) = (ReadRecord(format, reader, path), Path.GetDirectoryName(path)!);
            ReadInputs(record, folder);
            SavedRun saved =
                format < RunRecord.Format
                    ? earlier.Read(record, reader, folder)
                    : new(record, ReadPoints(record, reader, TotalsFormat.Read));
            foreach (string name in saved.RunState.Layout.Finals is null ? [] : FileNames.OfFinals)
            {
                saved.RunState.Spool.Include(Path.Combine(folder, name));
            }

            return saved;
        });

    /// <summary>The run that a record and the rest of its file describe.</summary>
    public static RunState ReadPoints(RunRecord record, BinaryReader reader, Action<Totals, BinaryReader> readTotals)
    {
        RunOptions options = record.Options with { Start = record.Start?.Restore() };
        Layout stored = record.Layout ?? throw new InvalidDataException("Its record has no layout."),
            layout =
                stored with
                {
                    Options = options,
                    Question = record.Question,
                    Fit = record.Data is { } data ? stored.Fit! with { Data = data.Restore() } : null,
                };
        int points = layout.Points.Length;
        (var settings, var quota, var totals) = (new double[points], new long[points], new Totals[points]);
        for (int point = 0; point < points; point++)
        {
            (settings[point], quota[point], totals[point]) = (
                reader.ReadDouble(),
                reader.ReadInt64(),
                layout.NewTotals()
            );
            readTotals(totals[point], reader);
        }

        return new RunState(layout, totals, quota, record.Execution(), Study.For(record.Question, options))
        {
            Settings = settings,
            Shard = record.Shard,
            Source = new(record),
            ReadModel = () =>
            {
                ModelDefinition model = OptionRules.WithInfected(record.ReadModel(), options);
                return options.Start is { } start ? Continuation.Of(model, start.For(model)) : model;
            },
            Spool = new FinalsSpool(record.RunId ?? Guid.Empty),
        };
    }

    private RunRecord ReadRecord(int format, BinaryReader reader, string path) =>
        format < RunRecord.Format
            ? EarlierRecords.Parse(reader.ReadString(), source => ReadInputs(source, Path.GetDirectoryName(path)!))
            : RunRecord.Parse(reader.ReadString());

    private void ReadInputs(RunSource source, string folder)
    {
        foreach (InputsFile file in source.InputsFiles)
        {
            inputs[file.Hash] = file.Content ??= inputs.GetValueOrDefault(file.Hash) ?? file.Read(folder);
        }
    }
}

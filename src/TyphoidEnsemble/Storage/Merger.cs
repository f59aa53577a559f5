using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Storage;

/// <summary>Joins the shards of one ensemble.</summary>
internal static class Merger
{
    /// <summary>
    /// If some shards needed double precision, the others' paths are left out, to be simulated again: the ensemble
    /// is in double if any path needs it, as it would be in one process.
    /// </summary>
    /// <exception cref="InputException">The shards do not make one ensemble.</exception>
    public static SavedRun Merge(IReadOnlyList<string> folders, bool partial, Action<Warning> warn)
    {
        var reader = new StateReader();
        SortedDictionary<int, (string Path, RunRecord Record)> shards = Survey(reader, folders, partial, warn);
        RunRecord first = shards.Values.First().Record;
        int[] missing = [.. Enumerable.Range(1, first.Shard!.Count).Except(shards.Keys)];
        if (missing.Length > 0 && !partial)
        {
            throw new InputException(
                $"Missing shard{(missing.Length > 1 ? "s" : "")} {Shard.List(missing)} of {first.Shard.Count}. "
                    + $"Run and name {(missing.Length > 1 ? "them" : "it")}, or give --partial to go on without."
            );
        }

        int[] inDouble =
        [
            .. shards
                .Where(pair => pair.Value.Record.Execution().Precision == Precision.Double)
                .Select(pair => pair.Key),
        ];
        int[] redone = inDouble.Length == 0 ? [] : [.. shards.Keys.Except(inDouble)];
        if (
            redone.Length > 0
            && (missing.Length > 0 || shards.Values.Any(shard => shard.Record.Options.Precision != Precision.Auto))
        )
        {
            throw new InputException(
                $"The shards differ in precision: {Shard.List(redone)} single, "
                    + $"and {Shard.List(inDouble)} double. Run the former again with --precision double."
            );
        }

        RunRecord[] used = [.. shards.Where(pair => !redone.Contains(pair.Key)).Select(pair => pair.Value.Record)];
        List<Warning> notes = [];
        if (missing.Length > 0)
        {
            notes.Add(
                new Warning(
                    WarningCodes.MissingShards,
                    $"Merged without shard(s) {Shard.List(missing)} of {first.Shard.Count}."
                )
            );
        }

        if (redone.Length > 0)
        {
            notes.Add(
                new Warning(
                    WarningCodes.ShardsRedone,
                    $"Shard(s) {Shard.List(inDouble)} needed double precision, "
                        + $"so the paths of {Shard.List(redone)} are simulated again in it."
                )
            );
        }

        if (used.DistinctBy(record => record.RandomSequence).Count() > 1)
        {
            notes.Add(RunRecord.MixedSequences);
        }

        notes.ForEach(warn);

        RunState? merged = null;
        foreach (int index in shards.Keys.Except(redone))
        {
            RunState shard = reader.Read(shards[index].Path).RunState;
            merged ??= shard with
            {
                Shard = null,
                Totals = Array.ConvertAll(shard.Totals, _ => shard.Layout.NewTotals()),
                Spool = new FinalsSpool(Guid.NewGuid()),
                Execution = shard.Execution with
                {
                    Device = string.Join("; ", used.Select(record => record.Device).Distinct()),
                    Seconds = used.Sum(record => record.SimulationSeconds),
                    Notes =
                    [
                        .. used.SelectMany(record => record.Notes)
                            .Union(
                                notes.Where(note => note.Code != WarningCodes.MissingShards).Select(note => note.Text)
                            ),
                    ],
                },
            };
            merged = merged with { Execution = merged.Execution.WarnedOf(shard.Execution.Warnings) };
            merged.Spool.Absorb(shard.Spool);
            foreach ((int point, Statistics.Totals totals) in shard.Totals.Index())
            {
                merged.Totals[point].Absorb(totals);
            }
        }

        return new SavedRun(used[0] with { Delivery = first.Delivery }, merged!);
    }

    private static SortedDictionary<int, (string Path, RunRecord Record)> Survey(
        StateReader reader,
        IReadOnlyList<string> folders,
        bool partial,
        Action<Warning> warn
    )
    {
        SortedDictionary<int, (string Path, RunRecord Record)> shards = [];
        List<string> unfinished = [];
        foreach (string folder in folders)
        {
            if (!RunStore.IsFinished(folder))
            {
                unfinished.Add(
                    RunStore.Latest(folder) is null
                        ? $"'{folder}' holds no shard, which is missing."
                        : $"The shard in '{folder}' is not finished, and so is missing. "
                            + $"Go on with: {CommandLine.Join(["typhoid", "resume", folder])}"
                );
                continue;
            }

            string path = Path.Combine(folder, FileNames.Totals);
            RunRecord record = reader.RecordOf(path);
            Shard shard = record.Shard
                ?? throw new InputException(
                    $"'{folder}' holds a whole run, not a shard. Only runs made with --shard can be merged."
                );
            if (
                shards.Count > 0
                && shards.Values.First() is var (firstPath, first)
                && record.Difference(first) is { } difference
            )
            {
                throw new InputException(
                    $"'{folder}' is from another ensemble than '{Path.GetDirectoryName(firstPath)}': "
                        + $"they differ in {difference}. If the first shards are from an earlier release, merge those alone with --partial, and resume the result."
                );
            }

            if (!shards.TryAdd(shard.Index, (path, record)))
            {
                throw new InputException(
                    $"Shard {shard.Index}/{shard.Count} is given twice, "
                        + $"in '{Path.GetDirectoryName(shards[shard.Index].Path)}' and '{folder}'. "
                        + "Its paths would count double."
                );
            }
        }

        if (shards.Count == 0 || (unfinished.Count > 0 && !partial))
        {
            throw new InputException(string.Join('\n', unfinished));
        }

        unfinished.ForEach(text => warn(new Warning(WarningCodes.MissingShards, text)));
        return shards;
    }
}

using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.Win32.SafeHandles;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Storage.Migrations;

/// <summary>
/// Reads the totals of formats 1 to 5. They had no layout, so the run is planned again to learn what they are. Format 3
/// added the paths lost in a burn-in, 4 those that had one, and 5 shared starts and a fit's chains.
/// </summary>
internal sealed class EarlierFormats
{
    /// <summary>The shards of an ensemble need only one.</summary>
    private RunPlan? plan;

    public SavedRun Read(RunRecord record, BinaryReader reader, string folder)
    {
        plan ??= record.Plan(record.Options with { Threads = 1 }, record.Shard);

        // The steps are among the totals, which cannot be read without a first layout.
        RunState run = StateReader.ReadPoints(
            record with
            {
                Layout = RunDescription.LayoutOf(plan),
            },
            reader,
            (totals, _) => ReadTotals(totals, record.FormatVersion, reader)
        );
        record = record with
        {
            Layout = RunDescription.LayoutOf(plan with { Settings = run.Settings }),
            Branching = RunDescription.SourceOf(plan).Branching,
            LastingWarnings = [.. record.LastingWarnings!.Select(Coded)],
        };
        run = run with
        {
            Layout = record.Layout with { Options = run.Layout.Options },
            Execution = record.Execution(),
            Source = new(record),
        };
        foreach (string path in FileNames.OfFinals.Select(name => Path.Combine(folder, name)).Where(File.Exists))
        {
            ReadFinals(path, record.FormatVersion, run);
        }

        return new SavedRun(record, run);
    }

    /// <summary>A stored warning that planning has given again has that one's code.</summary>
    private Warning Coded(Warning stored) =>
        plan!.Warnings.FirstOrDefault(warning => warning.Text == stored.Text) ?? stored;

    private void ReadTotals(Totals totals, int format, BinaryReader reader)
    {
        totals.LostInBurnIn = format >= 3 ? reader.Read7BitEncodedInt64() : 0;
        long? burntIn = format >= 4 ? reader.Read7BitEncodedInt64() : null;
        if (format >= 5)
        {
            (totals.EffectiveStarts, totals.LogSurvival) = (reader.ReadDouble(), reader.ReadDouble());
            ReadChains(totals, reader.ReadString());
        }

        TotalsFormat.ReadPaths(totals, reader);
        totals.BurntIn = burntIn ?? totals.Paths.Count;
    }

    /// <summary>Their warnings were plain texts, and their states were named by the texts of events.</summary>
    private void ReadChains(Totals totals, string json)
    {
        JsonObject chains = json == "" ? [] : JsonNode.Parse(json)!.AsObject();
        Dictionary<long, Warning[]> warnings = [];
        foreach ((string index, JsonNode? chain) in chains)
        {
            warnings[long.Parse(index, CultureInfo.InvariantCulture)] =
            [
                .. chain!["log"]!["warnings"]!
                    .AsArray()
                    .Select(text => Coded(EarlierRecords.Uncoded(text!.GetValue<string>()))),
            ];
            chain["log"]!["warnings"] = new JsonArray();
        }

        KnownEvent[] events = KnownEvent.AllOf(plan!.SingleModel);
        foreach ((long index, FittedChain chain) in ChainsJson.Read(chains.ToJsonString()))
        {
            totals.Chains[index] = chain with
            {
                Log = chain.Log with { Warnings = warnings[index] },
                Summary = chain.Summary is { } summary
                    ? summary with
                    {
                        Ends = summary.Ends.ToDictionary(
                            end => PackedInputs.Relabelled(end.Key, events),
                            end => end.Value
                        ),
                    }
                    : null,
            };
        }
    }

    /// <summary>Their rows had only the outcomes. Those of format 3 had no head and no checksums either.</summary>
    private void ReadFinals(string path, int format, RunState run)
    {
        const int WithChecksums = 4;
        var columns = new FinalColumns(plan!);
        using SafeFileHandle file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
        byte[] head = FinalsFile.Head(run.Spool.Identity, WithChecksums);
        StoredBlock[] blocks = [.. FinalsFile.Blocks(file, run.Spool.Identity, head)];
        blocks =
            blocks.Length == 0 && format < WithChecksums
                ? [.. FinalsFile.Blocks(file, run.Spool.Identity, [])]
                : blocks;
        foreach (
            StoredBlock block in blocks.Where(block =>
                block.Point < run.Totals.Length && block.Values == block.Paths.Count * plan!.Outputs.Finals.Length
            )
        )
        {
            run.Spool.Add(block.Point, columns.Completed(block.Point, block.Read()));
        }
    }
}

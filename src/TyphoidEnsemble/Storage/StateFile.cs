using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Statistics;
using TyphoidEnsemble.Studies;

namespace TyphoidEnsemble.Storage;

/// <summary>
/// The one format of checkpoints, shards and finished runs: a signature, the format version, the run's record as JSON,
/// each point's step, quota and totals, and last a checksum of all that. docs/long-runs.md has the details.
/// </summary>
internal static class StateFile
{
    private const int ChecksumBytes = 16;

    private static ReadOnlySpan<byte> Signature => "TYPHOID\n"u8;

    /// <summary>The stream must be readable too, for the checksum.</summary>
    public static void Write(RunState run, RunRecord record, Stream stream)
    {
        using var writer = new BinaryWriter(stream, Encoding.UTF8, leaveOpen: true);
        writer.Write(Signature);
        writer.Write(record.FormatVersion);
        writer.Write(record.ToJson());
        foreach ((int point, Totals totals) in run.Totals.Index())
        {
            writer.Write(run.Plan.Settings[point]);
            writer.Write(run.Quota[point]);
            lock (totals)
            {
                TotalsFormat.Write(totals, record.FormatVersion, writer);
            }
        }

        writer.Write(Checksum(stream, stream.Length));
    }

    /// <summary>Reads only the record, having checked the whole file.</summary>
    public static RunRecord ReadRecord(string path) => Read(path, (record, _) => record);

    /// <param name="path">The file.</param>
    /// <param name="amend">Changes the recorded options, such as the threads, before the run is planned again.</param>
    public static SavedRun Read(string path, Func<RunOptions, RunOptions>? amend = null) =>
        Read(path, (record, reader) =>
        {
            RunPlan plan = record.Plan(
                amend?.Invoke(record.Options) ?? record.Options with { Threads = 1 },
                Path.GetDirectoryName(path)!
            );
            return new SavedRun(record, ReadPoints(plan, record, reader));
        });

    /// <summary>Reads a shard of an ensemble that is planned already.</summary>
    public static RunState ReadShard(string path, RunPlan plan) =>
        Read(path, (record, reader) => ReadPoints(plan, record, reader));

    private static RunState ReadPoints(RunPlan plan, RunRecord record, BinaryReader reader)
    {
        RunState run = Study.Begin(plan, record.Execution());
        var settings = new double[plan.Points.Length];
        foreach ((int point, Totals totals) in run.Totals.Index())
        {
            (settings[point], run.Quota[point]) = (reader.ReadDouble(), reader.ReadInt64());
            TotalsFormat.Read(totals, record.FormatVersion, reader);
        }

        // The saved step holds even if this version would choose another.
        return run with
        {
            Plan = plan with { Settings = settings },
            Spool = new FinalsSpool(record.Identity()),
        };
    }

    private static T Read<T>(string path, Func<RunRecord, BinaryReader, T> read)
    {
        try
        {
            using FileStream stream = File.OpenRead(path);
            using var reader = new BinaryReader(stream);
            if (
                !reader.ReadBytes(Signature.Length).AsSpan().SequenceEqual(Signature)
                || stream.Length < Signature.Length + sizeof(int) + ChecksumBytes
                || !Checksum(stream, stream.Length - ChecksumBytes)
                    .AsSpan()
                    .SequenceEqual(reader.ReadBytes(ChecksumBytes))
            )
            {
                throw new InputException(
                    $"'{path}' is damaged or cut short: its checksum does not match.",
                    new ChecksumException()
                );
            }

            stream.Position = Signature.Length;
            return reader.ReadInt32() is var version and not (>= 1 and <= RunRecord.LatestFormat)
                ? throw new InputException(
                    $"'{path}' is in format {version}, "
                        + $"and this version of the program reads formats up to {RunRecord.LatestFormat}. "
                        + "Use a later version."
                )
                : read(RunRecord.Parse(reader.ReadString()), reader);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or JsonException or InvalidDataException)
        {
            throw new InputException($"Cannot read '{path}': {error.Message}", error);
        }
    }

    /// <summary>Of the stream's first bytes. It leaves the stream just after them.</summary>
    private static byte[] Checksum(Stream stream, long length)
    {
        var hash = new XxHash128();
        var buffer = new byte[1 << 16];
        for (stream.Position = 0; stream.Position < length; )
        {
            Span<byte> block = buffer.AsSpan(0, (int)Math.Min(buffer.Length, length - stream.Position));
            stream.ReadExactly(block);
            hash.Append(block);
        }

        return hash.GetCurrentHash();
    }
}

/// <summary>
/// The cause of an error about a state file that is damaged, as against one that is sound but cannot be used.
/// </summary>
internal sealed class ChecksumException : Exception;

/// <summary>A run as it was saved.</summary>
internal sealed record SavedRun(RunRecord Record, RunState RunState);

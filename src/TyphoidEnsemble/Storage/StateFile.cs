using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Statistics;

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
            writer.Write(run.Settings[point]);
            writer.Write(run.Quota[point]);
            lock (totals)
            {
                TotalsFormat.Write(totals, writer);
            }
        }

        writer.Write(Checksum(stream, stream.Length));
    }

    /// <summary>Checks the whole file, and then has it read from just after the format's version.</summary>
    public static T Read<T>(string path, Func<int, BinaryReader, T> read)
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
            int version = reader.ReadInt32();
            return version is not (>= 1 and <= RunRecord.Format)
                ? throw new InputException(
                    $"'{path}' is in format {version}, "
                        + $"and this version of the program reads formats up to {RunRecord.Format}. "
                        + "Use a later version."
                )
                : read(version, reader);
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

using System.Text;

namespace TyphoidEnsemble.Common;

/// <summary>The one place that turns users' files into text, however their editor saved them.</summary>
internal static class TextFile
{
    private static readonly Encoding CodePage = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    public static byte[] ReadBytes(string path, int largestBytes) => Guarded(path, () =>
        {
            using FileStream file = File.OpenRead(path);
            return ReadAll(file, path, largestBytes);
        });

    /// <summary>A way to read a file several times over. A pipe is read into memory.</summary>
    public static Func<Stream> Opener(string path, int largestPipeBytes) => Guarded<Func<Stream>>(path, () =>
        {
            using FileStream file = File.OpenRead(path);
            byte[]? piped = file.CanSeek ? null : ReadAll(file, path, largestPipeBytes);
            return () => piped is null ? Guarded(path, () => File.OpenRead(path)) : new MemoryStream(piped);
        });

    /// <summary>The text, whose lines end in \n.</summary>
    public static string Decode(byte[] bytes)
    {
        using var reader = new StreamReader(new MemoryStream(bytes), EncodingOf(new MemoryStream(bytes)));
        return Normalise(reader.ReadToEnd());
    }

    public static bool IsCodePage(byte[] bytes) => EncodingOf(new MemoryStream(bytes)) == CodePage;

    /// <summary>The Unicode encoding that a stream is valid in, and otherwise Windows-1252, as Excel writes.</summary>
    public static Encoding EncodingOf(Stream stream)
    {
        // R and pandas can write UTF-16 with no byte-order mark.
        Encoding unmarked = (stream.ReadByte(), stream.ReadByte()) switch
        {
            (> 0, 0) => Encoding.Unicode,
            (0, > 0) => Encoding.BigEndianUnicode,
            _ => new UTF8Encoding(false, throwOnInvalidBytes: true),
        };
        stream.Position = 0;
        using var reader = new StreamReader(stream, unmarked, detectEncodingFromByteOrderMarks: true, 1 << 16);
        try
        {
            for (var block = new char[1 << 14]; reader.Read(block) > 0; ) { }
            return reader.CurrentEncoding;
        }
        catch (DecoderFallbackException)
        {
            return CodePage;
        }
    }

    /// <summary>
    /// Drops byte-order marks left in the text and the end-of-file mark of DOS, and unifies line ends.
    /// </summary>
    public static string Normalise(string text) =>
        text.TrimStart('\uFEFF').TrimEnd('\u001A').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');

    /// <summary>Reading, rather than asking for the length, also serves pipes.</summary>
    private static byte[] ReadAll(Stream file, string path, int largestBytes)
    {
        using var content = new MemoryStream();
        var buffer = new byte[1 << 16];
        for (int read; (read = file.Read(buffer)) > 0; )
        {
            content.Write(buffer, 0, read);
            if (content.Length > largestBytes)
            {
                throw new InputException($"{path}: The file is larger than the limit of {largestBytes >> 20} MB.");
            }
        }

        return content.ToArray();
    }

    private static T Guarded<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause =
                Directory.Exists(path) ? "It is a folder."
                : File.Exists(path) ? error.Message
                : "There is no such file.";
            throw new InputException($"Cannot read '{path}'. {cause}", error);
        }
    }
}

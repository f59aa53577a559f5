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

    /// <summary>Opens a file to be read several times over. A pipe is read into memory.</summary>
    public static Stream OpenSeekable(string path, int largestPipeBytes) => Guarded<Stream>(path, () =>
        {
            FileStream file = File.OpenRead(path);
            using FileStream? pipe = file.CanSeek ? null : file;
            return pipe is null ? file : new MemoryStream(ReadAll(pipe, path, largestPipeBytes));
        });

    /// <summary>
    /// Decodes Unicode by its byte-order mark or pattern, and anything else as Windows-1252. Lines end in \n.
    /// </summary>
    public static string Decode(byte[] bytes)
    {
        using var reader = new StreamReader(
            new MemoryStream(bytes),
            EncodingOf(new MemoryStream(bytes)),
            detectEncodingFromByteOrderMarks: true
        );
        return Normalise(reader.ReadToEnd());
    }

    public static bool IsCodePage(byte[] bytes) => EncodingOf(new MemoryStream(bytes)) == CodePage;

    /// <summary>The encoding to assume where there is no byte-order mark.</summary>
    public static Encoding EncodingOf(Stream stream)
    {
        var block = new byte[1 << 16];
        stream.Position = 0;
        int length = stream.ReadAtLeast(block, 4, throwOnEndOfStream: false);
        switch (block.AsSpan(0, length))
        {
            case [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..]:
                // The reader goes by the mark.
                return Encoding.UTF8;
            case [not 0, 0, _, 0, ..]:
                return Encoding.Unicode;
            case [0, not 0, 0, ..]:
                return Encoding.BigEndianUnicode;
        }

        try
        {
            Decoder strict = new UTF8Encoding(false, throwOnInvalidBytes: true).GetDecoder();
            for (
                var text = new char[block.Length + 4];
                strict.GetChars(block, 0, length, text, 0, flush: length == 0) + length > 0;

            )
            {
                length = stream.Read(block);
            }

            return Encoding.UTF8;
        }
        catch (DecoderFallbackException)
        {
            return CodePage;
        }
    }

    /// <summary>The lines from the start. Several readings of one stream may take turns.</summary>
    public static IEnumerable<string> Lines(Stream stream, Encoding encoding)
    {
        using var reader = new StreamReader(
            stream,
            encoding,
            detectEncodingFromByteOrderMarks: true,
            1 << 16,
            leaveOpen: true
        );
        for (long position = 0; ; )
        {
            if (stream.Position != position)
            {
                stream.Position = position;
            }

            if (reader.ReadLine() is not { } line)
            {
                yield break;
            }

            position = stream.Position;
            yield return line.TrimStart('\uFEFF').TrimEnd('\u001A');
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

using System.Text;

namespace TyphoidEnsemble.Common;

/// <summary>The one place that turns users' files into text, however their editor saved them.</summary>
internal static class TextFile
{
    public static byte[] ReadBytes(string path, int largestBytes)
    {
        try
        {
            // Reading, rather than asking for the length, also serves pipes.
            using FileStream file = File.OpenRead(path);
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
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause =
                Directory.Exists(path) ? "It is a folder."
                : File.Exists(path) ? error.Message
                : "There is no such file.";
            throw new InputException($"Cannot read '{path}'. {cause}", error);
        }
    }

    /// <summary>
    /// Decodes Unicode by its byte-order mark or pattern, and anything else as Windows-1252. Lines end in \n.
    /// </summary>
    public static string Decode(byte[] bytes)
    {
        Encoding unmarked = bytes switch
        {
            [not 0, 0, _, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, ..] => Encoding.BigEndianUnicode,
            _ => IsCodePage(bytes) ? CodePagesEncodingProvider.Instance.GetEncoding(1252)! : Encoding.UTF8,
        };
        using var reader = new StreamReader(new MemoryStream(bytes), unmarked, detectEncodingFromByteOrderMarks: true);
        return Normalise(reader.ReadToEnd());
    }

    public static bool IsCodePage(byte[] bytes) =>
        !System.Text.Unicode.Utf8.IsValid(bytes) && !bytes.AsSpan().Contains((byte)0);

    /// <summary>
    /// Drops byte-order marks left in the text and the end-of-file mark of DOS, and unifies line ends.
    /// </summary>
    public static string Normalise(string text) =>
        text.TrimStart('\uFEFF').TrimEnd('\u001A').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
}

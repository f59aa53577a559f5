using System.Globalization;
using System.Text;

namespace TyphoidEnsemble.Common;

internal static class PlainText
{
    /// <summary>
    /// The text with characters that steer a terminal, reorder a line or break XML spelt out as escapes.
    /// </summary>
    public static string Printable(this string text)
    {
        var printable = new StringBuilder();
        foreach (Rune rune in text.EnumerateRunes())
        {
            bool steers =
                Rune.IsControl(rune)
                || rune.Value is (>= 0x202A and <= 0x202E) or (>= 0x2066 and <= 0x2069) or 0xFFFE or 0xFFFF;
            _ = steers
                ? printable.Append(CultureInfo.InvariantCulture, $"\\u{rune.Value:X4}")
                : printable.Append(rune.ToString());
        }

        return printable.ToString();
    }
}

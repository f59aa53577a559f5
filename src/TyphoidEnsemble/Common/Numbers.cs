using System.Globalization;

namespace TyphoidEnsemble.Common;

/// <summary>Numbers as text, the same in every locale.</summary>
internal static class Numbers
{
    /// <summary>The shortest text that reads back as the same double.</summary>
    public static string Exact(this double value) =>
        value.ToString("R", CultureInfo.InvariantCulture).Replace('E', 'e');

    public static string Brief(this double value, int digits = 6) =>
        Math.Abs(value) is >= 1000 and < 1e16 && Math.Abs(value) >= Math.Pow(10, digits - 1)
            ? value.ToString("F0", CultureInfo.InvariantCulture)
            : (value + 0.0).ToString($"G{digits}", CultureInfo.InvariantCulture).Replace('E', 'e');

    /// <summary>Three digits, however large it is.</summary>
    public static string Roughly(this double value) =>
        value.ToString("G3", CultureInfo.InvariantCulture).Replace('E', 'e');

    public static string Grouped(this long value) => value.ToString("N0", CultureInfo.InvariantCulture);

    public static string Grouped(this int value) => ((long)value).Grouped();

    public static bool TryParse(ReadOnlySpan<char> text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    /// <summary>Drops rounding error from a value that was meant as a decimal: 3 × 0.1 becomes 0.3.</summary>
    public static double Tidy(double value) =>
        double.Parse(value.ToString("G15", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    public static bool NearlyEqual(double a, double b) => Math.Abs(a - b) <= 1e-13 * Math.Max(Math.Abs(a), Math.Abs(b));

    /// <summary>The place of the first of some rising times that is not before one, apart from rounding.</summary>
    public static int FirstFrom(this double[] times, double time) =>
        Array.BinarySearch(times, time - (1e-10 * Math.Abs(time))) is var found && found < 0 ? ~found : found;

    /// <summary>Whether a time is among some rising ones, apart from rounding.</summary>
    public static bool Includes(this double[] times, double time) =>
        times.FirstFrom(time) is var next && next < times.Length && NearlyEqual(times[next], time);

    public static bool IsAfter(this double time, double other) => time > other && !NearlyEqual(time, other);
}

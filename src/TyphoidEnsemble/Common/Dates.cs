using System.Text.RegularExpressions;

namespace TyphoidEnsemble.Common;

/// <summary>What a date such as 2027-03-02 means in a model's expressions.</summary>
/// <param name="calendar">The model's calendar, if it has one.</param>
/// <param name="areSubtractions">Whether it means 2027 − 3 − 2, as it does in SBML.</param>
internal sealed partial class Dates(Calendar? calendar, bool areSubtractions = false)
{
    public const string NeedStart = "A date needs 'start_date' at the top of the model.";

    public const int FirstYear = 1800,
        LastYear = 2200,
        Length = 10;

    public Calendar? Calendar => calendar;

    /// <summary>Whether any date has been read so far.</summary>
    public bool WereMet { get; private set; }

    public static bool AreIn(string? text) =>
        text is not null && Anywhere().Matches(text).Any(match => Parse(match.Value) is not null);

    /// <summary>The time of the date that a text starts with, if it starts with one.</summary>
    /// <exception cref="FormatException">It does, and the model has no calendar.</exception>
    public double? TimeAtStartOf(ReadOnlySpan<char> text)
    {
        if (
            text.Length < Length
            || text[4] != '-'
            || !AtStart().IsMatch(text)
            || Parse(text[..Length].ToString()) is not { } date
        )
        {
            return null;
        }

        WereMet = true;
        return areSubtractions
            ? null
            : calendar?.TimeOf(date)
                ?? throw new FormatException($"{TyphoidEnsemble.Calendar.Iso(date)} is a date. {NeedStart}");
    }

    private static DateOnly? Parse(string text) =>
        TyphoidEnsemble.Calendar.ParseIso(text) is { Year: >= FirstYear and <= LastYear } date ? date : null;

    [GeneratedRegex(@"^[0-9]{4}-[0-9]{2}-[0-9]{2}(?![\w.])")]
    private static partial Regex AtStart();

    [GeneratedRegex(@"(?<![\w.])[0-9]{4}-[0-9]{2}-[0-9]{2}(?![\w.])")]
    private static partial Regex Anywhere();
}

using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Requests.Draws;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Storage.Migrations;

/// <summary>Before format 5, a year was 365.25 days, a date in an expression was a subtraction, and draws had no weights.</summary>
internal static class OldClock
{
    public const int EndedWithFormat = 5;

    private const string Kept = "This run was stored by an earlier release, and keeps the meaning that it had";

    /// <summary>What dates mean in a stored model, if not what they usually do.</summary>
    public static Func<Calendar?, Dates>? DatesOf(RunSource source) =>
        source.KeepsEarlierMeaning
            ? calendar => new Dates(
                calendar is null ? null : calendar with { MonthsPerUnit = 0 },
                areSubtractions: true
            )
            : null;

    /// <summary>Where a run of that time means something else than its files would now.</summary>
    public static Warning[] WarningsOf(RunSource source)
    {
        ModelDefinition model = (source with { KeepsEarlierMeaning = true }).ReadModel();
        RunOptions options = source.Options;
        bool hasDates =
            model is { IsSbml: false, Draft.Dates.WereMet: true }
            || new[] { source.When, options.Level, options.Versus }
                .Concat(options.Outcomes.Values)
                .Concat(options.Uncertainty.Values)
                .Any(Dates.AreIn);
        string?[] meanings =
        [
            model.Calendar is { DaysPerUnit: > 7 }
                ? "a year is 365.25 days, and a month a twelfth of that. Its dates may be a day or two "
                    + "off the calendar's, and an event may fall in the wrong output interval. A new run follows the calendar."
                : null,
            hasDates
                ? "a date in an expression is a subtraction, so 2027-03-02 is 2022. A new run reads it as a date."
                : null,
            source.AllDraws?.Ignored.Contains(DrawReader.LogWeights) == true
                ? "its draws count equally, whatever their weights. A new run uses the weights."
                : null,
            .. from stratum in model.Draft.Data.Labels
            from summary in stratum.Value.Where(LabelMatcher.IsSummary).Take(1)
            select $"'{summary}' is an element of {stratum.Key}, so everybody may be counted twice. A new run refuses it.",
        ];
        return
        [
            .. meanings
                .OfType<string>()
                .Select(meaning => new Warning(WarningCodes.EarlierMeaning, $"{Kept}: {meaning}")),
        ];
    }
}

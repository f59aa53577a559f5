using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Requests;

/// <summary>Where a run that was stored in a format before 5 means something else than its files would now.</summary>
internal static class OldMeanings
{
    private const string Kept = "This run was stored by an earlier release, and keeps the meaning that it had";

    public static IEnumerable<string> Of(ModelDefinition model, RunOptions options, Question question, DrawTable? draws)
    {
        if (!model.Draft.Data.HasOldClock)
        {
            yield break;
        }

        if (model.Calendar is { DaysPerUnit: > 7 })
        {
            yield return $"{Kept}: a year is 365.25 days, and a month a twelfth of that. Its dates may be a day or two "
                + "off the calendar's, and an event may fall in the wrong output interval. A new run follows the calendar.";
        }

        if (HasDates(model, options, question))
        {
            yield return $"{Kept}: a date in an expression is a subtraction, so 2027-03-02 is 2022. A new run reads it as a date.";
        }

        if (draws?.Ignored.Contains(DrawReader.LogWeights) == true)
        {
            yield return $"{Kept}: its draws count equally, whatever their weights. A new run uses the weights.";
        }

        foreach ((string stratum, string[] labels) in model.Draft.Data.Labels)
        {
            if (labels.FirstOrDefault(LabelMatcher.IsSummary) is { } summary)
            {
                yield return $"{Kept}: '{summary}' is an element of {stratum}, so everybody may be counted twice. A new run refuses it.";
            }
        }
    }

    /// <summary>Whether an expression of the model or of the options has a date in it.</summary>
    public static bool HasDates(ModelDefinition model, RunOptions options, Question question) =>
        model.HasDates
        || new[] { question.When, options.Level, options.Versus }
            .Concat(options.Outcomes.Values)
            .Concat(options.Uncertainty.Values)
            .Any(Dates.AreIn);
}

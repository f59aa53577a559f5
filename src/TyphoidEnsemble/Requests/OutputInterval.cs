using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests;

/// <summary>Settles the time between outputs, which may be a period of the calendar.</summary>
internal static class OutputInterval
{
    /// <summary>The usual length of the interval, and the period if the calendar decides each one's length.</summary>
    /// <exception cref="InputException">The period does not suit the model.</exception>
    public static (double? Every, CalendarPeriod? Period) Of(ModelDefinition model, RunOptions options)
    {
        (double? every, CalendarPeriod? asked) = options is { Every: null, EveryPeriod: null }
            ? (model.Defaults.Every, model.Defaults.EveryPeriod)
            : (options.Every, options.EveryPeriod);
        if (asked is not { } period)
        {
            return (every, null);
        }

        if (!Enum.IsDefined(period))
        {
            throw new InputException("The period of the outputs is not a known one.");
        }

        if (model.Parameters.ToList().FindIndex(parameter => parameter.Name == period.Word()) is >= 0 and var index)
        {
            return (ValueOf(index, model, options), null);
        }

        double length = model.Calendar is { } calendar
            ? Calendar.LengthOf(period, calendar.DaysPerUnit)
            : Calendar.FixedLength(period, model.TimeUnit)
                ?? throw new InputException($"{model.Origin}: {Calendar.NeedsStart(period)}");
        return (every ?? length) == length
            ? (length, model.Calendar is null ? null : period)
            : throw new InputException("Give only one of Every and EveryPeriod.");
    }

    private static double ValueOf(int parameter, ModelDefinition model, RunOptions options) =>
        new StartValues(
            model,
            model.Scenarios[0],
            [.. options.Set.Keys.Select(model.ElementsOf)],
            new Problems(model.Origin)
        ).Evaluate([.. options.Set.Values])[parameter];
}

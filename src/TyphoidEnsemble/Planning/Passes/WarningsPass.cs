using TyphoidEnsemble.Common;
using TyphoidEnsemble.Piloting;
using TyphoidEnsemble.Planning.Checks;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>Collects the reasons to doubt a run's results, each topic once.</summary>
internal static class WarningsPass
{
    public static IReadOnlyList<Warning> Run(
        Experiment experiment,
        PilotPaths pilotPaths,
        IReadOnlyList<double> settings,
        PrecisionNeed precision,
        CancellationToken cancellation
    )
    {
        IEnumerable<Warning> AtPoint(int point)
        {
            cancellation.ThrowIfCancellationRequested();
            return OfPoint(experiment, pilotPaths, point, settings[point]);
        }

        Warning[] warnings = experiment.Model.IsBurnIn
            ? [.. RoundingWarnings.Of(experiment), .. AtPoint(0)]
            :
            [
                .. experiment.RequestWarnings,
                .. experiment.Stored is not null ? ForecastWarnings.Of(experiment)
                : experiment.BurnIn is null ? RoundingWarnings.Of(experiment)
                : BurnInWarnings.Of(experiment),
                .. Enumerable.Range(0, settings.Count).SelectMany(AtPoint),
                .. DrawWarnings.Of(experiment),
                .. CancelledChanges.Of(experiment),
                .. LikelyMistakes.InModel(experiment.Model.AsWritten()),
                .. LikelyMistakes.InRun(experiment),
                .. OfOptions(experiment, precision),
            ];
        return Warning.Distinct(warnings);
    }

    private static IEnumerable<Warning> OfPoint(Experiment experiment, PilotPaths pilotPaths, int point, double setting)
    {
        foreach (PilotPath pilotPath in pilotPaths.ByPoint[point])
        {
            foreach (Warning warning in experiment.Method.Warnings(experiment.Options, pilotPath, setting))
            {
                yield return warning;
            }
        }

        (double[] parameters, double[] state) = experiment.ExpectedStart(point, 0);

        if (experiment.Options.Start is null && pilotPaths.Pilot.Disarmed(parameters, state) is { } disarmed)
        {
            yield return new Warning(
                WarningCodes.DisarmedEvent,
                $"{disarmed} has a condition that holds from the start, "
                    + "so it fires only once that has turned false and then true again.",
                Warning.Once
            );
        }

        if (
            experiment.Question.Kind == QuestionKind.Extinction
            && pilotPaths.Pilot.Restarter(parameters, state) is { } restarter
        )
        {
            yield return new Warning(
                WarningCodes.InfectionReturns,
                $"{restarter} can bring infection back, "
                    + "so extinction here is the first time nobody is infected, and may not be final. 'run' also gives the share of paths that are free of it at each time.",
                Warning.Once
            );
        }
    }

    private static IEnumerable<Warning> OfOptions(Experiment experiment, PrecisionNeed precision)
    {
        RunOptions options = experiment.Options;
        if (options.Precision == Precision.Single && precision.Advised is { } reason)
        {
            yield return new Warning(
                WarningCodes.SinglePrecision,
                $"Single precision keeps about seven digits, and {reason}. --precision auto would use double."
            );
        }

        if (
            (
                options is { Order: not null, Method: not Method.Sde }
                    ? "--order"
                    : experiment.Method.UnusedOption(options)
            ) is
            { } unused
        )
        {
            yield return new Warning(
                WarningCodes.UnusedOption,
                $"{unused} has no effect under {options.Method!.Value.Word()}."
            );
        }
    }
}

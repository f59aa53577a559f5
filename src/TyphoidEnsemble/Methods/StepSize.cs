using TyphoidEnsemble.Common;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary>Steps that keep the bias of a mean, and that of a variance, to about 1%.</summary>
internal static class StepSize
{
    private const double MeanBias = 0.01;
    private const double StepTimesRate = 0.02;

    public static double ForVariance(PilotPath pilotPath) => StepTimesRate / pilotPath.FastestRate;

    public static double ForEuler(RunOptions options, PilotPath pilotPath)
    {
        double until = options.Until!.Value;
        double shortest = Math.Min(ForVariance(pilotPath), until / 100) / 50;
        double step = Math.Clamp(MeanBias / pilotPath.EulerError, shortest, until / 100);
        return Math.Max(step, until / 1e12);
    }

    /// <summary>
    /// The longest step of Euler's method, which each path shortens as it needs. It divides the time between outputs.
    /// </summary>
    public static double Default(RunOptions options, PilotPath pilotPath)
    {
        double every = Math.Min(options.Every!.Value, options.Until!.Value);
        double steps = Math.Ceiling(every / pilotPath.LongestEulerStep);

        // Rounded up to 1, 2, 2.5, 4 or 5 times a power of ten, so that the step is a short decimal where it can be.
        double power = Math.Pow(10, Math.Floor(Math.Log10(Math.Max(steps, 1))));
        double[] factors = [1, 2, 2.5, 4, 5, 10];
        double rounded = factors
            .Select(factor => factor * power)
            .First(count => count >= steps && double.IsInteger(count));
        return Numbers.Tidy(every / rounded);
    }

    public static IEnumerable<Warning> WarnIfCoarse(
        RunOptions options,
        PilotPath pilotPath,
        double step,
        double advised
    )
    {
        if (Math.Min(step, options.Every!.Value) > 4 * advised && pilotPath.FastestRate + pilotPath.EulerError > 0)
        {
            yield return new Warning(
                WarningCodes.CoarseStep,
                $"The step {step.Brief()} is too coarse for this model's rates, "
                    + $"and may bias results by several percent or more. Use --dt {advised.Brief(1)} or leave --dt out.",
                Warning.Once
            );
        }
    }
}

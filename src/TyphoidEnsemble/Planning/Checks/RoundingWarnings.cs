using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>
/// Points out initial values that are rounded to whole counts, and refuses those that would round to nobody.
/// </summary>
internal static class RoundingWarnings
{
    private const int MostShown = 5;
    private const int MostDraws = 33;

    public static IEnumerable<Warning> Of(Experiment experiment)
    {
        string[] all = [.. experiment.Points.SelectMany(OfPoint).Distinct().Order(StringComparer.Ordinal)];
        string[] rest = all.Length > MostShown ? [$"{all.Length - MostShown} more initial values are rounded."] : [];
        return all.Take(MostShown).Concat(rest).Select(text => new Warning(WarningCodes.RoundedStart, text));
    }

    /// <summary>Among drawn counts some may round to nobody, but if all do, the model is in fractions.</summary>
    private static string[] OfPoint(Point point)
    {
        for (int path = 0; ; path++)
        {
            try
            {
                return [.. OfPath(point, path)];
            }
            catch (InputException) when (point.VariesByPath && path + 1 < MostDraws)
            {
                // The next draw may do.
            }
        }
    }

    private static IEnumerable<string> OfPath(Point point, int path)
    {
        double[] values = point.ValuesOf(path);
        foreach (
            (int i, Quantity compartment) in point
                .Inputs.Model.Compartments.Index()
                .Where(pair => pair.Item.Stage.Index == 0)
        )
        {
            (double value, double count) = point.InitialCount(values, i);

            // What is left of 1 − 0.9 − 0.1 is rounding error; a value that small written as a number is meant.
            bool isMeant = count == 0 && Numbers.TryParse(compartment.Text, out _);
            if (Math.Abs(count - value) <= (isMeant ? 0 : 1e-12 * Math.Max(count, point.Inputs.Options.Scale)))
            {
                continue;
            }

            if (count == 0)
            {
                throw new InputException(
                    $"{point.Inputs.Model.Where(compartment.Line)}: '{compartment.Name}' starts at {value.Brief()}, "
                        + "which would round to nobody. If the model is in fractions, "
                        + "give the population's size with --scale, large enough to make it one person."
                );
            }

            string name = Pair.OwnName(compartment.Name);
            yield return point.VariesByPath || name.HasIndices
                ? $"The initial values of '{name.Family}' are rounded to whole counts."
                : $"'{name}' starts at {value.Brief(10)}, which is rounded to {count.Brief(16)}.";
        }
    }
}
